"""What the strip of the whole case shows, on the dashboard, the wall and the report alike."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from .._util.text import printable
from ..edits.record import INITIAL
from ..wire.comparison import Direction
from ..wire.course import Course, CoursePoint
from .colours import rate_top
from .finding import direction_of

LONGEST_STEP = 75.0
"""Seconds before its time for which a point is drawn, at most. A longer lack of points is a gap."""
SLIVER = 1.5
"""Seconds with no figure that are not worth drawing, as when the filters settle after a hold."""


class Stretch(NamedTuple):
    """A phase, a placement or a hold, with the words that stand on it."""

    start: float
    stop: float
    kind: str
    title: str


class Step(NamedTuple):
    """A point of the headline, with the time since the point before it."""

    start: float
    point: CoursePoint

    @property
    def direction(self) -> Direction:
        d, no_change = self.point.d, self.point.no_change
        return "unknown" if d is None or no_change is None else direction_of(d, no_change)

    @property
    def is_doubted(self) -> bool:
        return bool(self.point.accepted) or self.point.unconfirmed


def phases(course: Course) -> list[Stretch]:
    """The `kind` of each is its phase."""
    several = any(span.stage > 1 for span in course.spans)
    return [
        Stretch(
            run[0].start,
            run[-1].stop,
            phase,
            f"{phase} {stage}" if several and phase != "pre" else phase,
        )
        for (phase, stage), spans in groupby(course.spans, attrgetter("phase", "stage"))
        if (run := list(spans))
    ]


def placements(course: Course) -> list[Stretch]:
    """Where the grid lay, and when it was lifted. Empty if it stayed where it was first put."""
    if all(span.placement == INITIAL and not span.held for span in course.spans):
        return []
    places = groupby(course.spans, lambda span: None if span.held else span.placement)
    return [
        Stretch(
            run[0].start,
            run[-1].stop,
            "hold" if name is None else "placement",
            "lifted" if name is None else printable(name),
        )
        for name, spans in places
        if (run := list(spans))
    ]


def steps(course: Course) -> Iterator[Step]:
    """No step reaches back over a change of phase or placement, or over a hold."""
    previous = -math.inf
    for point in course.headline:
        begun = max((s.start for s in course.spans if s.start < point.time), default=course.start)
        if point.d is not None:
            yield Step(max(begun, previous, point.time - LONGEST_STEP), point)
        elif point.time - (start := max(begun, previous)) > SLIVER:
            yield Step(start, point)
        previous = point.time


def reach(course: Course) -> float:
    """Where the headline's axis ends on either side, in halves."""
    ends = [abs(v) for p in course.headline for v in (p.d or 0.0, *(p.no_change or ()))]
    return max(0.5, math.ceil(2 * max(ends, default=0.0)) / 2)


def highest_rate(course: Course) -> float:
    """Where the axis of the rate ends."""
    return rate_top([[each.per_minute for each in course.rates]])
