"""What the requests about contacts, notes, plans and pace do, between two chunks of signal."""

from collections.abc import Callable

from .. import events
from .._util.text import sentence
from ..analysis.case import Case
from ..errors import InputError
from ..wire.requests import (
    ExcludeRequest,
    IncludeRequest,
    NoteRequest,
    PauseRequest,
    PlanRequest,
    SpeedRequest,
    UndoRequest,
)
from .mark_actions import consequences
from .pacing import Pacer

Feed = Callable[[events.Event], None]


def act(
    request: ExcludeRequest | IncludeRequest | NoteRequest | PlanRequest | UndoRequest,
    case: Case,
    feed: Feed,
) -> str:
    """An operator's action becomes an event, so that it is recorded and replayed like the rest."""
    if isinstance(request, UndoRequest):
        return _undo(case, feed)
    if isinstance(request, NoteRequest):
        feed(events.Note(request.text))
        return "Noted."
    if not case.pipeline.roster.names:
        raise InputError("There are no contacts yet: the service is waiting for its stream.")
    if isinstance(request, PlanRequest):
        case.check_plan(tuple(request.remove))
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


def _undo(case: Case, feed: Feed) -> str:
    undo, before = case.next_undo(), case.span
    feed(undo)
    if undo.what == "marks":
        return " ".join([f"{sentence(case.marks.last_change)}.", *consequences(case, before)])
    if undo.what == "notes":
        return "Taken back: the last note."
    return (
        f"Taken back: the last change to {', '.join(undo.names)}. This holds from now on; the "
        "windows in between stay as they were fitted."
    )


def change_pace(request: PauseRequest | SpeedRequest, pacer: Pacer) -> str:
    if isinstance(request, PauseRequest):
        pacer.change(pacer.speed, request.paused)
    else:
        pacer.change(request.speed, pacer.paused)
    speed = f"{pacer.speed:g}×" if pacer.speed else "full"
    if not pacer.paused:
        return f"Playing at {speed} speed."
    return "Paused." + f" It will go on at {speed} speed." * isinstance(request, SpeedRequest)
