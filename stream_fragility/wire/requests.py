"""Control requests, their replies, and the client that sends them."""

import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Annotated

import msgspec
import zmq
from msgspec import Meta, Struct

from ..config import CONTROL
from ..descriptions import Degrees, Description, Name, Steps
from ..errors import InputError
from ..events import Phase
from .keys import ClientKey
from .messages import EffectMessage, StatusMessage
from .sockets import connect, host_of, is_loopback

LARGEST = 32_768
"""Bytes in a request."""
LARGEST_WITH_IMAGE = 2_000_000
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
    keep_hold: bool = False
    """If the grid is off the brain, it stays so. Otherwise a phase mark ends a hold."""


class HoldRequest(TimedRequest):
    """The grid is off the brain: count nothing until a release or a phase mark."""


class ReleaseRequest(TimedRequest):
    """The grid is back: count again."""


class PositionedRequest(TimedRequest, kw_only=True):
    """A request that may say where the grid lies, beside an earlier placement."""

    origin: Name | None = None
    """That placement. With a shift or a turn, it is by default the one that the grid comes from."""
    shift: tuple[Steps, Steps] | None = None
    """Towards the origin's last row, and towards the last contact of its first row."""
    turn: Degrees | None = None
    """About the array's centre: clockwise, with contact 1 top left and contact 2 to its right."""
    array: Name = ""
    """Which one has moved so, if it is not the largest."""


class PlacementRequest(PositionedRequest):
    """The grid lies at the place of this name."""

    name: str


class DownRequest(PositionedRequest):
    """The grid is down: end any hold and any resection, and say where it lies, as one edit.

    With no field, it lies where it did. With a position, that is a new placement.
    """

    name: str = ""
    """An earlier placement to return to, or a name for the new one."""
    new: bool = False
    """It lies somewhere new, and gets the next free name."""


class DescribeRequest(TimedRequest):
    """Say something of the field. Only a contact that is cut off takes a time."""

    description: Description


class PhotographRequest(_Request):
    """Add a photograph of the cortex to the case."""

    image: bytes
    """A JPEG or PNG file, in base 64. The whole request may have 2,000,000 bytes."""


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
    | DownRequest
    | DescribeRequest
    | PhotographRequest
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


def largest(request: Request) -> int:
    return LARGEST_WITH_IMAGE if isinstance(request, PhotographRequest) else LARGEST


def control_endpoint(told: str, publish: str) -> str:
    """Where to reach a service that has `told` of this socket, from where it publishes."""
    own, host = host_of(told), host_of(publish)
    return (
        told.replace(own, host, 1)
        if host and own and is_loopback(own) and not is_loopback(host)
        else told
    )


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
    if len(payload) > (limit := largest(request)):
        raise InputError(f"The request is too long: the limit is {limit} bytes.")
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
