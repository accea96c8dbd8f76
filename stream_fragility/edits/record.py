"""One mark, as the messages and the results carry it."""

import math
from collections.abc import Sequence
from typing import Literal

from msgspec import Struct

from .._util.text import clock
from ..descriptions import Cavity, CutOff, Description, Offset, Photograph, Shape, Tag
from ..events import (
    PHASES,
    Accept,
    Baseline,
    Describe,
    Hold,
    Mark,
    MarkStep,
    Placement,
    Reject,
    Release,
)

MarkKind = Literal[
    "pre", "resection", "post", "hold", "release", "placement", "reject", "baseline", "accept",
    "position", "shape", "photograph", "cavity", "cut_off", "tag",
]  # fmt: skip
_DESCRIBED_AS: dict[type, MarkKind] = {
    Shape: "shape",
    Photograph: "photograph",
    Cavity: "cavity",
    CutOff: "cut_off",
    Tag: "tag",
}
DESCRIBING = ("position", *_DESCRIBED_AS.values())
"""The kinds of mark that do nothing but carry a description."""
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
    description: Description | None = None
    """What it says of the field. A placement may have an offset."""

    @property
    def is_timeless(self) -> bool:
        """Whether it holds for the whole case, whenever it was made. Its time is then 0."""
        return self.kind in DESCRIBING and self.kind != "cut_off"

    @property
    def is_cut(self) -> bool:
        """Whether it is a rejected stretch of no length, which no window may span."""
        return self.stop == self.time

    @property
    def title(self) -> str:
        title = f"{self.kind.replace('_', ' ')} {self.name}".strip()
        return f"{title} ({self.description})" if self.description else title

    @property
    def when(self) -> str:
        if self.stop is None:
            return f"at {clock(self.time)}"
        return f"from {clock(self.time)} to {clock(self.stop)}"

    def __str__(self) -> str:
        return self.title if self.is_timeless else f"{self.title} {self.when}"

    def event(self, timed: bool = True) -> MarkStep:
        """The event that makes this mark. Unless it is `timed`, it must be fed at the time."""
        time = self.time if timed else None
        if self.stop is not None:
            return (Reject if self.kind == "reject" else Baseline)(self.time, self.stop)
        if self.kind in PHASES:
            return Mark(self.kind, time=time)
        if self.kind == "placement":
            offset = self.description if isinstance(self.description, Offset) else None
            return Placement(self.name, time, offset)
        if self.description:
            return Describe(self.description, time)
        if self.kind == "accept":
            return Accept(self.name, time)
        return Hold(time) if self.kind == "hold" else Release(time)


def describing(description: Description, time: float = 0.0, number: int = 0) -> MarkRecord:
    """The mark that carries a description. `time` is used only if it needs one."""
    kind, name = (
        _DESCRIBED_AS.get(type(description), "position"),
        getattr(description, "placement", ""),
    )
    return MarkRecord(number, kind, time if kind == "cut_off" else 0.0, None, name, description)


def placement_names(marks: Sequence[MarkRecord]) -> dict[str, str]:
    """The placements in order of time, each by its name in lower case, as it was first spelt."""
    names = {INITIAL: INITIAL}
    for mark in listed(marks):
        if mark.kind == "placement":
            names.setdefault(mark.name.casefold(), mark.name)
    return names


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
    times = ["" if m.is_timeless else when for m, when in zip(marks, times, strict=True)]
    width = max(map(len, times), default=0)
    lines = [
        f"{m.number:>3}  {when:<{width}}  {m.title}" for m, when in zip(marks, times, strict=True)
    ]
    return lines or ["There are no marks yet. Every case begins in pre."]
