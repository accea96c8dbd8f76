"""What each control request does. These run in the frame loop, between two chunks."""

from collections.abc import Callable

from .. import events
from ..analysis.case import Case
from ..analysis.effects.window_set import FEWEST_SECONDS
from ..errors import InputError
from ..wire.requests import (
    ExcludeRequest,
    IncludeRequest,
    MarkRequest,
    NoteRequest,
    PauseRequest,
    PlanRequest,
    SpeedRequest,
)
from .pacing import Pacer


def act(
    request: MarkRequest | ExcludeRequest | IncludeRequest | NoteRequest | PlanRequest,
    case: Case,
    feed: Callable[[events.Event], None],
) -> str:
    """An operator's action becomes an event, so that it is recorded and replayed like the rest."""
    if isinstance(request, NoteRequest):
        feed(events.Note(request.text))
        return "Noted."
    if isinstance(request, MarkRequest):
        if request.phase == case.timeline.phase:
            return f"The phase is {request.phase} already."
        feed(events.Mark(request.phase, request.correct))
        seconds = case.timeline.windows()[0] * case.config.window.step
        if request.phase == "pre" or seconds >= FEWEST_SECONDS:
            return f"The phase is now {request.phase}."
        return (
            f"The phase is now {request.phase}, with only {seconds:.0f} s of baseline. "
            "To undo this, correct it to pre."
        )
    if not case.pipeline.roster.names:
        raise InputError("There are no contacts yet: the service is waiting for its stream.")
    if isinstance(request, PlanRequest):
        feed(events.Weigh(tuple(request.remove)))
        return "Weighing the plan."
    names = case.pipeline.roster.resolve(tuple(request.names))
    if not names:
        raise InputError("No contact was named.")
    if isinstance(request, ExcludeRequest):
        feed(events.Exclude(names))
        return f"Excluded {', '.join(names)}."
    feed(events.Include(names))
    out = case.pipeline.contacts_out()
    still = "".join(f" {name} stays out: {out[name]}." for name in names if name in out)
    return f"Included {', '.join(names)}.{still}"


def change_pace(request: PauseRequest | SpeedRequest, pacer: Pacer) -> str:
    if isinstance(request, PauseRequest):
        pacer.change(pacer.speed, request.paused)
    else:
        pacer.change(request.speed, pacer.paused)
    speed = f"{pacer.speed:g}×" if pacer.speed else "full"
    return "Paused." if pacer.paused else f"Playing at {speed} speed."
