"""The options that several commands share. Each is declared once, with where its value goes."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from typer import Argument, Option

from ..descriptions import Coordinates
from ..errors import InputError
from ..jobs.arguments import acceptances, checked_duration, time_of

Group = Literal[
    "recording",
    "marks",
    "accepting",
    "duration",
    "rehearsal",
    "settings",
    "contacts",
    "table",
    "analysis",
    "service",
    "markers",
    "lsl scope",
    "lsl peers",
    "operator",
]
"""A command takes its shared options by the group."""
RECORDED: tuple[Group, ...] = (
    "recording",
    "marks",
    "rehearsal",
    "settings",
    "contacts",
    "table",
    "analysis",
)
"""What a command takes that works out the figures of a recording."""
LIVE: tuple[Group, ...] = ("settings", "contacts", "table", "markers", "lsl scope", "lsl peers")


class Shared(NamedTuple):
    """One shared option or argument. Unless it is given, it changes nothing."""

    groups: tuple[Group, ...]
    annotation: Any
    goes_to: str = ""
    """`job.FIELD`, `selection.FIELD` or `settings.SECTION.KEY`; empty if it is read by name."""
    parse: Callable[[Any], Any] = lambda value: value
    default: Any = None


def _text(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=metavar, help=help, show_default=False)


def _one(kind: type, flag: str, metavar: str, help: str) -> Any:
    return Annotated[kind | None, _text(flag, metavar, help)]


def _many(flag: str, metavar: str, help: str) -> Any:
    return Annotated[list[str] | None, _text(flag, metavar, help)]


def _switch(flag: str, help: str) -> Any:
    return Annotated[bool, Option(flag, help=help)]


def _positions(path: Path) -> tuple[Coordinates, ...]:
    from ..sites.table import read_positions

    return read_positions(path)


def parsed_speed(text: str) -> float | None:
    """Times real time, or None for `max`."""
    if text.casefold() == "max":
        return None
    with suppress(ValueError):
        if 0.01 <= (speed := float(text.rstrip("xX×"))) < math.inf:
            return speed
    raise InputError(f"--speed cannot be {text}: it takes a number from 0.01, or max.")


Key = Annotated[Path | None, _text("--key", "FILE", "This client's key, if the service has keys.")]

SHARED = {
    "later": Shared(
        ("recording",),
        Annotated[
            list[str] | None, Argument(metavar="[POST]...", help="Recordings after each resection.")
        ],
        "selection.later",
        tuple,
    ),
    "results": Shared(
        ("marks",), _one(Path, "--results", "DIR", "Results of this recording, to start from.")
    ),
    "join": Shared(
        ("recording",),
        _switch("--join", "The files are consecutive parts of one recording."),
        "selection.join",
        default=False,
    ),
    "subject": Shared(
        ("recording",),
        _one(str, "--subject", "ID", "The subject in a BIDS root."),
        "selection.subject",
    ),
    "session": Shared(
        ("recording",),
        _many("--session", "1A,run-02", "Which of several BIDS recordings."),
        "selection.sessions",
        tuple,
    ),
    "file_stream": Shared(
        ("recording",),
        _one(str, "--stream", "NAME", "Which signal, in a file that holds several."),
        "selection.stream",
    ),
    "sfreq": Shared(
        ("recording",),
        _one(float, "--sfreq", "HZ", "The rate of an array in .npy, .npz, .mat or .csv."),
        "selection.sfreq",
    ),
    "start": Shared(
        ("recording",),
        _one(str, "--start", "TIME", "Begin here in the recording: seconds, or m:ss."),
        "selection.start",
        partial(time_of, "--start"),
        "0.0",
    ),
    "stop": Shared(
        ("recording",),
        _one(str, "--stop", "TIME", "End here in the recording."),
        "selection.stop",
        partial(time_of, "--stop"),
    ),
    "mark": Shared(
        ("recording",),
        _many(
            "--mark",
            "PHASE@TIME",
            "As post@2:00; also hold@, release@, placement=NAME@ and baseline@FROM-TO. Repeatable.",
        ),
        "selection.marks",
        tuple,
    ),
    "reject": Shared(
        ("marks",),
        _many("--reject", "FROM-TO", "A stretch that must not count. Repeatable."),
        "selection.reject",
        tuple,
    ),
    "accept": Shared(
        ("marks", "accepting"),
        _many("--accept", "CAUSE[@TIME]", "Show figures that this cause withholds. Repeatable."),
        "job.edits",
        acceptances,
    ),
    "positions": Shared(
        ("marks",),
        _one(Path, "--positions", "TABLE", "Where the contacts lay: placement, name, x, y in mm."),
        "job.positions",
        _positions,
    ),
    "no_marks": Shared(
        ("marks",),
        _switch("--no-marks", "Ignore the input's own marks, and use only those given."),
        "selection.own_marks",
        lambda given: not given,
        False,
    ),
    "duration": Shared(
        ("duration",),
        _one(float, "--duration", "SECONDS", "Stop after this much signal."),
        "job.duration",
        checked_duration,
    ),
    "disturb": Shared(
        ("rehearsal",),
        _many("--disturb", "EVENT@WHEN", "Rehearse an event, such as reference@40-60. Repeatable."),
        "job.disturb",
        tuple,
    ),
    "config": Shared(
        ("settings", "operator"), _one(Path, "--config", "FILE", "A TOML file of settings.")
    ),
    "set_": Shared(("settings",), _many("--set", "SECTION.KEY=VALUE", "One setting. Repeatable.")),
    "exclude": Shared(
        ("contacts",),
        _many("--exclude", "A,B,G1-4", "Contacts to leave out."),
        "job.exclude",
        tuple,
    ),
    "electrodes": Shared(
        ("table",),
        _one(Path, "--electrodes", "FILE", "A table of contacts: status, marks, coordinates."),
        "settings.channels.electrodes",
    ),
    "biomarkers": Shared(
        ("analysis",),
        _many("--biomarkers", "all|NAME,...", "Other measures beside fragility."),
        "settings.biomarkers.enabled",
        ",".join,
    ),
    "label": Shared(
        ("analysis",),
        _one(str, "--label", "TEXT", "A title for the report; no patient's name."),
        "settings.display.label",
    ),
    "publish": Shared(
        ("service",),
        _one(str, "--publish", "ENDPOINT", "Where to publish; tcp://127.0.0.1:5556 unless set."),
        "settings.service.publish",
    ),
    "control": Shared(
        ("service", "operator"),
        _one(str, "--control", "ENDPOINT", "The control socket; tcp://127.0.0.1:5557 unless set."),
        "settings.service.control",
    ),
    "keys": Shared(
        ("service",),
        _one(Path, "--keys", "DIR", "Admit only the clients listed in this folder of keys."),
        "settings.service.keys",
    ),
    "insecure": Shared(
        ("service",),
        _switch("--insecure", "Allow an address other than loopback without keys."),
        "settings.service.insecure",
        default=False,
    ),
    "key": Shared(("operator",), Key),
    "markers": Shared(
        ("markers",),
        _one(str, "--markers", "NAME", "An LSL marker stream that sets the phase."),
        "settings.lsl.markers",
    ),
    "lsl_scope": Shared(
        ("lsl scope",),
        _one(str, "--lsl-scope", "machine|link|site", "How far LSL looks."),
        "settings.lsl.scope",
    ),
    "lsl_peer": Shared(
        ("lsl peers",),
        _many("--lsl-peer", "HOST", "Another host to ask for streams."),
        "settings.lsl.peers",
        ",".join,
    ),
    "lsl_outlet": Shared(
        ("service",),
        _one(str, "--lsl-outlet", "NAME", "Also send fragility as an LSL stream."),
        "settings.lsl.outlet",
    ),
}

# The values of these go to the command itself.
Input = Annotated[
    str,
    Argument(
        metavar="INPUT",
        help="A recording, a BIDS root, a saved run, a folder of results or sim:SCENARIO.",
    ),
]
Names = Annotated[list[str], Argument(metavar="NAME...", help="Contacts, such as G5 or G9-12.")]
Out = Annotated[Path | None, _text("--out", "DIR", "A new folder for the results.")]
NeededOut = Annotated[Path, _text("--out", "DIR", "A new folder for the results.")]
Headless = Annotated[bool, Option("--headless", help="Print plain lines, with no dashboard.")]
Speed = Annotated[str, Option(metavar="X|max", help="Times real time.")]
At = Annotated[str | None, _text("--at", "TIME", "When it was: seconds, or m:ss as displayed.")]
Ago = Annotated[str | None, _text("--ago", "SECONDS", "How long ago it was: seconds, or m:ss.")]
Driver = Annotated[
    str | None, Argument(metavar="[DRIVER:ADDRESS]", help="An amplifier, in place of LSL.")
]
Stream = Annotated[
    str | None,
    _text("--stream", "NAME", "The LSL stream, or type=TYPE or source_id=ID. It is waited for."),
]
Connect = Annotated[str, Option(metavar="ENDPOINT", help="Where the service publishes.")]
Host = Annotated[str, Option(metavar="ADDRESS", help="Where to serve the page.")]
Port = Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")]
InsecurePage = Annotated[bool, Option("--insecure", help="Allow a --host other than loopback.")]
