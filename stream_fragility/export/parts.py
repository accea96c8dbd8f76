"""A case's events laid out on the sample grid of the files that will hold them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from msgspec import structs

from .._util.arrays import Floats
from .._util.signal_clock import SignalClock
from ..contacts.kinds import by_type
from ..contacts.names import NameIndex, distinct, key, unreferenced
from ..edits.inserting import advance
from ..edits.log import is_decision
from ..errors import InputError
from ..events import Artefact, Channel, Chunk, Event, Gap, Montage, Notice, Weigh
from ..replay.exported.script import Layout, Step, Stretch

LONGEST_FILLED = 3600.0
"""Seconds of a gap. After a longer one the case goes on in another file."""
_AS_THEY_ARE = Channel("").microvolts  # the default itself, which a script then leaves out
_CHANGED = "The input changed while it was being exported. Stop what writes to it, and try again."


class Spoilt(NamedTuple):
    """An artefact that the input marks: on some of a file's signals, or with none on all."""

    first: int
    seconds: float
    columns: tuple[int, ...]


@dataclass
class Part:
    """What one file holds."""

    origin: float
    """The time of its first sample, in seconds from the export's first."""
    sfreq: float
    samples: int = 0
    steps: list[Step] = field(default_factory=list)
    artefacts: list[Spoilt] = field(default_factory=list)

    @property
    def end(self) -> float:
        return self.origin + self.samples / self.sfreq

    @property
    def stretches(self) -> list[Stretch]:
        return [step for step in self.steps if isinstance(step, Stretch)]


class Piece(NamedTuple):
    """Samples in microvolts, as (samples, columns), and where in its file they begin."""

    first: int
    columns: list[int]
    values: Floats


class Arrangement:
    """The files of a case, and the channels that any of its montages has."""

    def __init__(self, events: Iterable[Event]) -> None:
        self.parts: list[Part] = []
        self.channels: list[Channel] = []
        """Each as its first montage has it."""
        self.start = 0.0
        """The case's time at the first sample. The export's times count from there."""
        self._clock, self._broken = SignalClock(), True
        self._waiting: list[Step] = []  # until the next samples show which file they belong to
        self._artefacts: list[tuple[float, tuple[int, ...]]] = []  # likewise, by their ends
        self._layout = Layout(Montage((), 1.0), ())
        for event in events:
            self._take(event)
            advance(self._clock, event)
        if not self.parts:
            raise InputError("The input holds no signal, so there is nothing to export.")
        self._fill()
        self.parts[-1].steps += self._waiting
        self.seconds = self._clock.time - self.start

    def _take(self, event: Event) -> None:
        if isinstance(event, Chunk):
            if len(event.data):
                self._add(event)
        elif isinstance(event, Montage):
            in_microvolts = tuple(
                structs.replace(c, microvolts=_AS_THEY_ARE) for c in event.channels
            )
            start = event.start if self.parts else 0.0
            montage = structs.replace(event, channels=in_microvolts, start=start)
            self._layout, self._broken = Layout(montage, self._columns(in_microvolts)), True
            self._waiting.append(self._layout)
        elif isinstance(event, Gap) and self.parts:
            self._waiting.append(event)
            self._broken = True
        elif isinstance(event, Artefact):
            self._mark(event)
        elif is_decision(event) or isinstance(event, Notice | Weigh):
            self._waiting.append(event)

    def _add(self, chunk: Chunk) -> None:
        if not self.parts:
            self.start = self._clock.time
        time, sfreq = self._clock.time - self.start, self._clock.sfreq
        filled = self._broken and self.parts and self._fill()
        if self._broken and not (filled and math.isclose(self.parts[-1].sfreq, sfreq)):
            self.parts.append(Part(time, sfreq))
        part, self._broken = self.parts[-1], False
        part.steps += self._waiting
        now = self._clock.time
        part.artefacts += [
            Spoilt(part.samples, t - now, on) for t, on in self._artefacts if t > now
        ]
        self._waiting, self._artefacts = [], []
        how: Literal["", "skip", "unfitted"]
        how = "skip" if chunk.skipped else "unfitted" if chunk.unfitted else ""
        first, last = part.samples, part.steps[-1] if part.steps else None
        if isinstance(last, Stretch) and last.treatment == how != "skip":  # each skip is a break
            first = last.first
            part.steps.pop()
        part.samples += len(chunk.data)
        part.steps.append(Stretch(first, part.samples, how))

    def _fill(self) -> bool:
        """Lengthen the last file up to now, unless that is too far. No rounding adds up."""
        part, time = self.parts[-1], self._clock.time - self.start
        if time - part.end > LONGEST_FILLED:
            return False
        part.samples = max(part.samples, round((time - part.origin) * part.sfreq))
        return True

    def _columns(self, channels: Sequence[Channel]) -> tuple[int, ...]:
        """A channel is an earlier one if it has its name, or is its only other spelling."""
        known = [channel.name for channel in self.channels]
        index, names = NameIndex(known), distinct(channel.name for channel in channels)
        spellings, columns = Counter(map(key, unreferenced(names))), list[int]()
        for channel, name, plain in zip(channels, names, unreferenced(names), strict=True):
            found = index.matches(name) or index.matches(plain)
            respelt = len(found) == spellings[key(plain)] == 1 and found[0] not in names
            if found == [name] or (respelt and known.index(found[0]) not in columns):
                columns.append(known.index(found[0]))
            else:
                columns.append(len(self.channels))
                self.channels.append(structs.replace(channel, name=name))
        return tuple(columns)

    def _mark(self, artefact: Artefact) -> None:
        names = distinct(channel.name for channel in self._layout.montage.channels)
        index = NameIndex(names)
        named = {label for name in index.split(artefact.names) for label in index.expand(name)}
        columns = tuple(c for c, n in zip(self._layout.columns, names, strict=True) if n in named)
        if columns or not artefact.names:
            self._artefacts.append((self._clock.time + artefact.seconds, columns))


def is_a_code(channel: Channel) -> bool:
    """Whether its values are a trigger's, which are no voltage."""
    return by_type([channel]) == ["markers"]


class Reel:
    """The samples of the same events again, file by file, in pieces of at most a second."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._chunks, self._left = _in_microvolts(events), np.empty((0, 0))
        self._columns: list[int] = []

    def pieces(self, part: Part) -> Iterator[Piece]:
        for step in part.steps:
            if isinstance(step, Layout):
                self._columns = list(step.columns)
            elif isinstance(step, Stretch):
                yield from self._stretch(step, math.ceil(part.sfreq))

    def _stretch(self, stretch: Stretch, most: int) -> Iterator[Piece]:
        first = stretch.first
        while first < stretch.last:
            if not len(self._left):
                self._left = next(self._chunks, self._left)
            count = min(most, stretch.last - first, len(self._left))
            if not count or self._left.shape[1] != len(self._columns):
                raise InputError(_CHANGED)
            yield Piece(first, self._columns, self._left[:count])
            first, self._left = first + count, self._left[count:]


def _in_microvolts(events: Iterable[Event]) -> Iterator[Floats]:
    scales = np.empty(0)
    for event in events:
        if isinstance(event, Montage):
            scales = np.array([1.0 if is_a_code(c) else c.microvolts for c in event.channels])
        elif isinstance(event, Chunk) and len(event.data):
            with np.errstate(over="ignore", invalid="ignore"):
                values = event.data * scales
            values[~(np.abs(values) < 1e30)] = np.nan  # to the analysis, none of these is finite
            yield values


def filled(pieces: Iterable[Piece], samples: int, signals: int, most: int) -> Iterator[Floats]:
    """All of a file as (samples, signals), with zeros for gaps and for channels that are absent."""

    def zeros(count: int) -> Iterator[Floats]:
        return (np.zeros((min(most, left), signals)) for left in range(count, 0, -most))

    position = 0
    for first, columns, values in pieces:
        yield from zeros(first - position)
        whole = np.zeros((len(values), signals))
        whole[:, columns] = values
        yield whole
        position = first + len(values)
    yield from zeros(samples - position)
