"""The one record of what has been done to a case: marks, exclusions, notes, judgements and undo."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeGuard

from msgspec import Struct, structs

from .._util.signal_clock import SLACK
from .._util.text import first_few
from ..errors import InputError
from ..events import MARKER_NOTE, Action, Event, Exclude, Include, Judge, Mark, MarkEdit, Note, Undo
from .inserting import inserted
from .mark_list import MarkList, time_of
from .record import MarkRecord

Decision = Exclude | Include | Undo
"""What takes contacts out of the fit, or puts them back."""


class Edit(Struct, frozen=True, omit_defaults=True):
    """An action, and the time in the case from which it holds."""

    at: float
    action: Action
    implied: bool = False
    """It only serves to keep out a contact that has since been excluded from the whole case."""


class NoteRecord(Struct):
    """What the operator or a marker stream noted."""

    time: float
    text: str


class _Line(NamedTuple):
    """An edit, who made it, and the revision of the marks just after it."""

    edit: Edit
    by_hand: bool
    revision: int


def changes_marks(event: object) -> bool:
    return isinstance(event, MarkEdit) or (isinstance(event, Undo) and event.what == "marks")


def changes_judgements(event: object) -> bool:
    return isinstance(event, Judge) or event == Undo("judgements")


def is_decision(event: object) -> TypeGuard[Decision]:
    undoes = isinstance(event, Undo) and event.what == "contacts"
    return undoes or isinstance(event, Exclude | Include)


class EditLog:
    """Every edit in the order in which it was made, and what stands after them all.

    That order is not the order of time, once a replay has gone back. It is the order of `undo`.
    """

    def __init__(self, marks: Iterable[MarkRecord] = ()) -> None:
        self.marks = MarkList(marks)
        self._lines: list[_Line] = []
        self._undoable: list[Edit] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._undoable)

    @property
    def next_undone(self) -> str:
        """What `undo` would take back, in words; empty if there is nothing."""
        match self._undoable[-1].action if self._undoable else None:
            case None:
                return ""
            case Note():
                return "the last note"
            case Judge():
                return "the last judgement of an event"
            case Exclude(names) | Include(names):
                return f"the last change to {first_few(names, 6)}"
        return self.marks.last_undoable

    def add(self, edit: Edit, by_hand: bool = False) -> Edit | None:
        """Add an edit of the input's own, or one made `by_hand`. Returns what an undo took back."""
        action, undone = edit.action, None
        if isinstance(action, Mark) and action.correct and not self.marks.spans.at(edit.at).period:
            raise InputError("There is no mark to correct. Mark the phase without --correct.")
        if isinstance(action, MarkEdit):
            self.marks.apply(action, edit.at)
        elif changes_marks(action):
            self.marks.undo()
        if isinstance(action, Undo):
            undone = _take_back(self._undoable, action)
        elif _undo_of(action):
            self._undoable.append(edit)
        self._lines.append(_Line(edit, by_hand, self.marks.revision))
        return undone

    def next_undo(self, now: float) -> Edit:
        """The edit that takes back the last one.

        It holds from `now`, if the last one is also the latest of its kind by then. Otherwise, as
        in a replay that has gone back, it cancels that edit at its own time.
        """
        if not self._undoable:
            raise InputError("There is nothing to undo.")
        last = self._undoable[-1]
        undo = _undo_of(last.action)
        assert undo is not None
        kind = (e for e in self._undoable if is_decision(e.action) == is_decision(last.action))
        kind = (each for each in kind if not changes_marks(each.action))
        in_turn = last.at <= now and not any(last.at < each.at <= now for each in kind)
        return Edit(now if in_turn or undo.what == "marks" else last.at, undo)

    def over(self, events: Iterable[Event]) -> Iterator[Event]:
        """An input's signal, with this log's decisions on contacts in place of its own actions.

        That is all that its frames depend on. Any thread may ask.
        """
        edits = (line.edit for line in list(self._lines))
        decisions = [(edit.at, edit.action) for edit in edits if is_decision(edit.action)]
        return inserted((event for event in events if not isinstance(event, Action)), decisions)

    def by_hand(self) -> list[Edit]:
        """What has been done by hand, apart from the marks."""
        return [line.edit for line in self._lines_by_hand()]

    def standing(self, until: float = math.inf) -> list[Edit]:
        """The exclusions, inclusions and notes up to a time that were not undone, in its order."""
        edits: list[Edit] = []
        for edit in sorted((line.edit for line in self._lines), key=lambda edit: edit.at):
            if isinstance(edit.action, Undo):
                _take_back(edits, edit.action)
            elif isinstance(edit.action, Exclude | Include | Note):
                edits.append(edit)
        return [edit for edit in edits if edit.at <= until + SLACK]

    def judgements(self) -> tuple[Judge, ...]:
        """Those that were not undone, in the order in which they were made."""
        return tuple(edit.action for edit in self._undoable if isinstance(edit.action, Judge))

    def notes(self, until: float) -> list[NoteRecord]:
        """A marker's text is the input's, and may name the patient. It reaches no result."""
        notes = [
            NoteRecord(time_of(note, edit.at), MARKER_NOTE if note.from_marker else note.text)
            for edit in self.standing(until)
            if isinstance(note := edit.action, Note)
        ]
        return sorted(notes, key=lambda note: note.time)

    def beyond_the_input(self) -> list[Edit]:
        """What it takes to do the case again: the marks that stand, and all else done by hand."""
        edits = [(e.revision, 0, mark_edit(e.mark)) for e in self.marks.entries]
        edits += [(line.revision, 1, line.edit) for line in self._lines_by_hand()]
        return [edit for *_, edit in sorted(edits, key=lambda each: each[:2])]

    def _lines_by_hand(self) -> list[_Line]:
        return [e for e in self._lines if e.by_hand and not changes_marks(e.edit.action)]


def mark_edit(mark: MarkRecord) -> Edit:
    """The edit that makes this mark on time."""
    return Edit(mark.time, mark.event())


def marks_of(edits: Iterable[Edit]) -> list[MarkRecord]:
    """The marks that stand after these edits, in the order in which they were made."""
    log = EditLog()
    for edit in edits:
        log.add(edit)
    return [structs.replace(mark, number=0) for mark in log.marks.made()]


def _undo_of(action: Action) -> Undo | None:
    """None for what no person could want to take back."""
    if isinstance(action, MarkEdit):
        return Undo("marks")
    if isinstance(action, Exclude | Include):
        return Undo("contacts", action.names)
    if isinstance(action, Judge):
        return Undo("judgements")
    return Undo("notes") if isinstance(action, Note) and not action.from_marker else None


def _take_back(edits: list[Edit], undo: Undo) -> Edit | None:
    """Remove the last of the edits that this undoes, and return it."""
    places = [k for k, edit in enumerate(edits) if _undo_of(edit.action) == undo]
    return edits.pop(places[-1]) if places else None
