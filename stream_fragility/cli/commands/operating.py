"""The commands by which an operator steers a running service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .. import options as o
from ..flags import Flags, taking

if TYPE_CHECKING:
    from ..control_client import ControlClient

From = Annotated[str, Argument(metavar="FROM", help="Seconds, or m:ss as displayed.")]
To = Annotated[str, Argument(metavar="TO", help="The same, or now.")]


@taking("operator")
def mark(
    flags: Flags,
    phase: Annotated[str, Argument(metavar="pre|resection|post")],
    ago: o.Ago = None,
    at: o.At = None,
    correct: Annotated[
        bool, Option("--correct", help="The last mark was a mistake, and should have been this.")
    ] = False,
) -> None:
    """Say that a phase begins now, or began earlier."""
    _client(flags).timed("mark", at, ago, phase=phase.casefold(), correct=correct)


@taking("operator")
def hold(flags: Flags, ago: o.Ago = None, at: o.At = None) -> None:
    """Say that the grid is off the brain, so that nothing counts."""
    _client(flags).timed("hold", at, ago)


@taking("operator")
def release(flags: Flags, ago: o.Ago = None, at: o.At = None) -> None:
    """Say that the grid is back after a hold."""
    _client(flags).timed("release", at, ago)


@taking("operator")
def placement(
    flags: Flags,
    name: Annotated[list[str], Argument(metavar="NAME")],
    ago: o.Ago = None,
    at: o.At = None,
    origin: Annotated[
        str | None,
        Option("--from", metavar="PLACEMENT", help="The earlier one that it lies beside."),
    ] = None,
    shift: Annotated[
        str | None,
        Option(metavar="ROWS,COLUMNS", help="How far from there, towards the higher numbers."),
    ] = None,
    turn: Annotated[
        float | None,
        Option(
            min=-360,
            max=360,
            metavar="DEGREES",
            help="About its centre; clockwise with contact 1 top left and 2 to its right.",
        ),
    ] = None,
    array: Annotated[
        str, Option(metavar="NAME", help="Which array has moved so, if not the largest.")
    ] = "",
) -> None:
    """Say where the grid lies. A stage is compared with the baseline that it overlaps most."""
    from ...edits.typed import parse_shift

    steps = None if shift is None else parse_shift(shift)
    where = {"origin": origin, "shift": steps, "turn": turn, "array": array}
    _client(flags).timed("placement", at, ago, name=" ".join(name), **where)


@taking("operator")
def shape(
    flags: Flags,
    shape: Annotated[list[str], Argument(metavar="[ARRAY=]ROWSxCOLUMNS", help="Such as G=4x6.")],
    pitch: Annotated[
        float | None,
        Option(min=0.05, max=60, metavar="MM", help="Between neighbours; 10 unless it is known."),
    ] = None,
    placement: Annotated[
        str, Option(metavar="NAME", help="Only there, as for another array on the same inputs.")
    ] = "",
) -> None:
    """Give an array's rows and columns. It is numbered along each row."""
    from ...edits.typed import parse_shape

    fields = dict(zip(("array", "rows", "columns"), parse_shape(" ".join(shape)), strict=True))
    described = {"what": "shape", **fields, "pitch": pitch, "placement": placement}
    _client(flags).request("describe", description=described)


@taking("operator")
def photograph(
    flags: Flags, file: Annotated[Path, Argument(metavar="FILE", help="A JPEG or PNG.")]
) -> None:
    """Add a photograph of the cortex, on which the pages then draw."""
    from ...sites.photographs import read_photograph

    _client(flags).request("photograph", image=read_photograph(file))


@taking("operator")
def accept(
    flags: Flags,
    cause: Annotated[list[str], Argument(metavar="CAUSE", help="Such as reference_noise.")],
    ago: o.Ago = None,
    at: o.At = None,
) -> None:
    """Show this stage's withheld figures, once you have checked their cause."""
    _client(flags).timed("accept", at, ago, cause=" ".join(cause))


@taking("operator")
def reject(flags: Flags, start: From, stop: To = "") -> None:
    """Take a past stretch, such as a seizure, out of every figure."""
    _client(flags).stretch("reject", f"{start} {stop}")


@taking("operator")
def baseline(flags: Flags, start: From, stop: To = "") -> None:
    """Choose a past stretch as the baseline of its placement."""
    _client(flags).stretch("baseline", f"{start} {stop}")


@taking("operator")
def marks(
    flags: Flags,
    edit: Annotated[
        list[str] | None,
        Argument(metavar="[move N TIME [TO] | remove N]", help="N is the mark's number."),
    ] = None,
) -> None:
    """List the marks, or move or remove one."""
    _client(flags).marks(" ".join(edit or ()))


@taking("operator")
def undo(flags: Flags) -> None:
    """Take back the last mark, edit, exclusion, inclusion or note."""
    _client(flags).request("undo")


@taking("operator")
def exclude(flags: Flags, names: o.Names) -> None:
    """Take contacts out of a running service's fit."""
    _client(flags).request("exclude", names=names)


@taking("operator")
def include(flags: Flags, names: o.Names) -> None:
    """Put excluded contacts back."""
    _client(flags).request("include", names=names)


@taking("operator")
def note(flags: Flags, text: Annotated[list[str], Argument(metavar="TEXT")]) -> None:
    """Add a note to a running service's record."""
    _client(flags).request("note", text=" ".join(text))


@taking("operator")
def status(
    flags: Flags,
    json: Annotated[bool, Option("--json", help="Print the status message as JSON.")] = False,
) -> None:
    """Say what a running service is doing."""
    _client(flags).status(json)


@taking("operator")
def stop(flags: Flags) -> None:
    """End a running service, and wait until it has written its results."""
    _client(flags).stop()


def _client(flags: Flags) -> "ControlClient":
    from ..control_client import ControlClient

    return ControlClient(flags.config().service.control, flags.given.get("key"))
