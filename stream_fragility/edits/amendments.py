"""What reviews have done to a case's marks, so that none passes for the operator's own."""

from collections.abc import Sequence

from msgspec import Struct

from .._util.text import clock
from .record import MarkKind, MarkRecord

When = tuple[float, float | None]
"""A mark's time, and its end if it is a stretch."""


class Amendment(Struct, frozen=True):
    """A mark that was moved, added or removed in a review."""

    kind: MarkKind
    name: str
    was: When | None
    """Before any review. Null if a review added it."""
    now: When | None
    """Null if a review removed it."""

    def __str__(self) -> str:
        if self.was is None or self.now is None:
            return f"{'added' if self.now else 'removed'} in the review"
        times = "-".join(clock(time) for time in self.was if time is not None)
        return f"moved in the review, from {times}"

    def mark_at(self, when: When) -> MarkRecord:
        return MarkRecord(0, self.kind, *when, self.name)

    def led_to(self, mark: MarkRecord) -> bool:
        return (self.kind, self.name, self.now) == (mark.kind, mark.name, _when(mark))


def amendment_of(mark: MarkRecord, amendments: Sequence[Amendment]) -> Amendment | None:
    return next((each for each in amendments if each.led_to(mark)), None)


def amended(
    before: Sequence[MarkRecord], after: Sequence[MarkRecord], earlier: Sequence[Amendment]
) -> list[Amendment]:
    """The `earlier` amendments, and those that turn these marks into those, by their numbers.

    Positions, shapes and photographs have no time, and are left out.
    """
    old, new = ({m.number: m for m in marks if not m.is_timeless} for marks in (before, after))
    found, unused = [each for each in earlier if each.now is None], list(earlier)
    for number, mark in (new | old).items():
        was = _when(mark) if number in old else None
        if was and (first := amendment_of(mark, unused)):
            was = first.was
            unused.remove(first)
        now = _when(new[number]) if number in new else None
        if was != now:
            found.append(Amendment(mark.kind, mark.name, was, now))
    return found


def standing(amendments: Sequence[Amendment], marks: Sequence[MarkRecord]) -> list[Amendment]:
    """Those that still describe these marks. Flags or a replay's operator may have changed some."""
    return [each for each in amendments if not each.now or any(map(each.led_to, marks))]


def unamended(marks: Sequence[MarkRecord], amendments: Sequence[Amendment]) -> list[MarkRecord]:
    """The marks as they were before any review."""
    restored = [each.mark_at(each.was) for each in amendments if each.was]
    kept = [mark for mark in marks if not amendment_of(mark, amendments)]
    # Their order at one time is not known. Usually a resection begins first, and a hold last.
    first = [mark for mark in restored if mark.kind in ("pre", "resection")]
    return [*first, *kept, *(mark for mark in restored if mark not in first)]


def _when(mark: MarkRecord) -> When:
    return mark.time, mark.stop
