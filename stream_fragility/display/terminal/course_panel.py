"""The strip of the whole case."""

from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment

from ..._util.text import printable
from ...wire.course import Course
from .. import rate_wording
from ..course import Step, Stretch, highest_rate, phases, placements, reach, steps
from ..traces import time_ticks
from .canvas import BOLD, CAUTION, DIM, DIRECTION_STYLES, HEIGHTS, PHASE_STYLES, Line, Theme

MARGIN = 12
_BANDS = PHASE_STYLES | {"placement": "#000000 on #cfdcd6", "hold": "#ffffff on #8a6d5a"}


def course_lines(
    course: Course, theme: Theme, width: int, rows: int, bare: bool = False
) -> list[Line]:
    """The headline has `rows`, an odd number. With three, they are its three directions.

    A `bare` strip has only that and the phases.
    """
    if width < MARGIN + 10:
        return []
    axis = _Axis(course, width - MARGIN)
    lanes: list[tuple[str, Line]] = [("whole case", _band(phases(course), axis, theme))]
    if not bare and (there := placements(course)):
        lanes.append(("grid", _band(there, axis, theme)))
    if course.headline:
        end = reach(course)
        names = {0: f"higher -{end:g}", rows // 2: "no change", rows - 1: f"lower +{end:g}"}
        names |= {0: "higher", 2: "lower"} if rows == 3 else {}
        lines = _headline(course, axis, theme, rows)
        lanes += [(names.get(k, ""), line) for k, line in enumerate(lines)]
    if course.kind and not bare:
        lanes.append((rate_wording.events(course.kind), _rates(course, axis, theme)))
    if course.notes and not bare:
        lanes.append(("notes", _notes(course, axis, theme)))
    lanes.append(("", _ticks(course, axis, theme)))
    return [
        [theme.text(f"{name[: MARGIN - 1]:>{MARGIN - 1}} ", DIM), *line] for name, line in lanes
    ]


class _Axis:
    """The columns in which the times of a case lie."""

    def __init__(self, course: Course, columns: int) -> None:
        self.columns, self._start = columns, course.start
        self._seconds = (course.stop - course.start) or 1.0

    def edge(self, time: float) -> int:
        return max(0, min(self.columns, round((time - self._start) / self._seconds * self.columns)))

    def between(self, start: float, stop: float) -> range:
        """At least one column, so that nothing vanishes for being short."""
        first = min(self.edge(start), self.columns - 1)
        return range(first, max(first + 1, self.edge(stop)))


def _band(stretches: Sequence[Stretch], axis: _Axis, theme: Theme) -> Line:
    owners: list[Stretch | None] = [None] * axis.columns
    for each in sorted(stretches, key=lambda each: each.start - each.stop):
        for column in axis.between(each.start, each.stop):
            owners[column] = each
    line, column = [], 0
    while column < axis.columns:
        owner = owners[column]
        width = next((k for k, o in enumerate(owners[column:]) if o != owner), len(owners) - column)
        text = f"▏{_within(owner.title, width - 1)}" if owner else ""
        line.append(theme.text(set_cell_size(text, width), _BANDS[owner.kind] if owner else ""))
        column += width
    return line


def _headline(course: Course, axis: _Axis, theme: Theme, rows: int) -> list[Line]:
    half, end = rows // 2, reach(course)
    columns = [[theme.text(" ")] * rows for _ in range(axis.columns)]
    for step in steps(course):
        for column in axis.between(step.start, step.point.time):
            columns[column] = _column(step, theme, half, end)
    return [list(row) for row in zip(*columns, strict=True)]


def _column(step: Step, theme: Theme, half: int, end: float) -> list[Segment]:
    """A row is coarse, so the mark is set by the figure's direction first and its size second."""
    d, no_change, direction = step.point.d, step.point.no_change, step.direction
    cells = [theme.text(" ")] * (2 * half + 1)
    if d is None or no_change is None:
        cells[half] = theme.text("?", CAUTION)
        return cells
    band, size = min(half - 1, int(no_change[1] / end * half)), round(abs(d) / end * half)
    size = min(size, band) if direction == "unchanged" else max(size, band + 1)
    row, mark = half + (size if d > 0 else -size), "○" if step.is_doubted else "━"
    cells[half - band : half + band + 1] = [theme.shaded(" ")] * (2 * band + 1)
    outside = theme.text(mark, f"bold {DIRECTION_STYLES[direction]}")
    cells[row] = theme.shaded(mark) if direction == "unchanged" else outside
    return cells


def _rates(course: Course, axis: _Axis, theme: Theme) -> Line:
    highest, most = [-1.0] * axis.columns, highest_rate(course)
    for each in course.rates:
        for column in axis.between(each.start, each.stop):
            highest[column] = max(highest[column], each.per_minute)
    levels = (round(rate / most * (len(HEIGHTS) - 1)) for rate in highest)
    bars = (
        " " if r < 0 else HEIGHTS[k] if r else "." for r, k in zip(highest, levels, strict=True)
    )
    return [theme.text("".join(bars), DIM)]


def _notes(course: Course, axis: _Axis, theme: Theme) -> Line:
    by_column = {axis.between(n.time, n.time).start: printable(n.text) for n in course.notes}
    places = list(by_column)
    line = [theme.text(" " * places[0])]
    for column, limit in zip(places, [*places[1:], axis.columns], strict=True):
        room = limit - column - 1
        words = set_cell_size(_within(by_column[column], room - 1), room)
        line += [theme.text("▲", BOLD), theme.text(words)]
    return line


def _ticks(course: Course, axis: _Axis, theme: Theme) -> Line:
    text = ""
    for time, label in time_ticks(course.start, max(course.stop, 1), axis.columns // 10):
        if len(text) <= axis.edge(time) < axis.columns - len(label):
            text = f"{text:<{axis.edge(time)}}╵{label}"
    return [theme.text(text, DIM)]


def _within(text: str, room: int) -> str:
    """Its first whole words, if all of it has no room. `m` and `d` list them in full."""
    words = text.split(" ")
    starts = (f"{' '.join(words[:count])}…" for count in range(len(words) - 1, 0, -1))
    return next((each for each in (text, *starts) if cell_len(each) <= room), "")
