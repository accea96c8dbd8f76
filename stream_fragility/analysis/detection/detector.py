"""All the detectors run on a block, and their events put down to contacts."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Indices, Mask, Samples
from ...config import Config
from ...config.catalogue import DETECTED_BANDS, HFO_BANDS, chosen_measures, not_carried
from ...contacts.names import electrodes_of, neighbours, unreferenced
from ...wire.detections import DOUBTS, EVENT, KINDS, NOBODY, Searched, Waveform
from .bands import Bands
from .blocks import Block
from .found import Found
from .oscillations import CRITERIA, GENTLE, OscillationDetector, with_ringing_doubted
from .spike_doubts import SpikeScreen, Wiring
from .spikes import AROUND_BLOCKS, SpikeDetector
from .strict import strict_oscillations
from .waveforms import WaveformCutter
from .whitened import Spectrogram, WhitenedDetector

ON_SPIKE_SECONDS = 0.02  # by which an oscillation may miss a spike, and still ride on it


@dataclass(frozen=True, slots=True)
class BlockEvents:
    """The events of one block, and where each kind was looked for."""

    events: Samples
    """Of type `EVENT`, in order of time."""
    watched: dict[str, Mask]
    searched: list[Searched]
    """The same, with the times, and without signal that is still settling."""
    waveforms: list[Waveform]
    channels: tuple[str, ...]
    until: float
    """The end of the signal that it answers for."""
    epoch: int | None
    """The number of the frame that ends its epoch, if it has one."""


def chosen_kinds(config: Config) -> list[str]:
    """The kinds of event whose rates are among the run's biomarkers."""
    measures = chosen_measures(config.biomarkers.enabled)
    return [kind for kind in KINDS if f"{kind}_rate" in measures]


def carried(kinds: Collection[str], config: Config, sfreq: float) -> list[str]:
    """Those of the kinds whose band the signal holds."""
    return [k for k in kinds if not not_carried(DETECTED_BANDS[k], sfreq, config.signal.lowpass)]


class _Learnt(NamedTuple):
    """A block that is in the background, with what was worked out to put it there."""

    block: Block
    contacts: Bands
    spike_band: Samples
    screen: SpikeScreen
    spectrogram: Spectrogram | None


class Detector:
    """Finds the chosen kinds of event in one block after another.

    A block's events are given two blocks later, since their background lies on both their sides.
    """

    def __init__(self, config: Config, kinds: Collection[str]) -> None:
        self._config, self._kinds = config, kinds
        self._method = config.biomarkers.hfo_detector
        self._screened = config.biomarkers.spike_detector == "screened"
        self._waveforms = WaveformCutter()
        self._waiting: deque[_Learnt] = deque()

    def add(self, block: Block) -> Iterator[BlockEvents]:
        sfreq, count = block.last.sfreq, int(block.usable.sum())
        if block.after_a_break:
            yield from self.finish()
            self._begin(block.last.channels, sfreq)
        signal = np.where(block.usable[:, None], block.signal, 0).astype(np.float64)
        common = signal.sum(axis=0) / max(1, count)
        # Under their own average, two contacts mirror each other, and an event has no place.
        averaged = self._config.signal.reference == "average" and count > 1 + self._screened
        contacts = for_spikes = Bands(signal - common if averaged else signal, sfreq)
        if averaged and self._screened:  # a wide spike moves the mean, and would show everywhere
            for_spikes = Bands(signal - np.median(signal[block.usable], axis=0), sfreq)
        spectrogram = None
        if self._hfos and self._method == "whitened":
            traces = Bands(np.vstack([self._on_traces(contacts), common]), sfreq)
            spectrogram = self._whitened.learn(traces, block.part, self._usable_traces(block))
        spike_band = self._spikes.learn(for_spikes, block.part, block.usable)
        screen = SpikeScreen(for_spikes, spike_band, block.usable, self._wiring)
        self._waiting.append(_Learnt(block, contacts, spike_band, screen, spectrogram))
        if len(self._waiting) > AROUND_BLOCKS:
            yield self._detect(self._waiting.popleft())

    def finish(self) -> Iterator[BlockEvents]:
        """The events of the blocks that still wait, since no more signal follows them."""
        while self._waiting:
            yield self._detect(self._waiting.popleft())

    def _begin(self, channels: tuple[str, ...], sfreq: float) -> None:
        """The background is learnt anew. A contact with no neighbour is taken as recorded."""
        pairs = [] if self._method == "strict" else neighbours(channels)
        paired = {contact for pair in pairs for contact in pair}
        alone = [(contact, NOBODY) for contact in range(len(channels)) if contact not in paired]
        self._traces: Indices = np.array([*pairs, *alone], np.intp).T
        self._wiring = Wiring.of(channels)
        self._wanted = carried(self._kinds, self._config, sfreq)
        self._hfos = [kind for kind in self._wanted if kind in HFO_BANDS]
        own = [*map(electrodes_of, unreferenced(channels)), set()]  # the last is NOBODY's
        self._whitened = WhitenedDetector([own[a] | own[b] for a, b in pairs + alone])
        self._spikes = SpikeDetector()
        self._sensitive = {kind: OscillationDetector(kind, len(pairs + alone)) for kind in CRITERIA}

    def _detect(self, learnt: _Learnt) -> BlockEvents:
        block, contacts, spike_band, screen, _ = learnt
        spikes = self._spikes.detect(spike_band, block.usable, contacts.sfreq)
        if self._screened:
            spikes = list(map(screen.judged, spikes))
        rows, watched = [], dict[str, Mask]()
        if "spike" in self._wanted:
            watched["spike"] = block.usable
            rows += [_row(block, "spike", s, (s.trace, NOBODY, s.trace)) for s in spikes]
        if self._hfos:
            ends = self._traces[:, self._usable_traces(block)]
            watched |= dict.fromkeys(self._hfos, np.isin(np.arange(len(block.usable)), ends))
            trusted = [each for each in spikes if not each.doubt]
            for kind, found in self._oscillations(learnt):
                rows += self._attributed(block, kind, found, contacts, trusted)
        events = np.sort(np.array([row for row in rows if row], EVENT), order=["onset", "channel"])
        return BlockEvents(
            events,
            watched,
            list(self._searched(block, watched)),
            self._waveforms.cut(events, contacts.x, block.time, contacts.sfreq),
            block.last.channels,
            block.time + block.part.stop / contacts.sfreq,
            block.last.number if block.epoch else None,
        )

    def _searched(self, block: Block, watched: dict[str, Mask]) -> Iterator[Searched]:
        settled = int(block.settling.sum()) * block.signal.shape[1] // len(block.settling)
        for kind, contacts in watched.items():
            part = block.epoch if kind in HFO_BANDS and self._method == "strict" else block.part
            if part and settled < part.stop:
                samples = max(settled, part.start), part.stop
                start, stop = (block.time + each / block.last.sfreq for each in samples)
                yield Searched(kind, start, stop, contacts)

    def _usable_traces(self, block: Block) -> Mask:
        first, second = self._traces
        return np.asarray(block.usable[first] & (block.usable[second] | (second == NOBODY)))

    def _on_traces(self, contacts: Bands) -> Samples:
        first, second = self._traces
        partners = np.where((second == NOBODY)[:, None], 0, contacts.x[second])
        return np.asarray(contacts.x[first] - partners)

    def _oscillations(self, learnt: _Learnt) -> Iterator[tuple[str, list[Found]]]:
        block, usable = learnt.block, self._usable_traces(learnt.block)
        if self._method == "strict":
            for kind in self._hfos:
                yield kind, strict_oscillations(block, learnt.contacts.x, HFO_BANDS[kind])
            return
        bands = Bands(self._on_traces(learnt.contacts), learnt.contacts.sfreq)
        for kind in self._hfos:
            found = self._sensitive[kind].detect(bands, block.part, usable, block.time)
            if learnt.spectrogram:  # the sensitive detector then only offers events for review
                peaks = self._whitened.detect(learnt.spectrogram, kind, usable)
                clear = list(with_ringing_doubted(peaks, bands, kind))
                found = clear + [
                    each._replace(doubt="unclear")
                    for each in found
                    if not any(c.trace == each.trace and _meet(c, each, 0) for c in clear)
                ]
            yield kind, found

    def _attributed(
        self, block: Block, kind: str, found: list[Found], contacts: Bands, spikes: list[Found]
    ) -> Iterator[tuple[object, ...]]:
        """An oscillation at one contact shows on both of its pairs, and is counted once."""
        counted: list[tuple[int, Found]] = []
        slack = ON_SPIKE_SECONDS * contacts.sfreq
        for each in sorted(found, key=lambda e: (list(DOUBTS).index(e.doubt), -e.strength)):
            channel, partner = self._traces[:, each.trace].tolist()
            owner = channel
            if partner != NOBODY:
                both = contacts.analytic(
                    CRITERIA[kind].band, 2 * GENTLE, np.array([channel, partner])
                )
                first, second = np.linalg.norm(both[:, each.start : each.stop], axis=1)
                owner = channel if first >= second else partner
            known = any(owner == contact and _meet(each, other, 0) for contact, other in counted)
            counted.append((owner, each))
            riding = any(s.trace in (channel, partner) and _meet(each, s, slack) for s in spikes)
            yield _row(block, kind, each, (channel, partner, owner), known, riding)


def _meet(first: Found, second: Found, slack: float) -> bool:
    return first.start < second.stop + slack and second.start < first.stop + slack


def _row(
    block: Block,
    kind: str,
    found: Found,
    where: tuple[int, int, int],
    repeat: bool = False,
    on_spike: bool = False,
) -> tuple[object, ...]:
    """The fields of `EVENT`. None at all for an event that another block answers for.

    `where` is the channel, its partner, and the contact that the event is put down to.
    """
    if not block.part.start <= found.start < block.part.stop:
        return ()
    sfreq, step = block.last.sfreq, found.start * len(block.settling) // block.signal.shape[1]
    return (
        block.time + found.start / sfreq,
        (found.stop - found.start) / sfreq,
        KINDS.index(kind),
        *where,
        repeat,
        found.strength,
        on_spike,
        block.settling[step],
        list(DOUBTS).index(found.doubt),
        0,
    )
