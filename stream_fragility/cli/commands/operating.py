"""The commands by which an operator steers a running service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .. import options as o

if TYPE_CHECKING:
    from ..control_client import ControlClient

From = Annotated[str, Argument(metavar="FROM", help="Seconds, or m:ss as displayed.")]
To = Annotated[str, Argument(metavar="TO", help="The same, or now.")]


def mark(
    phase: Annotated[str, Argument(metavar="pre|resection|post")],
    ago: o.Ago = None,
    at: o.At = None,
    correct: Annotated[
        bool, Option("--correct", help="The last mark was a mistake, and should have been this.")
    ] = False,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Say that a phase begins now, or began earlier."""
    _client(config, control, key).timed("mark", at, ago, phase=phase.casefold(), correct=correct)


def hold(
    ago: o.Ago = None,
    at: o.At = None,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Say that the grid is off the brain, so that nothing counts."""
    _client(config, control, key).timed("hold", at, ago)


def release(
    ago: o.Ago = None,
    at: o.At = None,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Say that the grid is back after a hold."""
    _client(config, control, key).timed("release", at, ago)


def placement(
    name: Annotated[list[str], Argument(metavar="NAME")],
    ago: o.Ago = None,
    at: o.At = None,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Say where the grid lies. Each placement has its own baseline."""
    _client(config, control, key).timed("placement", at, ago, name=" ".join(name))


def reject(
    start: From,
    stop: To = "",
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Take a past stretch, such as a seizure, out of every figure."""
    _client(config, control, key).stretch("reject", f"{start} {stop}")


def baseline(
    start: From,
    stop: To = "",
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Choose a past stretch as the baseline of its placement."""
    _client(config, control, key).stretch("baseline", f"{start} {stop}")


def marks(
    edit: Annotated[
        list[str] | None,
        Argument(metavar="[move N TIME [TO] | remove N]", help="N is the mark's number."),
    ] = None,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """List the marks, or move or remove one."""
    _client(config, control, key).marks(" ".join(edit or ()))


def undo(control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None) -> None:
    """Take back the last mark, edit, exclusion, inclusion or note."""
    _client(config, control, key).request("undo")


def exclude(
    names: o.Names, control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None
) -> None:
    """Take contacts out of a running service's fit."""
    _client(config, control, key).request("exclude", names=names)


def include(
    names: o.Names, control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None
) -> None:
    """Put excluded contacts back."""
    _client(config, control, key).request("include", names=names)


def note(
    text: Annotated[list[str], Argument(metavar="TEXT")],
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Add a note to a running service's record."""
    _client(config, control, key).request("note", text=" ".join(text))


def status(
    json: Annotated[bool, Option("--json", help="Print the status message as JSON.")] = False,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Say what a running service is doing."""
    _client(config, control, key).status(json)


def stop(control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None) -> None:
    """End a running service, and wait until it has written its results."""
    _client(config, control, key).stop()


def _client(config: Path | None, control: str | None, key: Path | None) -> "ControlClient":
    from ..control_client import ControlClient

    return ControlClient(
        o.SettingFlags(config=config, control=control).settings().service.control, key
    )
