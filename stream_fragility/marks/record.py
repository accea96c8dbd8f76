"""One mark, as the messages and the results carry it."""

from collections.abc import Sequence
from typing import Literal

from msgspec import Struct

from .._util.text import clock
from ..events import PHASES, Baseline, Hold, Mark, MarkEdit, Placement, Reject, Release

MarkKind = Literal["pre", "resection", "post", "hold", "release", "placement", "reject", "baseline"]
INITIAL = "initial"
"""The name of the placement in which every case begins."""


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
    """Of a placement."""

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
        return Hold(time) if self.kind == "hold" else Release(time)


def mark_lines(marks: Sequence[MarkRecord]) -> list[str]:
    """The marks as a table, each under the number by which it is moved or removed."""
    times = [" to ".join(clock(t) for t in (m.time, m.stop) if t is not None) for m in marks]
    width = max(map(len, times), default=0)
    lines = [
        f"{m.number:>3}  {when:<{width}}  {m.title}" for m, when in zip(marks, times, strict=True)
    ]
    return lines or ["There are no marks yet. Every case begins in pre."]
