"""Every command and its options. The work is done in the modules beside this one."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .. import __version__
from ..config import PUBLISH
from . import options as o
from .options import Given

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def overview(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Neural fragility of live or recorded ECoG, before and after a resection.

    Research software, not a medical device. Start with: stream-fragility demo
    """
    if version or context.invoked_subcommand is None:
        print(f"stream-fragility {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def demo(
    scenario: Annotated[
        str, Option(metavar="NAME", help="complete, partial, miss, unplugged or gain.")
    ] = "complete",
    seed: Annotated[int, Option(min=0, metavar="N", help="Another virtual patient.")] = 0,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    out: o.Out = None,
    headless: o.Headless = False,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    biomarkers: o.Biomarkers = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_outlet: o.LslOutlet = None,
) -> None:
    """Watch a virtual patient's resection. Needs no data."""
    given = Given(locals())
    from .serve import replay

    replay([f"sim:{scenario},seed={seed}"], given, out, headless)


@app.command()
def monitor(
    stream: o.Stream = None,
    markers: o.Markers = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="A new folder for the recording and results; under runs/ unless set.",
        ),
    ] = None,
    resume: Annotated[
        Path | None, Option(metavar="DIR", help="Carry on the run in this folder.")
    ] = None,
    record: Annotated[bool, Option(help="Record the raw signal and every event.")] = True,
    duration: o.Duration = None,
    headless: o.Headless = False,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
    lsl_outlet: o.LslOutlet = None,
) -> None:
    """Monitor and record a live LSL stream."""
    given = Given(locals())
    from .monitor import monitor

    monitor(stream, given, out, resume, record, headless)


@app.command()
def replay(
    input: o.Input,
    later: o.Later = None,
    subject: o.Subject = None,
    session: o.Session = None,
    xdf_stream: o.XdfStream = None,
    start: o.Start = 0.0,
    stop: o.Stop = None,
    mark: o.Mark = None,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    out: o.Out = None,
    headless: o.Headless = False,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_outlet: o.LslOutlet = None,
) -> None:
    """Replay a recording as if it were live."""
    given = Given(locals())
    from .serve import replay

    replay([input, *(later or ())], given, out, headless)


@app.command()
def analyze(
    input: o.Input,
    out: o.NeededOut,
    later: o.Later = None,
    subject: o.Subject = None,
    session: o.Session = None,
    xdf_stream: o.XdfStream = None,
    start: o.Start = 0.0,
    stop: o.Stop = None,
    mark: o.Mark = None,
    duration: o.Duration = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
) -> int:
    """Analyse recordings at full speed, and write a report."""
    given = Given(locals())
    from . import batch, cohort

    if not later and subject is None and (subjects := cohort.subjects_of(input)):
        return cohort.analyze(input, subjects, given, out)
    return batch.analyze([input, *(later or ())], given, out)


@app.command()
def plan(
    input: o.Input,
    remove: Annotated[
        list[str], Option(metavar="A,B,G1-4", help="The contacts over the tissue to remove.")
    ],
    out: o.Out = None,
    subject: o.Subject = None,
    session: o.Session = None,
    xdf_stream: o.XdfStream = None,
    start: o.Start = 0.0,
    stop: o.Stop = None,
    mark: o.Mark = None,
    duration: o.Duration = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
) -> int:
    """Weigh a planned resection on a baseline."""
    given = Given(locals())
    from .batch import analyze

    return analyze([input], given, out, remove)


@app.command()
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
    from .attach import dashboard

    return dashboard(connect, control, key, palette, headless, owner)


@app.command()
def web(
    connect: o.Connect = PUBLISH,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to serve the page.")] = "127.0.0.1",
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8556,
    key: o.Key = None,
    insecure: Annotated[
        bool, Option("--insecure", help="Allow a --host other than loopback.")
    ] = False,
) -> None:
    """Serve a read-only page for a wall screen."""
    from .attach import web

    web(connect, host, port, key, insecure)


@app.command()
def mark(
    phase: Annotated[str, Argument(metavar="pre|resection|post")],
    correct: Annotated[
        bool, Option("--correct", help="The last mark was a mistake, and should have been this.")
    ] = False,
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Tell a running service that a phase begins."""
    given = Given(locals())
    from .attach import request

    request({"command": "mark", "phase": phase.casefold(), "correct": correct}, given, key)


@app.command()
def exclude(
    names: o.Names, control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None
) -> None:
    """Take contacts out of a running service's fit."""
    given = Given(locals())
    from .attach import request

    request({"command": "exclude", "names": names}, given, key)


@app.command()
def include(
    names: o.Names, control: o.Control = None, key: o.Key = None, config: o.ConfigFile = None
) -> None:
    """Put excluded contacts back."""
    given = Given(locals())
    from .attach import request

    request({"command": "include", "names": names}, given, key)


@app.command()
def note(
    text: Annotated[list[str], Argument(metavar="TEXT")],
    control: o.Control = None,
    key: o.Key = None,
    config: o.ConfigFile = None,
) -> None:
    """Add a note to a running service's record."""
    given = Given(locals())
    from .attach import request

    request({"command": "note", "text": " ".join(text)}, given, key)


@app.command()
def streams(
    config: o.ConfigFile = None,
    set_: o.Set = None,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
) -> None:
    """List the LSL streams in reach."""
    given = Given(locals())
    from .lsl import streams

    streams(given)


@app.command()
def play(
    input: o.Input,
    later: o.Later = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The stream's name. Phases go to NAME-markers.")
    ] = "stream-fragility",
    wait: Annotated[bool, Option("--wait", help="Start only once something is listening.")] = False,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    subject: o.Subject = None,
    session: o.Session = None,
    xdf_stream: o.XdfStream = None,
    start: o.Start = 0.0,
    stop: o.Stop = None,
    mark: o.Mark = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    lsl_scope: o.LslScope = None,
) -> None:
    """Send a recording or a simulation as an LSL stream."""
    given = Given(locals())
    from .lsl import play

    play([input, *(later or ())], name, wait, given)


@app.command()
def check(
    stream: o.Stream = None,
    markers: o.Markers = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the recording will go.")] = Path("runs"),
    duration: Annotated[float, Option(min=2, metavar="SECONDS", help="How long to listen.")] = 5.0,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
) -> int:
    """Before surgery: the stream, its contacts, the disk and this machine."""
    given = Given(locals())
    from .check import check

    return check(stream, given, out)


@app.command()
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
    from ..wire.keys import make_keys

    names = (watch or [], control or []) if watch or control else (["viewer"], ["operator"])
    for path in make_keys(folder, *names):
        print(
            f"{path}: may {'watch and control' if path.stem in names[1] else 'watch'}. "
            "Give it to that client as --key."
        )
    print(f"Start the service with --keys {folder}.")
