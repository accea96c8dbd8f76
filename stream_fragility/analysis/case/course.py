"""The whole case along its time, from its marks, its events and the points of its headline."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from ..._util.priority import let_frames_pass
from ...edits.spans import Span
from ...wire.course import Course, CoursePoint, CourseRate, CourseSpan
from ...wire.detections import EventTable, is_counted
from ..compare.position_cautions import unconfirmed_returns
from .snapshot import CaseSnapshot
from .stages import Stage

SHORTEST_STRETCH, MOST_STRETCHES = 10.0, 180
"""For the rates. A stretch is doubled in length as often as the case's own length calls for."""
FEWEST_SECONDS = 3.0  # searched in a stretch, below which one event would look like a storm


def course_of(
    case: CaseSnapshot,
    of_stages: Sequence[Sequence[CoursePoint]],
    of_moments: Sequence[Sequence[CoursePoint]],
) -> Course:
    """The points are given for each of the snapshot's `stages`, and each of its `moments`."""
    table, spans = case.detections.judged, case.spans.up_to(case.time)
    spans = [
        each._replace(
            start=round(max(each.start, case.start), 6), stop=round(min(each.stop, case.time), 6)
        )
        for each in spans
    ]
    spans = [each for each in spans if each.start < each.stop]
    kind = next(iter(table.kinds), "")
    return Course(
        start=case.start,
        stop=case.time,
        spans=[CourseSpan(s.start, s.stop, s.phase, s.stage, s.placement, s.held) for s in spans],
        headline=sorted(_points(case, of_stages, of_moments), key=lambda each: each.time),
        kind=kind,
        rates=list(_rates(case, spans, table, kind)) if kind else [],
        notes=list(case.notes),
    )


def _points(
    case: CaseSnapshot,
    of_stages: Sequence[Sequence[CoursePoint]],
    of_moments: Sequence[Sequence[CoursePoint]],
) -> Iterator[CoursePoint]:
    """A stage's own points take over where those of its earlier moments end."""
    ends: dict[tuple[int, str], float] = {}
    for moment, points in zip(case.moments, of_moments, strict=True):
        if points:
            ends[moment.id] = points[-1].time
        yield from _in_their_case(points, moment, case)
    for each, points in zip(case.stages, of_stages, strict=True):
        later = [point for point in points if point.time > ends.get(each.stage.id, 0.0)]
        yield from _in_their_case(later, each.stage, case)


def _in_their_case(
    points: Sequence[CoursePoint], stage: Stage, case: CaseSnapshot
) -> Iterator[CoursePoint]:
    """With the title and the doubt of their position that the marks now give them."""
    let_frames_pass()
    title = {"phase": stage.phase, "stage": stage.number, "placement": stage.placement}
    is_ever = bool(points and list(unconfirmed_returns(stage, case, points[-1].time)))
    for point in points:
        returns = list(unconfirmed_returns(stage, case, point.time)) if is_ever else []
        yield replace(point, **title, unconfirmed=bool(returns) and point.d is not None)


def _rates(
    case: CaseSnapshot, spans: Sequence[Span], table: EventTable, kind: str
) -> Iterator[CourseRate]:
    length = SHORTEST_STRETCH
    while length * MOST_STRETCHES < case.time - case.start:
        length *= 2
    for span in spans:
        edges = np.r_[span.start, np.arange(span.start, span.stop - length / 2, length)[1:]]
        edges = np.append(edges, span.stop)
        out = case.survey.out(span.placement, 0 if span.phase == "pre" else span.stage, span.stop)
        seconds, counts = np.zeros((2, len(edges) - 1))
        for start, stop, _, events in table.searches(kind, case.spans.counted([span])):
            wanted = is_counted(events) & ~np.isin(events["contact"], list(out))
            counts += np.histogram(events["onset"][wanted], edges)[0]
            seconds += np.diff(edges.clip(start, stop))
        for k in np.flatnonzero(seconds >= FEWEST_SECONDS).tolist():
            rate = round(float(60 * counts[k] / seconds[k]), 2)
            yield CourseRate(float(edges[k]), float(edges[k + 1]), rate)
