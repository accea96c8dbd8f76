"""The strip of the whole case as a drawing, for the wall and the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._util.text import printable
from ..wire.course import Course
from . import rate_wording
from .colours import PHASES, ink_on
from .course import Step, Stretch, highest_rate, phases, placements, reach, steps
from .lettering import cut, width_of
from .svg import Node, node
from .traces import time_ticks

MARGIN = 7.5  # times the size of the type, for the names of the lanes


class Inks(NamedTuple):
    """The colours of a strip."""

    text: str
    faint: str
    no_change: str
    lower: str
    higher: str
    unknown: str
    rate: str


ON_PAPER = Inks("#111111", "#d8d8d8", "#c9ced4", "#1463c4", "#c8322b", "#e0a020", "#555555")
ON_BLACK = Inks("#e8e8e8", "#333333", "#4a5561", "#6cb8ff", "#ff7d6e", "#ffd75f", "#c8c8c8")
_BANDS = PHASES | {"placement": "#cfdcd6", "hold": "#8a6d5a"}


def least_height(course: Course) -> float:
    """That the drawing needs, in units of the size of its type."""
    rows = bool(placements(course)) + bool(course.notes)
    return 9.8 + 1.45 * rows + (2.5 if course.kind else 0)


def course_drawing(course: Course, width: float, height: float, size: float, inks: Inks) -> Node:
    """All its text has this `size`."""
    strip = _Strip(course, width, size, inks)
    bands = {"Phase": phases(course), "Grid": placements(course)}
    bands = {name: stretches for name, stretches in bands.items() if stretches}
    row, bottom = 1.45 * size, height - 1.4 * size
    notes_top = bottom - (row if course.notes else 0)
    rates_top = notes_top - (2.5 * size if course.kind else 0)
    key_top = len(bands) * row
    parts = list(strip.time_axis(key_top + row, bottom))
    for k, (name, stretches) in enumerate(bands.items()):
        parts += strip.band(name, stretches, k * row, row - 0.15 * size)
    parts += strip.key(key_top + row / 2)
    parts += strip.headline(key_top + row, rates_top - 0.2 * size)
    if course.kind:
        parts += strip.rates(rates_top, notes_top - 0.1 * size)
    parts += strip.notes(notes_top + row / 2)
    box = {"viewBox": f"0 0 {width:g} {height:g}", "aria_label": "The whole case"}
    return node("svg", *parts, role="img", font_size=size, **box)


class _Strip:
    """Draws the lanes, which share one axis of time."""

    def __init__(self, course: Course, width: float, size: float, inks: Inks) -> None:
        self._course, self._size, self._inks = course, size, inks
        self._left, self._right = MARGIN * size, width - 0.3 * size

    def time_axis(self, top: float, bottom: float) -> Iterator[Node]:
        course, size = self._course, self._size
        most = max(2, int((self._right - self._left) / (7 * size)))
        for time, text in time_ticks(course.start, max(course.stop, course.start + 1), most):
            x, half = self._x(time), width_of(text, size) / 2
            yield node("rect", x=x, y=top, width=1, height=bottom - top, fill=self._inks.faint)
            yield self._text(text, min(x, self._right - half), bottom + 0.7 * size, "middle")

    def band(
        self, name: str, stretches: Sequence[Stretch], top: float, height: float
    ) -> Iterator[Node]:
        middle, pad = top + height / 2, 0.25 * self._size
        yield self._lane_name(name, middle)
        for each in stretches:
            colour = _BANDS[each.kind]
            yield self._box(each.start, each.stop, top, height, colour, each.title, gap=1.0)
            room = self._x(each.stop) - self._x(each.start) - 2 * pad
            if text := self._within(each.title, room):
                yield self._text(text, self._x(each.start) + pad, middle, colour=ink_on(colour))

    def key(self, middle: float) -> Iterator[Node]:
        inks, size, found = self._inks, self._size, list(steps(self._course))
        entries = {"range with no surgery": inks.no_change}
        if any(step.direction == "unknown" for step in found):
            entries["cannot be said"] = inks.unknown
        if any(span.held for span in self._course.spans):
            entries["grid lifted"] = _BANDS["hold"]
        x = self._left
        for text, colour in entries.items():
            yield node("rect", x=x, y=middle - size / 3, width=size, height=size / 1.5, fill=colour)
            yield self._text(text, x + 1.3 * size, middle)
            x += 2.3 * size + width_of(text, size)
        if any(step.is_doubted for step in found):
            yield self._dot(x + size / 2, middle, inks.text, hollow=True)
            yield self._text("in doubt", x + 1.3 * size, middle)

    def headline(self, top: float, bottom: float) -> Iterator[Node]:
        """Lower fragility is drawn lower, although its effect size is positive."""
        inks, end, middle = self._inks, reach(self._course), (top + bottom) / 2
        unit, found = (bottom - middle) / end, list(steps(self._course))
        yield self._lane_name(f"higher -{end:g}", top + 0.5 * self._size, inks.higher)
        yield self._lane_name("Fragility", middle)
        yield self._lane_name(f"lower +{end:g}", bottom - 0.5 * self._size, inks.lower)
        for start, point in found:
            if point.no_change:
                low, high = (middle + unit * value for value in point.no_change)
                yield self._box(start, point.time, low, high - low, inks.no_change)
            else:
                third = self._size / 3
                yield self._box(start, point.time, middle - third, 2 * third, inks.unknown)
        yield self._box(self._course.start, self._course.stop, middle - 0.25, 0.5, inks.text)
        for before, step in zip([None, *found], found, strict=False):
            if step.point.d is not None:
                yield from self._point(before, step, middle, unit)

    def rates(self, top: float, bottom: float) -> Iterator[Node]:
        course, most = self._course, highest_rate(self._course)
        yield self._lane_name(rate_wording.events(course.kind).capitalize(), top + 0.7 * self._size)
        yield self._lane_name(f"0-{most:.0f}/min", top + 1.85 * self._size)
        for each in course.rates:  # a hairline says that none was found, and not that none looked
            tall = max(1.0, (bottom - top) * each.per_minute / most)
            title = f"{rate_wording.per_minute(each.per_minute)} a minute"
            yield self._box(each.start, each.stop, bottom - tall, tall, self._inks.rate, title)

    def notes(self, middle: float) -> Iterator[Node]:
        """Each has as many of its words as fit before the next."""
        notes, size = self._course.notes, self._size
        if notes:
            yield self._lane_name("Notes", middle)
        places = [self._x(note.time) for note in notes]
        for note, x, limit in zip(notes, places, [*places[1:], self._right], strict=False):
            corners = (x - size / 4, middle + size / 3), (x + size / 4, middle + size / 3)
            points = " ".join(f"{a:.1f},{b:.1f}" for a, b in (*corners, (x, middle - size / 3)))
            words = printable(note.text)
            yield node("polygon", node("title", words), points=points, fill=self._inks.text)
            if text := self._within(words, limit - x - size):
                yield self._text(text, x + size / 2, middle)

    def _point(self, before: Step | None, step: Step, middle: float, unit: float) -> Iterator[Node]:
        inks, x, y = self._inks, self._x(step.point.time), middle + unit * (step.point.d or 0.0)
        colour = {"lower": inks.lower, "higher": inks.higher}.get(step.direction, inks.text)
        if before and before.point.d is not None and before.point.time == step.start:
            line = f"{self._x(step.start):.1f},{middle + unit * before.point.d:.1f} {x:.1f},{y:.1f}"
            yield node("polyline", points=line, stroke=colour, stroke_width=self._size / 7)
        yield self._dot(x, y, colour, step.is_doubted)

    def _dot(self, x: float, y: float, colour: str, hollow: bool) -> Node:
        if hollow:
            look = {"fill": "none", "stroke": colour, "stroke_width": self._size / 12}
            return node("circle", cx=x, cy=y, r=self._size / 3.5, **look)
        return node("circle", cx=x, cy=y, r=self._size / 6, fill=colour)

    def _x(self, time: float) -> float:
        start, stop = self._course.start, self._course.stop
        share = min(1.0, max(0.0, (time - start) / ((stop - start) or 1.0)))
        return self._left + share * (self._right - self._left)

    def _box(
        self,
        start: float,
        stop: float,
        top: float,
        height: float,
        colour: str,
        title: str = "",
        gap: float = -0.3,
    ) -> Node:
        """Unless they are given a `gap`, boxes overlap a little, so that no seam shows."""
        x, named = self._x(start), [node("title", title)] if title else []
        width = max(1.0, self._x(stop) - x - gap)
        return node("rect", *named, x=x, y=top, width=width, height=height, fill=colour)

    def _lane_name(self, text: str, middle: float, colour: str = "") -> Node:
        return self._text(text, self._left - 0.5 * self._size, middle, "end", colour)

    def _text(
        self, text: str, x: float, middle: float, anchor: str = "start", colour: str = ""
    ) -> Node:
        y, fill = middle + 0.35 * self._size, colour or self._inks.text
        return node("text", text, x=x, y=y, text_anchor=anchor, fill=fill)

    def _within(self, text: str, room: float) -> str:
        """As much as fits, with a sign that it is cut; empty if that would be too little."""
        shown = cut(text, room, self._size)
        return shown if shown == text or len(shown) > 9 else ""
