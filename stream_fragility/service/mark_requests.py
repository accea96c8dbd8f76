"""The requests that change the marks: each is checked, becomes an event, and gets an answer."""

from collections.abc import Callable, Iterator

from .. import events
from .._util.text import clock, sentence
from ..analysis.case.case import Case
from ..analysis.case.window_index import count
from ..analysis.windows.window_set import FEWEST_SECONDS
from ..edits.record import INITIAL, at_placement
from ..edits.spans import Span
from ..edits.typed import cause_named, check_stretch
from ..errors import InputError
from ..sites.pairing import FEWEST_SITES
from ..wire import requests
from .field_requests import FieldChange, field_edit, what_follows

MarksChange = (
    requests.MarkRequest
    | requests.HoldRequest
    | requests.ReleaseRequest
    | FieldChange
    | requests.AcceptRequest
    | requests.RejectRequest
    | requests.BaselineRequest
    | requests.MoveRequest
    | requests.RemoveRequest
)
ROUNDING = 1.0  # seconds by which a typed time may lie ahead, and is taken for now


def change_marks(
    request: MarksChange, case: Case, silence: float, do: Callable[[events.Action], None]
) -> str:
    """`silence` is for how many seconds no live signal has come. Time has gone on meanwhile."""
    before = case.span
    correct = isinstance(request, requests.MarkRequest) and request.correct
    if isinstance(request, requests.MarkRequest) and correct:
        if request.at is not None or request.ago is not None:
            raise InputError("A correction keeps the mark's time. To change that, move the mark.")
        if request.phase == before.phase:
            return f"The phase is {request.phase} already."
    edit = _edit(request, case, silence)
    do(edit)
    now, late = case.span, getattr(edit, "time", None) is not None
    if isinstance(request, requests.DownRequest):
        answer = f"The grid is down: {case.marks.last_change}."
    elif isinstance(edit, events.Mark) and not late:
        unchanged = now.period == before.period and not correct
        answer = (
            f"The phase is {now.phase} already." if unchanged else f"The phase is now {now.phase}."
        )
        if before.held and not now.held:
            answer += " The hold is over."
    elif isinstance(edit, events.Release) and not late:
        answer = "Windows count again." if before.held else "There was no hold, so windows count."
    elif isinstance(request, requests.MarkRequest) and isinstance(edit, events.Together):
        answer = "The grid is still lifted."
    elif isinstance(edit, events.Move | events.Remove | events.Together):
        answer = f"{sentence(case.marks.last_change)}."
    else:
        mark = case.marks.entries[-1].mark
        answer = f"Mark {mark.number}: {mark}."
        if isinstance(edit, events.Accept):
            answer += f" {_reach_of_acceptance(case.marks.spans.at(mark.time))}"
    said_phase = isinstance(edit, events.Mark) and not late
    follows = what_follows(edit, case.timeline.survey, now)
    return " ".join([answer, *follows, *consequences(case, now if said_phase else before)])


def _reach_of_acceptance(span: Span) -> str:
    if span.period and span.phase == "pre":
        return "That time lies in no stage, so it has no effect until the mark is moved."
    where = (
        f"{span.phase} {span.stage}{at_placement(span.placement)}" if span.period else "any stage"
    )
    return f"It no longer withholds the figures of {where}, and is named beside them."


def consequences(case: Case, before: Span) -> Iterator[str]:
    """What a person should know of the state that an edit has left the case in."""
    span = case.span
    if span.phase != before.phase:
        yield f"The phase is now {span.phase}."
    if span.placement != before.placement:
        yield f"The placement is now {span.placement}."
    if span.held:
        yield "Nothing counts until the hold is released, or a phase is marked."
    if case.rebuilding or span.phase == "pre":
        return
    stage = case.timeline.compared(case.now)[-1]
    seconds = count(stage.baseline.windows) * case.config.window.step
    if stage.pairs:
        yield f"It is compared with the baseline of {stage.against}, at {len(stage.pairs)} sites."
    if not seconds and stage.pairing and stage.pairing.limit:
        yield f"No baseline has {FEWEST_SITES} sites under it, so it gets no effect size."
    elif not seconds and span.placement != INITIAL:
        yield f"Placement {span.placement} has no baseline, so it gets no effect size."
    elif seconds < FEWEST_SECONDS:
        yield f"There are only {seconds:.0f} s of baseline."
    memory = case.timeline.memory
    if memory.missing(stage):
        yield "The figures follow once earlier signal has been read back from the recording."
    elif lost := memory.snapshot(stage).lost:
        yield (
            f"{lost * case.config.window.step:.0f} s that this calls for have left memory, and "
            "cannot be read back from a recording."
        )


def _edit(request: MarksChange, case: Case, silence: float) -> events.MarkEdit:
    now = case.pipeline.time

    def past(time: float) -> float:
        if time > now + silence + ROUNDING:
            raise InputError(
                f"{clock(time)} is still to come: the case is at {clock(now)}. Times count from "
                "its first sample, as on the dashboard, and are not times of day."
            )
        return min(time, now)

    if isinstance(request, requests.RemoveRequest):
        return events.Remove(request.number)
    if isinstance(request, requests.RejectRequest | requests.BaselineRequest):
        start, stop = past(request.start), now if request.stop is None else past(request.stop)
        if isinstance(request, requests.RejectRequest):
            check_stretch(start, stop)
            return events.Reject(start, stop)
        check_stretch(start, stop, "baseline")
        return events.Baseline(start, stop)

    time = request.at
    if request.ago is not None:
        if time is not None:
            raise InputError("Give either how long ago it was, or the time at which it was.")
        if (time := now + silence - request.ago) < -ROUNDING:
            raise InputError(
                f"{request.ago:g} s ago is before the first sample: the case is at {clock(now)}."
            )
    time = None if time is None else past(max(0.0, time))
    if isinstance(request, FieldChange):
        return field_edit(request, case, time)
    match request:
        case requests.MarkRequest():
            phase = events.Mark(request.phase, request.correct, time)
            held = case.marks.spans.at(now if time is None else time).held
            keeps = request.keep_hold and held and not request.correct
            return events.Together((phase, events.Hold(time))) if keeps else phase
        case requests.HoldRequest():
            return events.Hold(time)
        case requests.ReleaseRequest():
            return events.Release(time)
        case requests.AcceptRequest():
            return events.Accept(cause_named(request.cause), time)
    mark, time = case.marks.numbered(request.number), now if time is None else time
    if mark.stop is None:
        return events.Move(mark.number, time, request.stop)
    stop = past(time + mark.stop - mark.time if request.stop is None else request.stop)
    check_stretch(time, stop, mark.kind)
    return events.Move(mark.number, time, stop)
