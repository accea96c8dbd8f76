"""Marks as the annotations of other tools, and back. docs/export.md lists the wording.

Each text begins with words for a clinician. Its fixed form keeps a recording's own annotations,
such as `hold still`, from being taken for marks.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import msgspec

from .._util.text import printable
from ..descriptions import Description, Offset
from ..errors import InputError
from ..events import PHASES, phase_named
from .record import DESCRIBING, MarkKind, MarkRecord, describing
from .typed import cause_named, placement_name

REJECTED = "BAD_reject (not counted)"
"""MNE leaves out whatever begins with `BAD`."""
CUT = "cut (no window spans it)"
_FIXED: dict[MarkKind, str] = {"hold": "hold (grid lifted)", "release": "release (grid down)"}
_BASELINE = re.compile(r"baseline \(choice (\d{1,6})\)")
_ACCEPT = re.compile(r"accept (\w+) \(figures shown despite it\)")
_PLACEMENT = re.compile(r"placement (.+) \(grid position(: .*)?\)")
_DESCRIBED = re.compile(r'(.*?) (\{"what":.*\})')


class Annotation(NamedTuple):
    """Seconds from the first sample, how many it lasts, and a text."""

    onset: float
    duration: float
    text: str


def annotations_of(marks: Sequence[MarkRecord]) -> list[Annotation]:
    """One for each mark, in order of time. Marks at one time keep their order, which matters.

    Give the marks as they were made, or as a summary lists them.
    """
    annotations, choice = [], 0
    for mark in marks:
        choice += mark.kind == "baseline"
        seconds = 0.0 if mark.stop is None else mark.stop - mark.time
        annotations.append(Annotation(mark.time, seconds, _text(mark, choice)))
    return sorted(annotations, key=lambda each: each.onset)


def marks_in(annotations: Iterable[Annotation]) -> list[MarkRecord]:
    """The marks that these annotations stand for. Any other annotation is passed over."""

    def choice(annotation: Annotation) -> int:
        return int(found[1]) if (found := _BASELINE.fullmatch(annotation.text.strip())) else 0

    return list(filter(None, map(mark_in, sorted(annotations, key=choice))))


def mark_in(annotation: Annotation) -> MarkRecord | None:
    """The mark that an annotation stands for, if any. One before the first sample is at 0."""
    time, text = max(0.0, annotation.onset), annotation.text.strip()
    end = round(annotation.onset + annotation.duration, 12)  # or 5.2 + 0.9 would not be 6.1
    stop = max(time, end) if annotation.duration else time
    if phase := phase_named(text):
        return MarkRecord(0, phase, time)
    if kind := next((kind for kind, words in _FIXED.items() if words == text), None):
        return MarkRecord(0, kind, time)
    if text in (REJECTED, CUT):
        return MarkRecord(0, "reject", time, stop)
    if _BASELINE.fullmatch(text):
        return MarkRecord(0, "baseline", time, stop) if time < stop else None
    with suppress(InputError, msgspec.DecodeError, RecursionError):
        return _named(time, text)
    return None


def _text(mark: MarkRecord, choice: int) -> str:
    if mark.kind in PHASES or mark.kind in _FIXED:
        return _FIXED.get(mark.kind, mark.kind)
    if mark.kind == "reject":
        return CUT if mark.is_cut else REJECTED
    if mark.kind == "baseline":
        return f"baseline (choice {choice})"
    if mark.kind == "accept":
        return f"accept {mark.name} (figures shown despite it)"
    words = mark.title
    if mark.kind == "placement":
        where = f": {mark.description}" if mark.description else ""
        words = f"placement {mark.name} (grid position{where})"
    exact = f" {msgspec.json.encode(mark.description).decode()}" if mark.description else ""
    return printable(words) + exact


def _named(time: float, text: str) -> MarkRecord | None:
    """A mark whose text holds a name or a description."""
    description: Description | None = None
    if described := _DESCRIBED.fullmatch(text):
        text = described[1]
        description = msgspec.json.decode(described[2], type=Description)
    if found := _PLACEMENT.fullmatch(text):
        offset = description if isinstance(description, Offset) else None
        return MarkRecord(0, "placement", time, None, placement_name(found[1]), offset)
    if found := _ACCEPT.fullmatch(text):
        return MarkRecord(0, "accept", time, name=cause_named(found[1]))
    if description and text.replace(" ", "_").startswith(DESCRIBING):
        return describing(description, time)
    return None
