"""The whole case along its time. The `course` message and summary.json carry it as it is."""

from msgspec import Struct, field

from ..edits.log import NoteRecord
from ..events import Phase


class CourseSpan(Struct, frozen=True):
    """A stretch in which the phase, the placement and the hold stay as they are."""

    start: float
    stop: float
    phase: Phase
    stage: int
    """Counts resections from 1."""
    placement: str
    held: bool


class CoursePoint(Struct, frozen=True):
    """The headline as it stood at one time, by the marks as they stand now."""

    time: float
    phase: Phase
    stage: int
    placement: str
    d: float | None
    """Null if no figure could be shown, or if the signal just before is left out."""
    no_change: tuple[float, float] | None
    """Null if `d` is."""
    accepted: list[str] = field(default_factory=list)
    """As in a comparison. Show them beside `d`."""
    unconfirmed: bool = False
    """The comparison had the caution `position_unconfirmed`. Show that beside `d` too."""


class CourseRate(Struct, frozen=True):
    """The events of one stretch, in the part of it that counts."""

    start: float
    stop: float
    per_minute: float
    """Summed over the contacts that were searched."""


class Course(Struct, kw_only=True):
    """A case from its first sample to `stop`."""

    start: float
    stop: float
    spans: list[CourseSpan]
    headline: list[CoursePoint]
    """In order of time, through every resection and post stage."""
    kind: str
    """Of the events in `rates`: `spike`, or else the first that is looked for; empty if none is."""
    rates: list[CourseRate]
    notes: list[NoteRecord]
