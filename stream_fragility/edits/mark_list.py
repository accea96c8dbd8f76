"""The list of a case's marks, and every way to change it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgspec.structs import replace

from .._util.signal_clock import SLACK
from .._util.text import clock
from ..errors import InputError
from ..events import (
    PHASES,
    Accept,
    Baseline,
    Describe,
    Hold,
    Mark,
    MarkEdit,
    MarkStep,
    Move,
    Note,
    Placement,
    Reject,
    Release,
    Remove,
    Together,
)
from .record import MarkKind, MarkRecord, describing, listed
from .spans import Spans
from .typed import cause_named


class Entry(NamedTuple):
    """A mark, with the `revision` of the list at which it was put where it is."""

    revision: int
    mark: MarkRecord


class CuttingCorrection(Mark, frozen=True):
    """A correction from the log of release 8935bdd or earlier.

    There no window spanned a mark that had been corrected away, and such runs keep their values.
    """


def steps_of(edit: MarkEdit) -> tuple[MarkStep, ...]:
    return edit.steps if isinstance(edit, Together) else (edit,)


def time_of(
    event: Mark | Note | Hold | Release | Placement | Describe | Accept, now: float
) -> float:
    """Where an event belongs that is fed at the time `now`."""
    if event.time is not None:
        return event.time
    return max(0.0, now - event.ago) if isinstance(event, Mark | Note) else now


class MarkList:
    """The marks as they stand, in the order in which they were made or last moved.

    That order decides between marks at one time, and between chosen baselines. Otherwise only
    their times matter. The marks that it is `given` are numbered from 1, and cannot be undone.
    """

    def __init__(self, given: Iterable[MarkRecord] = ()) -> None:
        self.entries = tuple(Entry(0, replace(m, number=k)) for k, m in enumerate(given, 1))
        self.spans = Spans(self.made())
        self.revision = 0
        """Counts the changes."""
        self.last_change = ""
        """In words for people."""
        self._numbers = len(self.entries)
        self._history: list[tuple[tuple[Entry, ...], str]] = []

    def made(self) -> list[MarkRecord]:
        return [entry.mark for entry in self.entries]

    def listed(self) -> list[MarkRecord]:
        """The marks as people see them."""
        return [mark for mark in listed(self.made()) if not mark.is_cut]

    def numbered(self, number: int) -> MarkRecord:
        for mark in self.listed():
            if mark.number == number:
                return mark
        raise InputError(f"There is no mark {number}. `marks` lists them with their numbers.")

    def apply(self, edit: MarkEdit, now: float) -> None:
        """Change the list by an event that is fed at the time `now`, or else raise why not."""
        entries, texts, numbers = list(self.entries), [], self._numbers
        for step in steps_of(edit):
            entries, text = self._applied(step, entries, numbers + 1, now)
            numbers = max([numbers, *(entry.mark.number for entry in entries)])
            texts.append(text)
        self._numbers, text = numbers, "; ".join(texts)
        self._history.append((self.entries, text))
        self._set(tuple(entries), text)

    def _applied(
        self, edit: MarkStep, entries: list[Entry], number: int, now: float
    ) -> tuple[list[Entry], str]:
        """The entries after one step, and that step in words. A new mark gets this `number`."""
        revision = self.revision + 1
        if isinstance(edit, Move | Remove):
            mark = self.numbered(edit.number)
            kept = [entry for entry in entries if entry.mark.number != mark.number]
            if isinstance(edit, Remove):
                return kept, f"removed {mark}"
            moved = _checked(_moved(mark, edit))
            return [*kept, Entry(revision, moved)], f"moved {mark}: it is now {moved.when}"
        if (
            isinstance(edit, Mark)
            and edit.correct
            and (corrected := self._corrected(edit, now)) is not None
        ):
            return corrected, f"last mark corrected to {edit.phase}"
        mark = _checked(_record(edit, number, now))
        text = f"phase {mark.title}" if mark.kind in PHASES else mark.title
        if mark.stop is not None:
            text = str(mark)
        elif mark.time < now - 0.5 and not mark.is_timeless:
            text += f" from {clock(mark.time)}"
        return [*_not_replaced(entries, mark), Entry(revision, mark)], text

    @property
    def last_undoable(self) -> str:
        """The change that `undo` would take back, in words; empty if there is none."""
        return self._history[-1][1] if self._history else ""

    def undo(self) -> None:
        """Take back the last change that still stands."""
        if not self._history:
            raise InputError("There is no change of the marks to undo.")
        entries, text = self._history.pop()
        self._set(entries, f"taken back: {text}")

    def _set(self, entries: tuple[Entry, ...], text: str) -> None:
        self.entries, self.last_change = entries, text
        self.spans = Spans(self.made())
        self.revision += 1

    def _corrected(self, edit: Mark, now: float) -> list[Entry] | None:
        """The entries with the phase that is under way renamed. None if none has been marked."""
        phases = self.spans.phases(now)
        if len(phases) < 2:
            return None
        before, mistaken = phases[-2:]
        entries, renamed = [], False
        for revision, mark in self.entries:
            if mark.kind == mistaken.phase and mistaken.time <= mark.time <= now + SLACK:
                mark, renamed = replace(mark, kind=edit.phase), True
                if edit.phase == before.phase and mark.time == mistaken.time:  # it never was
                    if not isinstance(edit, CuttingCorrection):
                        continue
                    mark = replace(mark, kind="reject", stop=mark.time)
            entries.append(Entry(revision, mark))
        return entries if renamed else None


def _not_replaced(entries: list[Entry], new: MarkRecord) -> Iterator[Entry]:
    """The entries, less what they say of the new mark's subject. So order never decides that."""
    for revision, mark in entries:
        if not (
            mark.description
            and new.description
            and mark.description.subject == new.description.subject
        ):
            yield Entry(revision, mark)
        elif mark.kind == "placement":
            yield Entry(revision, replace(mark, description=None))


def _record(
    edit: Mark | Hold | Release | Placement | Describe | Accept | Reject | Baseline,
    number: int,
    now: float,
) -> MarkRecord:
    kind: MarkKind
    match edit:
        case Reject() | Baseline():
            kind = "reject" if isinstance(edit, Reject) else "baseline"
            return MarkRecord(number, kind, edit.start, edit.stop)
        case Placement():
            return MarkRecord(number, "placement", time_of(edit, now), None, edit.name, edit.offset)
        case Describe():
            return describing(edit.description, time_of(edit, now), number)
        case Accept():
            return MarkRecord(number, "accept", time_of(edit, now), name=cause_named(edit.cause))
        case Mark():
            kind = edit.phase
        case _:
            kind = "hold" if isinstance(edit, Hold) else "release"
    return MarkRecord(number, kind, time_of(edit, now))


def _moved(mark: MarkRecord, move: Move) -> MarkRecord:
    if mark.is_timeless:
        raise InputError(
            f"Mark {mark.number}, {mark}, holds for the whole case, so it has no time to move. "
            "Remove it, or give it again."
        )
    if mark.stop is None:
        if move.stop is not None:
            raise InputError(f"Mark {mark.number} ({mark}) is a moment, so it takes one time.")
        return replace(mark, time=move.time)
    stop = move.time + mark.stop - mark.time if move.stop is None else move.stop
    return replace(mark, time=move.time, stop=stop)


def _checked(mark: MarkRecord) -> MarkRecord:
    if not 0 <= mark.time <= (mark.time if mark.stop is None else mark.stop) < math.inf:
        raise InputError(
            f"A {mark.kind} mark cannot have the times {mark.time} and {mark.stop}. Times are "
            "seconds from the first sample, and a stretch cannot end before it begins."
        )
    return mark
