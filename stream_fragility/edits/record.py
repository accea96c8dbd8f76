"""One mark, as the messages and the results carry it."""

import math
from collections.abc import Sequence
from typing import Literal

from msgspec import Struct

from .._util.text import clock
from ..events import PHASES, Accept, Baseline, Hold, Mark, MarkEdit, Placement, Reject, Release

MarkKind = Literal[
    "pre", "resection", "post", "hold", "release", "placement", "reject", "baseline", "accept"
]
INITIAL = "initial"
"""The name of the placement in which every case begins."""
ACCEPTABLE = (
    "array_changed",
    "suppression",
    "interference",
    "noise_floor",
    "bandwidth",
    "bridging",
    "reference_noise",
)
"""The causes for which figures are withheld although they exist. A person may accept these."""


def at_placement(name: str) -> str:
    """Words to follow a stage or a baseline. A case with one unnamed placement needs none."""
    return "" if name == INITIAL else f" at {name}"


class MarkRecord(Struct, frozen=True):
    """A mark as it stands, after any edits."""

    number: int
    """By which it is moved or removed. It never changes."""
    kind: MarkKind
    time: float
    stop: float | None = None
    """The end of a rejected stretch or a chosen baseline."""
    name: str = ""
    """Of a placement, or of the cause that is accepted."""

    @property
    def is_cut(self) -> bool:
        """Whether it is a rejected stretch of no length, which no window may span."""
        return self.stop == self.time

    @property
    def title(self) -> str:
        return f"{self.kind} {self.name}".strip()

    @property
    def when(self) -> str:
        if self.stop is None:
            return f"at {clock(self.time)}"
        return f"from {clock(self.time)} to {clock(self.stop)}"

    def __str__(self) -> str:
        return f"{self.title} {self.when}"

    def event(self, timed: bool = True) -> MarkEdit:
        """The event that makes this mark. Unless it is `timed`, it must be fed at the time."""
        time = self.time if timed else None
        if self.stop is not None:
            return (Reject if self.kind == "reject" else Baseline)(self.time, self.stop)
        if self.kind in PHASES:
            return Mark(self.kind, time=time)
        if self.kind == "placement":
            return Placement(self.name, time)
        if self.kind == "accept":
            return Accept(self.name, time)
        return Hold(time) if self.kind == "hold" else Release(time)


def listed(marks: Sequence[MarkRecord]) -> list[MarkRecord]:
    """The marks in order of time, but for chosen baselines, which keep their order among them.

    The latest choice wins, so the list means just what the marks did in the order given.
    """
    chosen = (mark for mark in marks if mark.kind == "baseline")
    in_time = sorted(marks, key=lambda mark: mark.time)
    return [next(chosen) if mark.kind == "baseline" else mark for mark in in_time]


def arrivals(marks: Sequence[MarkRecord]) -> list[tuple[float, MarkRecord]]:
    """Each mark, with the time at which a recording gives it.

    That is its own time, except that a chosen baseline comes no later than any chosen after it.
    """
    timed, earliest = [], math.inf
    for mark in reversed(marks):
        if mark.kind == "baseline":
            earliest = min(earliest, mark.time)
        timed.append((earliest if mark.kind == "baseline" else mark.time, mark))
    return timed[::-1]


def mark_lines(marks: Sequence[MarkRecord]) -> list[str]:
    """The marks as a table, each under the number by which it is moved or removed."""
    times = [" to ".join(clock(t) for t in (m.time, m.stop) if t is not None) for m in marks]
    width = max(map(len, times), default=0)
    lines = [
        f"{m.number:>3}  {when:<{width}}  {m.title}" for m, when in zip(marks, times, strict=True)
    ]
    return lines or ["There are no marks yet. Every case begins in pre."]
