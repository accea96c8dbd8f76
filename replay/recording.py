"""A recording in any format, and its events in order."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility.edits.annotations import Annotation, mark_in, marks_in
from stream_fragility.edits.record import MarkRecord
from stream_fragility.errors import InputError
from stream_fragility.events import Artefact, Chunk, Event, Gap, Montage, Notice

from .exported.wording import MARKER, NOTE, RECORDED, SCRIPT, unescaped

PIECE_VALUES = 1_000_000
"""Read at a time, so that memory does not grow with the file. Rows of a power of two would
thrash the cache as they are transposed."""
_JOIN = re.compile(r"((bad|edge) )?boundary", re.IGNORECASE)
_ARTEFACT = re.compile(r"(comment/)?(bad|art[ei]fa[ck]t)", re.IGNORECASE)
Reader = Callable[[int, int], Samples]


def means_something(text: str) -> bool:
    """Whether an annotation names a mark, an artefact or a join, or is an export's note."""
    ours = _is_a_mark(text) or text.startswith((NOTE, MARKER, RECORDED))
    return bool(ours or _JOIN.fullmatch(text.strip()) or _ARTEFACT.match(text.strip()))


def _is_a_mark(text: str) -> bool:
    return mark_in(Annotation(0.0, 1.0, text)) is not None


class Annotated(NamedTuple):
    """An annotation at its sample, with the time that the file gives it and its length."""

    sample: int
    text: str
    time: float
    seconds: float


@dataclass
class Recording:
    """One opened file or array: its montage, a way to read its samples, and its annotations."""

    montage: Montage
    samples: int
    read: Reader
    """From `start` and `stop`, (samples, channels)."""
    path: Path | None = None
    pauses: list[tuple[int, float]] = field(default_factory=list)
    """The first sample after each, and its seconds; 0 if the file does not say."""
    annotations: list[Annotated] = field(default_factory=list)
    """Only those that name a mark reach a result: the rest may name a patient."""
    artefacts: list[tuple[int, Artefact]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    truncated: str = ""
    """What shows that the file was cut short, if anything does."""
    began: datetime | None = None
    """By the header. It is only ever compared with another file's, and reaches no result."""
    exported: bool = False
    """It is known to come from `export`, even if it has no `script` any more."""
    sidecar_script: str = ""
    """What `export` wrote into its BIDS sidecar."""
    _joins: set[int] = field(default_factory=set)  # the pauses that only an annotation tells of

    @property
    def seconds(self) -> float:
        return self.time_of(self.samples)

    @property
    def script(self) -> str:
        """If `export` wrote it, what that says of the case."""
        own = (a.text.removeprefix(SCRIPT) for a in self.annotations if a.text.startswith(SCRIPT))
        return next(own, self.sidecar_script)

    def time_of(self, sample: int) -> float:
        return sample / self.montage.sfreq + sum(s for at, s in self.pauses if at <= sample)

    def sample_at(self, time: float, ignoring: Container[int] = ()) -> int:
        """The sample at a time on the recording's clock, which runs on through pauses."""
        sfreq = self.montage.sfreq
        for at, seconds in sorted(pause for pause in self.pauses if pause[0] not in ignoring):
            if time * sfreq < at:
                break
            time = max(at / sfreq, time - seconds)
        return min(max(0, round(time * sfreq)), self.samples)

    def annotate(
        self,
        sample: int,
        text: str,
        seconds: float = 0.0,
        names: Sequence[str] = (),
        time: float | None = None,
    ) -> None:
        """Take in an annotation, by the one rule for every format.

        As in MNE, any that begins with `bad` is artefact, on its `names` or else on all contacts.
        `time` is where the file puts it, if that is more exact than a sample.
        """
        if _JOIN.fullmatch(text.strip()):
            if 0 < sample < self.samples and sample not in dict(self.pauses):
                self.pauses.append((sample, seconds))
                self._joins.add(sample)
        elif _ARTEFACT.match(text.strip()) and not _is_a_mark(text):
            self.artefacts.append((sample, Artefact(max(seconds, 1e-3), tuple(names))))
        elif text:
            time = sample / self.montage.sfreq if time is None else time
            self.annotations.append(Annotated(sample, unescaped(text), time, seconds))

    def annotate_at(
        self, time: float, text: str, seconds: float = 0.0, names: Sequence[str] = ()
    ) -> None:
        """As `annotate`, by the recording's clock. It may begin before the first sample."""
        if time >= 0 or time + seconds > 0 or _is_a_mark(text):
            # The file's own times do not count what was cut out at a join.
            sample = self.sample_at(time, ignoring=self._joins)
            self.annotate(sample, text, max(0.0, seconds + min(0.0, time)), names, max(0.0, time))

    def warn(self, text: str, caution: str = "") -> None:
        """`text` reaches the results, so it must hold no file's name and no header's text."""
        self.notices.append(Notice(text, caution))

    def marks(self, zero: float = 0.0) -> list[MarkRecord]:
        """Those among its annotations, for a case whose clock reads `zero` at its first sample."""
        return marks_in(
            Annotation(zero + self.time_of(each.sample), each.seconds, each.text)
            for each in self.annotations
            if _is_a_mark(each.text)
        )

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


def in_memory(data: Samples) -> Reader:
    """The reader of an array of (samples, channels)."""
    return lambda start, stop: data[start:stop]


def end_to_end(parts: Sequence[tuple[int, Reader]]) -> tuple[int, Reader]:
    """The length and the reader of parts that follow one another, from those of each."""
    edges = np.cumsum([0, *(samples for samples, _ in parts)]).tolist()

    def read(start: int, stop: int) -> Samples:
        pieces = [
            read_part(max(start, first) - first, min(stop, last) - first)
            for (first, last), (_, read_part) in zip(pairwise(edges), parts, strict=True)
            if max(start, first) < min(stop, last)
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    return edges[-1], read


class Located(NamedTuple):
    """Unbroken samples of a recording, from `first` to before `last`, and when they begin."""

    time: float
    recording: Recording
    first: int
    last: int

    @property
    def end(self) -> float:
        return self.time + (self.last - self.first) / self.recording.montage.sfreq
