"""The commands that watch a running service, and the keys of its clients."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...config import PUBLISH
from .. import options as o


def dashboard(
    connect: o.Connect = PUBLISH,
    control: Annotated[
        str | None,
        Option(metavar="ENDPOINT", help="The control socket, if not where the service says."),
    ] = None,
    key: o.Key = None,
    palette: Annotated[
        str | None, Option(metavar="turbo|cividis", help="cividis is colour-blind safe.")
    ] = None,
    headless: o.Headless = False,
    owner: Annotated[bool, Option(hidden=True)] = False,
) -> int:
    """Attach a terminal dashboard to a running service."""
    from ..attach import dashboard

    return dashboard(connect, control, key, palette, headless, owner)


def web(
    connect: o.Connect = PUBLISH,
    host: o.Host = "127.0.0.1",
    port: o.Port = 8556,
    key: o.Key = None,
    insecure: o.InsecurePage = False,
    control: Annotated[
        bool, Option("--control", help="Also serve the operator's page, which can change the case.")
    ] = False,
    control_endpoint: Annotated[
        str | None,
        Option(metavar="ENDPOINT", help="The control socket, if not where the service says."),
    ] = None,
    secret: Annotated[
        Path | None,
        Option(metavar="FILE", help="Open the pages only to links with it. Made if need be."),
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Serve HTTPS, with this PEM certificate and key.")
    ] = None,
) -> None:
    """Serve pages: one for a wall screen, the traces, and with --control one for a tablet."""
    from ..attach import web

    web(connect, host, port, key, insecure, control, control_endpoint, secret, certificate)


def keys(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Made if need be; an existing one is added to.")
    ],
    watch: Annotated[
        list[str] | None, Option(metavar="NAME", help="A client that may only watch. Repeatable.")
    ] = None,
    control: Annotated[
        list[str] | None, Option(metavar="NAME", help="A client that may also control. Repeatable.")
    ] = None,
) -> None:
    """Make the keys for use across a network."""
    from ...wire.keys import make_keys

    names = (watch or [], control or []) if watch or control else (["viewer"], ["operator"])
    for path in make_keys(folder, *names):
        print(
            f"{path}: may {'watch and control' if path.stem in names[1] else 'watch'}. "
            "Give it to that client as --key."
        )
    print(f"Start the service with --keys {folder}.")
