"""The time line and the strip of a case, each with a key to its bands."""

from ..._util.text import clock
from ...wire.course import Course
from ...wire.results import Summary
from ..colours import PHASES, ink_on
from ..course_drawing import ON_PAPER, course_drawing
from ..lettering import width_of
from ..svg import node
from ..traces import time_ticks
from . import parts, timeline
from .blocks import GREY, SMALL, WIDTH, Figure
from .material import Material

LEFT, RIGHT, ROW = 72, WIDTH - 22, 17
MEANINGS = {
    "pre": "before resection",
    "resection": "resection",
    "post": "after resection",
    "placement": "where the grid lay",
    "baseline": "used as the baseline",
    "stage": "compared with it",
    "hold": "on hold",
    "rejected": "rejected by a person",
    "gap": "no signal",
    "condition": "spoilt, or recorded differently",
    "note": "a note",
}


def whole_case(case: Material, height: float) -> Figure:
    """The strip. With nothing to draw along it, the time line."""
    course = case.summary.course
    return strip(course, height) if course and case.has_a_strip else time_line(case.summary)


def strip(course: Course, height: float) -> Figure:
    """A short phase has no room for its name, so the key gives it."""
    drawn = course_drawing(course, WIDTH, height, SMALL, ON_PAPER)
    phases = dict.fromkeys(span.phase for span in course.spans)
    key = [parts.swatch(MEANINGS[phase], PHASES[phase]) for phase in phases]
    return Figure("whole-case", parts.stacked(drawn, parts.flowed(key), about="The whole case"))


def time_line(summary: Summary) -> Figure:
    bands = timeline.bands(summary)
    lanes = [lane for lane in timeline.LANES if any(band.lane == lane for band in bands)]
    per_second, bottom = (RIGHT - LEFT) / ((summary.seconds - summary.start) or 1), ROW * len(lanes)
    drawn = [parts.label(lane, 0, ROW * k + 7.5) for k, lane in enumerate(lanes)]
    for time, text in time_ticks(summary.start, summary.seconds, 9):
        x = LEFT + (time - summary.start) * per_second
        drawn.append(parts.box(x, 0, 0.7, bottom + 3, "#dddddd"))
        drawn.append(parts.label(text, x, bottom + 9, "middle"))
        if summary.started:
            of_day = timeline.time_of_day(summary, time)
            drawn.append(parts.label(of_day, x, bottom + 21, "middle", colour=GREY))
    if summary.started:
        drawn.append(parts.label("Clock", 0, bottom + 21, colour=GREY))
    for band in bands:
        x, y = LEFT + max(0, band.start - summary.start) * per_second, ROW * lanes.index(band.lane)
        width = max(1.5, min((band.stop - band.start) * per_second - 0.7, RIGHT - x))
        told = node(
            "title", f"{clock(band.start)} to {clock(band.stop)}: {band.text or band.title}"
        )
        drawn.append(parts.box(x, y, width, 15, band.colour, told))
        if band.title and width > width_of(band.title, SMALL) + 5:
            drawn.append(parts.label(band.title, x + 3, y + 7.5, colour=ink_on(band.colour)))
    used = {band.colour for band in bands}
    key = (parts.swatch(MEANINGS[kind], c) for kind, c in timeline.COLOURS.items() if c in used)
    whole = parts.drawing(WIDTH, bottom + (28 if summary.started else 16), *drawn)
    return Figure("time-line", parts.stacked(whole, parts.flowed(key), about="Time line"))
