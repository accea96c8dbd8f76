"""The chosen biomarkers, run over stored frames or on the newest ones."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...config.catalogue import BANDS, FAMILIES, not_carried
from ...events import Channel, Judge
from ...pipeline.frame import Frame, spread
from ..detection.log import DetectionLog
from ..windows.epochs import Epoch, epochs
from .interface import Biomarker
from .rates import EventRate
from .series import NO_EPOCH, ONE_CONTACT, Sampling, Series

RECENT_SECONDS = 60.0


def reader_of(family: str) -> type[Biomarker]:
    module, name = FAMILIES[family].reader.split(".")
    reader: type[Biomarker] = getattr(import_module(f".{module}", __package__), name)
    return reader


class Runner(Protocol):
    """Reads some measures on epochs: ours, or one of a user's. None means that time ran out."""

    def cuts(self, cancelled: CancelCheck) -> dict[str, tuple[float, float]]:
        """For each family, the seconds in an epoch, and from one live value to the next."""

    def read(
        self,
        frames: Sequence[Frame],
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None: ...

    def read_family(
        self,
        name: str,
        chosen: Sequence[Epoch],
        sfreq: float,
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None: ...


@dataclass
class _Memory:
    """One family's readings by epoch, and the contacts and judgements that they were made on."""

    basis: tuple[Sequence[Channel], Sequence[Judge]]
    readings: dict[int, tuple[Floats, dict[str, Floats]]] = field(default_factory=dict)


class BiomarkerRunner:
    """Computes the chosen biomarkers on stored frames.

    It remembers each epoch for as long as the contacts stay the same.
    """

    def __init__(self, config: Config, measures: Sequence[str], detections: DetectionLog) -> None:
        self._config, self._detections = config, detections
        chosen = {
            name: [m for m in family.bands if m in measures] for name, family in FAMILIES.items()
        }
        self.families = {name: members for name, members in chosen.items() if members}
        self.readers = {name: reader_of(name) for name in self.families}
        self._memory: dict[str, _Memory] = {}

    def cuts(self, cancelled: CancelCheck) -> dict[str, tuple[float, float]]:
        return {name: (reader.length, reader.hop) for name, reader in self.readers.items()}

    def read(
        self,
        frames: Sequence[Frame],
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None:
        """Every measure over `frames`, which all have `contacts`. None if time ran out."""
        result: dict[str, Series] = {}
        for name, reader in self.readers.items():
            chosen = list(epochs(frames, reader.length, reader.stride, self._config))
            sfreq = frames[-1].sfreq if frames else np.inf
            series = self.read_family(name, chosen, sfreq, contacts, channels, cancelled)
            if series is None:
                return None
            result |= series
        return result

    def read_family(
        self,
        name: str,
        chosen: Sequence[Epoch],
        sfreq: float,
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None:
        biomarker = self.readers[name](self._config, sfreq, self._detections)
        if isinstance(biomarker, EventRate) and not self._detections.catch_up(cancelled):
            return None
        used = [channels[k] for k in contacts]
        lowpass = self._config.signal.lowpass
        missing = {m: not_carried(BANDS[m], sfreq, lowpass) for m in self.families[name]}
        if isinstance(biomarker, EventRate) and any(epoch.last.number < 0 for epoch in chosen):
            missing = dict.fromkeys(missing, "the baseline's events were found at another rate")
        if len(channels) == 1:
            missing = dict.fromkeys(missing, ONE_CONTACT)
        if all(missing.values()) or len(contacts) < 2:
            chosen = []
        asked, chosen = len(chosen), list(filter(biomarker.ready, chosen))
        whole, sampling = len(chosen) == asked, Sampling.of_epochs(biomarker.stride)
        basis = used, self._detections.judgements if isinstance(biomarker, EventRate) else ()
        if name not in self._memory or self._memory[name].basis != basis:
            self._memory[name] = _Memory(basis)
        memory, numbers = self._memory[name], [epoch.last.number for epoch in chosen]
        known = memory.readings = {n: memory.readings[n] for n in numbers if n in memory.readings}
        overall = {}
        with np.errstate(all="ignore"):  # a flat contact, with quality checks off, gives NaN
            for epoch in chosen:
                if epoch.last.number not in known:
                    if cancelled():
                        return None
                    reading = biomarker.read_epoch(epoch, contacts)
                    known[epoch.last.number] = reading, biomarker.values(reading, used)
            if numbers:
                total = sum((known[n][0] for n in numbers[1:]), known[numbers[0]][0])
                overall = biomarker.values(total / len(numbers), used)

        def series(measure: str) -> Series:
            note, size = biomarker.note(measure, used), len(channels)
            if missing[measure] or measure not in overall:
                why = missing[measure] or (note if chosen else NO_EPOCH)
                return Series(np.empty((0, size)), (), sampling, None, why, whole=whole)
            by_epoch = spread(np.array([known[n][1][measure] for n in numbers]), contacts, size)
            seconds = 60 * biomarker.minutes if isinstance(biomarker, EventRate) else None
            mean, ends = spread(overall[measure], contacts, size), [e.last for e in chosen]
            return Series(by_epoch, ends, sampling, mean, "", note, seconds, whole)

        return {measure: series(measure) for measure in self.families[name]}


class LiveBiomarkerRunner:
    """Computes the chosen biomarkers over the last minute, whenever a new epoch is complete."""

    def __init__(self, config: Config, runner: Runner, frames: int) -> None:
        """It keeps so many `frames`, which must be enough for the longest epoch."""
        self._config, self._runner = config, runner
        self._frames: deque[Frame] = deque(maxlen=frames)
        self._recent: dict[str, deque[Epoch]] = {}

    def push(self, frame: Frame) -> None:
        last = self._frames[-1] if self._frames else frame
        if (last.phase, last.placement) != (frame.phase, frame.placement):
            self._frames.clear()
            self._recent.clear()
        if frame.accepted:
            self._frames.append(frame)

    def due(
        self, channels: Sequence[Channel], cancelled: CancelCheck
    ) -> Iterator[tuple[Frame, dict[str, Series]]]:
        """Each family's newest epoch, if not yet given. Older ones that were missed stay missed."""
        for name, (length, hop) in self._runner.cuts(cancelled).items():
            recent = self._recent.setdefault(name, deque())
            newest = list(epochs(list(self._frames), length, hop, self._config))[-1:]
            if not newest or (recent and recent[-1].last is newest[0].last):
                continue
            epoch, contacts = newest[0], newest[0].usable()
            if recent and (
                not np.array_equal(recent[-1].usable(), contacts)
                or recent[-1].last.sfreq != epoch.last.sfreq
            ):
                recent.clear()
            recent.append(epoch)
            while recent[0].last.time <= epoch.last.time - RECENT_SECONDS:
                recent.popleft()
            used = channels[: len(epoch.last.channels)]
            series = self._runner.read_family(
                name, recent, epoch.last.sfreq, contacts, used, cancelled
            )
            read = [each.ends[-1] for each in (series or {}).values() if each.ends]
            if series and (read or all(each.whole for each in series.values())):
                yield read[0] if read else epoch.last, series
