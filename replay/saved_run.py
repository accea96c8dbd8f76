"""The folder of a live run as an input: its signal, with its marks where they ended up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import time
from typing import Any

import numpy as np
from msgspec import structs

from stream_fragility._util.signal_clock import SignalClock
from stream_fragility.config.earlier import as_they_ran
from stream_fragility.config.schema import ANALYSIS_SECTIONS
from stream_fragility.edits.inserting import advance, inserted
from stream_fragility.edits.log import Decision, is_decision
from stream_fragility.edits.mark_list import MarkList, time_of
from stream_fragility.edits.record import MarkRecord, arrivals
from stream_fragility.errors import InputError
from stream_fragility.events import (
    PHASES,
    Artefact,
    Chunk,
    Event,
    Gap,
    Mains,
    MainsOrigin,
    MarkEdit,
    Montage,
    Note,
    Undo,
    Weigh,
)
from stream_fragility.source import About, Selection
from stream_fragility.storage.folder import LOG

from .formats.binary import interleaved
from .recording import Located, Recording
from .run_log import LogLine, read_log, started_at
from .selection import check_span, read_marks


@dataclass(frozen=True)
class Stored:
    """A stretch of one of the run's files, which is read only when it is played."""

    recording: Recording
    first: int
    last: int
    treatment: str = ""
    """`skip` or `unfitted`, if the live run had fallen behind."""

    def chunks(self) -> Iterator[Chunk]:
        chunks = self.recording.chunks(self.first, self.last)
        if self.treatment == "skip":  # each skip is a break in the signal, so it stays one chunk
            chunks = iter([Chunk(np.concatenate([chunk.data for chunk in chunks]))])
        return map(self._treated, chunks)

    def outline(self) -> Chunk:
        """A chunk of this size that takes no memory."""
        shape = self.last - self.first, len(self.recording.montage.channels)
        return self._treated(Chunk(np.broadcast_to(np.float32(0), shape)))

    def _treated(self, chunk: Chunk) -> Chunk:
        how = self.treatment
        return replace(chunk, skipped=how == "skip", unfitted=how == "unfitted")


_Timed = tuple[float, Event | Stored]


class SavedRun:
    """A source that gives a recorded run again, as if every mark had been right and on time.

    For a reader that passes over most of the signal, its files can be `mapped`.
    """

    def __init__(
        self, folder: Path, selection: Selection | None = None, mapped: bool = False
    ) -> None:
        self._mapped = mapped
        self._folder, self._selection = folder, selection or Selection()
        self._written = 0.0
        self._happened: list[_Timed] = []
        """Everything in the order that it happened, with its time."""
        self._marks, self._clock = MarkList(), SignalClock()
        self._revisions: dict[int, int] = {}  # of the marks, by the place of the edit
        start, lines = self._read()
        self.alerts = [line.alert for line in lines if line.alert]
        """The time and text of each warning that the team was given."""
        if not any(isinstance(item, Stored) for _, item in self._happened):
            raise InputError(f"{folder} holds no signal: its run ended before the first sample.")
        self.spec = str(start.get("input", ""))
        """What the run was asked to open."""
        self.settings: dict[str, Any] = as_they_ran(start["settings"])
        mains: MainsOrigin = "assumed" if start.get("mains") == "assumed" else "stated"
        for found in (line.event for line in lines if isinstance(line.event, Mains)):
            # It holds from the first sample. The live run rejected what it had counted without it.
            self.settings["signal"] = {**self.settings["signal"], "line_frequency": found.hertz}
            mains = "found"
        implied = {name: self.settings[name] for name in ANALYSIS_SECTIONS if name in self.settings}
        implied["channels.electrodes"] = ""  # the table's marks are in the recorded montage
        self._end = check_span(self._selection, self._clock.time, folder)
        self._given = read_marks(self._selection.marks, self._end)
        self._replaced = [
            mark
            for mark in self._marks.listed()
            if mark.kind in PHASES and any(given.kind in PHASES for given in self._given)
        ]
        replaced = f"--mark replaces the run's own: {', '.join(map(str, self._replaced))}."
        self.about = About(
            "saved run",
            duration=self._end - self._selection.start,
            settings=implied,
            chosen=(replaced,) if self._replaced else (),
            started=started_at(start, lines),
            mains=mains,
        )

    @property
    def montages(self) -> list[Montage]:
        return [item for _, item in self._happened if isinstance(item, Montage)]

    @property
    def recordings(self) -> list[Recording]:
        stretches = (item for _, item in self._happened if isinstance(item, Stored))
        return list({id(each.recording): each.recording for each in stretches}.values())

    @property
    def marks(self) -> list[MarkRecord]:
        """Those that stood at its end, in the order in which they were made."""
        return self._marks.made()

    def located(self) -> list[Located]:
        """Where each unbroken stretch of the signal lies, in time and in its file."""
        found: list[Located] = []
        joins = False
        for at, item in self._happened:
            if isinstance(item, Stored):
                start, first = (found[-1].time, found.pop().first) if joins else (at, item.first)
                found.append(Located(start, item.recording, first, item.last))
            joins = isinstance(item, Stored) or (joins and not isinstance(item, Montage | Gap))
        return found

    def decisions(self) -> list[tuple[float, Decision]]:
        """What the operator decided about contacts, and when."""
        return [(at, item) for at, item in self._happened if is_decision(item)]

    def idle_seconds(self) -> float:
        """How long ago the last sample was written."""
        return max(0.0, time() - self._written)

    def outline(self) -> list[Event]:
        """The events as they happened, edits included, with no samples read."""
        return [item.outline() if isinstance(item, Stored) else item for _, item in self._happened]

    def __iter__(self) -> Iterator[Event]:
        start, (in_place, others) = self._selection.start, self._final_marks()
        timed = arrivals([mark for mark in others if mark.time <= self._end])
        earlier = [(at, mark.event(timed=False)) for at, mark in timed if at < start]
        later = [(at, mark.event()) for at, mark in timed if at >= start]
        return inserted(self._from_start(in_place, earlier), later)

    def _read(self) -> tuple[dict[str, Any], list[LogLine]]:
        """Take in all that happened. Returns the log's start, and its lines."""
        start, lines = read_log(self._folder / LOG)
        self._follow(lines)
        return start, lines

    def _follow(self, lines: list[LogLine]) -> None:
        """Put the samples between the log's events, and work out the final marks."""
        recording, file, position = None, None, 0

        def samples_until(sample: float, treatment: str = "") -> None:
            nonlocal position
            if recording and (until := int(min(sample, recording.samples))) > position:
                self._add(Stored(recording, position, until, treatment))
                position = until

        for line in lines:
            samples_until(line.sample if line.file == file else math.inf)
            if line.kind in ("skip", "unfitted"):
                samples_until(position + line.samples, line.kind)
            if isinstance(line.event, Montage):
                recording, file, position = self._recording(line.event, line.file), line.file, 0
            try:
                if line.event and not isinstance(line.event, Mains):
                    self._add(line.event)
            except InputError as error:
                raise InputError(f"{self._folder / LOG}, line {line.number}: {error}") from None
        samples_until(math.inf)

    def _add(self, item: Event | Stored) -> None:
        if isinstance(item, MarkEdit):
            self._marks.apply(item, self._clock.time)
            self._revisions[len(self._happened)] = self._marks.revision
        elif item == Undo("marks"):
            self._marks.undo()
        self._happened.append((self._clock.time, item))
        advance(self._clock, item.outline() if isinstance(item, Stored) else item)

    def _recording(self, montage: Montage, file: str | None) -> Recording:
        data = (self._folder / Path(file or "raw").name).with_suffix(".eeg")
        if not data.exists():
            raise InputError(
                f"{self._folder / LOG} needs {data.name} beside it, and that file is missing."
            )
        samples, read, _ = interleaved(data, "<f4", len(montage.channels), mapped=self._mapped)
        self._written = data.stat().st_mtime
        return Recording(montage, samples, read, data)

    def _final_marks(self) -> tuple[list[_Timed], list[MarkRecord]]:
        """All but the edits, with the marks that were made on time; and the other marks."""
        final = [entry for entry in self._marks.entries if entry.mark not in self._replaced]
        in_place: list[_Timed] = []
        for place, (at, item) in enumerate(self._happened):
            if isinstance(item, MarkEdit):
                for entry in [each for each in final if each.revision == self._revisions[place]]:
                    if entry.mark.time == at and entry.mark.kind != "baseline":
                        final.remove(entry)
                        in_place.append((at, self._cut(entry.mark).event(False)))
            elif item != Undo("marks"):
                in_place.append((at, item))
        return in_place, [self._cut(mark) for mark in (*(e.mark for e in final), *self._given)]

    def _cut(self, mark: MarkRecord) -> MarkRecord:
        """A stretch that reaches past the end of the selection ends there."""
        if mark.stop is None or not mark.time < self._end < mark.stop:
            return mark
        return structs.replace(mark, stop=self._end)

    def _from_start(
        self, items: list[_Timed], earlier: Sequence[tuple[float, Event]]
    ) -> Iterator[Event]:
        """The selected part. It begins with the montage, marks and exclusions then in force."""
        start, stop = self._selection.start, self._selection.stop or math.inf
        actions: list[tuple[float, Event]] = []
        montages: list[Montage] = []
        begun = not start
        for at, item in items:
            if at >= stop:
                break
            if isinstance(item, Stored):
                sfreq, count = item.recording.montage.sfreq, item.last - item.first
                first, last = (round(min(max(0, (t - at) * sfreq), count)) for t in (start, stop))
                if first < last and not begun:
                    begun = True
                    yield from _opening(montages, [*actions, *earlier], at + first / sfreq)
                if first < last:
                    yield from replace(
                        item, first=item.first + first, last=item.first + last
                    ).chunks()
            elif begun:
                yield (
                    Gap(min(item.seconds, stop - at), item.reason)
                    if isinstance(item, Gap)
                    else item
                )
            elif isinstance(item, Montage):
                montages.append(item)
            elif isinstance(item, Note):
                actions.append((at, structs.replace(item, time=time_of(item, at))))
            elif not isinstance(item, Gap | Weigh):
                actions.append((at, item))
        if not begun:
            raise InputError(f"{self._folder} has only a gap between --start and --stop.")


def _opening(
    montages: list[Montage], actions: list[tuple[float, Event]], start: float
) -> Iterator[Event]:
    """What came before the first selected sample, in no time. Exclusions need their montages."""
    *former, current = montages
    yield from (each for each in former if each.channels != current.channels)
    yield structs.replace(current, start=start)
    for at, action in sorted(actions, key=lambda pair: pair[0]):
        if not isinstance(action, Artefact):
            yield action
        elif at + action.seconds > start:
            yield Artefact(at + action.seconds - start, action.names)
