"""A recording in any format, and its events in order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility.errors import InputError
from stream_fragility.events import Artefact, Chunk, Event, Gap, Mark, Montage, Notice, phase_named

PIECE_VALUES = 1_000_000
"""Read at a time, so that memory does not grow with the file. Rows of a power of two would
thrash the cache as they are transposed."""


@dataclass
class Recording:
    """One opened file or array: its montage, a way to read its samples, and its annotations."""

    montage: Montage
    samples: int
    read: Callable[[int, int], Samples]
    """From `start` and `stop`, (samples, channels)."""
    path: Path | None = None
    pauses: list[tuple[int, float]] = field(default_factory=list)
    """The first sample after each, and its seconds; 0 if the file does not say."""
    annotations: list[tuple[int, str]] = field(default_factory=list)
    """Only those that name a phase go any further: the rest may name a patient."""
    artefacts: list[tuple[int, Artefact]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    truncated: str = ""
    """What shows that the file was cut short, if anything does."""

    @property
    def seconds(self) -> float:
        return self.time_of(self.samples)

    def time_of(self, sample: int) -> float:
        return sample / self.montage.sfreq + sum(s for at, s in self.pauses if at <= sample)

    def sample_at(self, time: float) -> int:
        """The sample at a time on the recording's clock, which runs on through pauses."""
        sfreq = self.montage.sfreq
        for at, seconds in sorted(self.pauses):
            if time * sfreq < at:
                break
            time = max(at / sfreq, time - seconds)
        return min(max(0, round(time * sfreq)), self.samples)

    def marks(self) -> list[tuple[int, Mark]]:
        named = ((sample, phase_named(text)) for sample, text in self.annotations)
        return [(sample, Mark(phase)) for sample, phase in named if phase]

    def events(self, marks: Sequence[tuple[int, Event]], first: int, last: int) -> Iterator[Event]:
        """Everything after the montage, for the samples from `first` to before `last`."""
        timed: list[tuple[int, Event]] = [
            (
                at,
                Gap(seconds, "pause in the recording" + ("" if seconds else ", of unknown length")),
            )
            for at, seconds in self.pauses
            if at > first
        ]
        timed += marks
        for at, artefact in self.artefacts:
            left = artefact.seconds - max(0, first - at) / self.montage.sfreq
            if left > 0:
                timed.append((at, Artefact(left, artefact.names)))
        yield from self.notices
        position = first
        for at, event in sorted(timed, key=lambda pair: pair[0]):
            if at < last:
                yield from self.chunks(position, at)
                position = max(position, at)
                yield event
        yield from self.chunks(position, last)

    def chunks(self, start: int, stop: int) -> Iterator[Chunk]:
        size = max(1, PIECE_VALUES // len(self.montage.channels))
        for position in range(start, stop, size):
            try:
                data = self.read(position, min(stop, position + size))
            except (OSError, ValueError, RuntimeError) as error:
                at = self.time_of(position)
                raise InputError(f"{self.path} cannot be read past {at:.0f} s: {error}") from None
            yield Chunk(np.ascontiguousarray(data))


class Located(NamedTuple):
    """Unbroken samples of a recording, from `first` to before `last`, and when they begin."""

    time: float
    recording: Recording
    first: int
    last: int

    @property
    def end(self) -> float:
        return self.time + (self.last - self.first) / self.recording.montage.sfreq
