"""Control requests, their replies, and the client that sends them."""

import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Annotated

import msgspec
import zmq
from msgspec import Meta, Struct

from ..config import CONTROL
from ..errors import InputError
from ..events import Phase
from .keys import ClientKey
from .messages import EffectMessage, StatusMessage
from .sockets import connect

LARGEST = 32_768
"""Bytes in a request."""
Names = Annotated[list[str], Meta(min_length=1, max_length=2048)]
Seconds = Annotated[float, Meta(ge=0, le=1e9)]


def _command(class_name: str) -> str:
    return class_name.removesuffix("Request").lower()


class _Request(
    Struct, forbid_unknown_fields=True, omit_defaults=True, tag_field="command", tag=_command
):
    """A control request. Its `command` field says which."""


class TimedRequest(_Request, kw_only=True):
    """A request that takes effect now, unless it has one of these."""

    at: Seconds | None = None
    """Seconds from the first sample."""
    ago: Seconds | None = None
    """Seconds before now."""


class MarkRequest(TimedRequest):
    """Begin a phase."""

    phase: Phase
    correct: bool = False
    """The last mark was a mistake, and should have been this phase."""


class HoldRequest(TimedRequest):
    """The grid is off the brain: count nothing until a release or a phase mark."""


class ReleaseRequest(TimedRequest):
    """The grid is back: count again."""


class PlacementRequest(TimedRequest):
    """The grid lies at the place of this name, which has a baseline of its own."""

    name: str


class AcceptRequest(TimedRequest):
    """This cause has been checked: show the stage's figures in spite of it, with it beside them."""

    cause: str


class RejectRequest(_Request):
    """Take a past stretch out of every figure. Without `stop`, it lasts until now."""

    start: Seconds
    stop: Seconds | None = None


class BaselineRequest(_Request):
    """Choose a past stretch as the baseline. Without `stop`, it lasts until now."""

    start: Seconds
    stop: Seconds | None = None


class MarksRequest(_Request):
    """List the marks."""


class MoveRequest(TimedRequest):
    """Move the mark of this number. A stretch keeps its length, unless it is given a `stop`."""

    number: int
    stop: Seconds | None = None


class RemoveRequest(_Request):
    """Remove the mark of this number."""

    number: int


class UndoRequest(_Request):
    """Take back the last mark, edit, exclusion, inclusion or note."""


class StatusRequest(_Request):
    """Ask for the state of the service."""


class StopRequest(_Request):
    """End the run, and write its results."""


class ExcludeRequest(_Request):
    """Take contacts out of the fit."""

    names: Names


class IncludeRequest(_Request):
    """Put contacts back."""

    names: Names


class NoteRequest(_Request):
    """Add text to the record of the case."""

    text: Annotated[str, Meta(min_length=1, max_length=2000)]


class PlanRequest(_Request):
    """Weigh the removal of these contacts on the baseline."""

    remove: Names


class PauseRequest(_Request):
    """Pause a replay, or let it go on."""

    paused: bool = True


class SpeedRequest(_Request):
    """Set how many times faster than real time a replay runs."""

    speed: Annotated[float, Meta(ge=0.01, le=10_000)] | None
    """Null: as fast as possible."""


class SeekRequest(_Request):
    """Take a replay to a time, or `by` some seconds forward or back."""

    to: Seconds | None = None
    by: Annotated[float, Meta(ge=-1e9, le=1e9)] = 0.0


Request = (
    MarkRequest
    | HoldRequest
    | ReleaseRequest
    | PlacementRequest
    | AcceptRequest
    | RejectRequest
    | BaselineRequest
    | MarksRequest
    | MoveRequest
    | RemoveRequest
    | UndoRequest
    | StatusRequest
    | StopRequest
    | ExcludeRequest
    | IncludeRequest
    | NoteRequest
    | PlanRequest
    | PauseRequest
    | SpeedRequest
    | SeekRequest
)


class Reply(Struct, omit_defaults=True):
    """The service's answer to a request."""

    ok: bool
    message: str
    """What was done, or why not."""
    status: StatusMessage | None = None
    """For a `status` or `marks` request."""
    effect: EffectMessage | None = None
    """For a `status` request, the figures of the current stage, if there are fresh ones."""
    stopped: bool = False
    """For a `stop` request: the run is over. Until then, the request may be repeated."""


def send(
    request: Request,
    endpoint: str = CONTROL,
    key: ClientKey | Path | None = None,
    timeout: float = 4.0,
) -> str:
    """Have a running service carry out the request. Returns its answer, or raises its refusal."""
    return ask(request, endpoint, key, timeout).message


def ask(
    request: Request, endpoint: str, key: ClientKey | Path | None, timeout: float = 4.0
) -> Reply:
    """As `send`, with the whole reply."""
    payload = msgspec.json.encode(request)
    if len(payload) > LARGEST:
        raise InputError(f"The request is too long: the limit is {LARGEST} bytes.")
    with connect(zmq.REQ, endpoint, key) as socket:
        socket.send(payload)
        if not socket.poll(round(timeout * 1000)):
            raise InputError(
                f"No answer from a service at {endpoint}. Check that it runs, its --control "
                "endpoint and, if it uses keys, that your --key may control."
            )
        reply = msgspec.json.decode(socket.recv(), type=Reply)
    if not reply.ok:
        raise InputError(reply.message)
    return reply


def send_later(request: Request, endpoint: str, key: ClientKey | None) -> Future[str]:
    """`send` on a thread that does not keep the process from exiting."""
    answer: Future[str] = Future()

    def run() -> None:
        if answer.set_running_or_notify_cancel():
            try:
                answer.set_result(send(request, endpoint, key))
            except InputError as error:
                answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


# Release 0.1.0 had these names, and programs written against it keep working.
Mark = MarkRequest
Exclude = ExcludeRequest
Include = IncludeRequest
Note = NoteRequest
Plan = PlanRequest
Pause = PauseRequest
Speed = SpeedRequest
