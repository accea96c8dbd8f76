"""The signal around some of the events, kept so that the report can show a typical one."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..._util.arrays import Samples
from ...edits.spans import Interval
from ...wire.detections import KINDS, NOBODY, EventTable, Waveform, is_counted

SECONDS = {"spike": 0.4, "ripple": 0.16, "fast_ripple": 0.08}
POINTS = 160
MOST, EVERY = 3, 15.0  # of one kind on one contact, in so many seconds


class WaveformCutter:
    """Cuts out a few of each contact's events as they come, so that a long case stays small."""

    def __init__(self) -> None:
        self._period, self._taken = 0, Counter[tuple[int, int]]()

    def cut(self, events: Samples, signal: Samples, time: float, sfreq: float) -> list[Waveform]:
        """`signal` is (contacts, samples), and begins at `time`."""
        if (period := int(time // EVERY)) != self._period:
            self._period, self._taken = period, Counter()
        waveforms, samples = [], np.arange(signal.shape[1])
        for event in events[is_counted(events)]:
            kind, contact = int(event["kind"]), int(event["contact"])
            self._taken[kind, contact] += 1
            if self._taken[kind, contact] <= MOST:
                trace, seconds = signal[contact], SECONDS[KINDS[kind]]
                if event["partner"] != NOBODY:  # as it was found, and with the contact's own sign
                    trace = trace - signal[event["channel"] + event["partner"] - contact]
                middle = event["onset"] + event["duration"] / 2 - time
                points = (middle + np.linspace(-0.5, 0.5, POINTS) * seconds) * sfreq
                values = np.interp(points, samples, trace).astype(np.float32)
                waveforms.append(
                    Waveform(KINDS[kind], contact, float(event["onset"]), seconds, values)
                )
        return waveforms


def typical(
    waveforms: Sequence[Waveform], table: EventTable, stretches: Sequence[Interval]
) -> dict[tuple[str, int], Waveform]:
    """By kind and contact, the one of median strength among those that count in these stretches."""
    strengths = dict(_counted(table, stretches))
    by_contact: dict[tuple[str, int], list[Waveform]] = {}
    for each in sorted(
        (w for w in waveforms if w[:3] in strengths), key=lambda w: strengths[w[:3]]
    ):
        by_contact.setdefault((each.kind, each.contact), []).append(each)
    return {key: own[len(own) // 2] for key, own in by_contact.items()}


def _counted(
    table: EventTable, stretches: Sequence[Interval]
) -> Iterator[tuple[tuple[str, int, float], float]]:
    for events in (table.between(*each) for each in stretches):
        own = events[is_counted(events) & ~events["settling"]]
        for kind, contact, onset, strength in own[
            ["kind", "contact", "onset", "strength"]
        ].tolist():
            yield (KINDS[kind], contact, onset), strength
