"""Options that several commands share, and the settings that they stand for."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._util.text import parse_clock, printable
from ..config import SETTINGS, Config
from ..config.parsing import parse_assignments, read_settings
from ..errors import InputError

if TYPE_CHECKING:
    from ..analysis.reread import Reopen
    from ..source import OpenInput, Selection


def _text(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=metavar, help=help, show_default=False)


Input = Annotated[
    str, Argument(metavar="INPUT", help="A recording, a BIDS root, a saved run or sim:SCENARIO.")
]
Later = Annotated[
    list[str] | None, Argument(metavar="[POST]...", help="Recordings after each resection.")
]
Names = Annotated[list[str], Argument(metavar="NAME...", help="Contacts, such as G5 or G9-12.")]

ConfigFile = Annotated[Path | None, _text("--config", "FILE", "A TOML file of settings.")]
Set = Annotated[list[str] | None, _text("--set", "SECTION.KEY=VALUE", "One setting. Repeatable.")]
Exclude = Annotated[list[str] | None, _text("--exclude", "A,B,G1-4", "Contacts to leave out.")]
Electrodes = Annotated[
    Path | None, _text("--electrodes", "FILE", "A table of contacts: status, marks, coordinates.")
]
Biomarkers = Annotated[
    list[str] | None, _text("--biomarkers", "all|NAME,...", "Other measures beside fragility.")
]
Out = Annotated[Path | None, _text("--out", "DIR", "A new folder for the results.")]
NeededOut = Annotated[Path, _text("--out", "DIR", "A new folder for the results.")]
Label = Annotated[
    str | None, _text("--label", "TEXT", "A title for the report; no patient's name.")
]
NoMarks = Annotated[
    bool, Option("--no-marks", help="Ignore the input's own marks, and use only those given.")
]
Headless = Annotated[bool, Option("--headless", help="Print plain lines, with no dashboard.")]
Speed = Annotated[str, Option(metavar="X|max", help="Times real time.")]
Duration = Annotated[float | None, _text("--duration", "SECONDS", "Stop after this much signal.")]

Subject = Annotated[str | None, _text("--subject", "ID", "The subject in a BIDS root.")]
Session = Annotated[
    list[str] | None, _text("--session", "1A,run-02", "Which of several BIDS recordings.")
]
FileStream = Annotated[
    str | None, _text("--stream", "NAME", "Which signal, in a file that holds several.")
]
Sfreq = Annotated[
    float | None, _text("--sfreq", "HZ", "The rate of an array in .npy, .npz, .mat or .csv.")
]
Join = Annotated[bool, Option("--join", help="The files are consecutive parts of one recording.")]
Start = Annotated[str, _text("--start", "TIME", "Begin here in the recording: seconds, or m:ss.")]
Stop = Annotated[str | None, _text("--stop", "TIME", "End here in the recording.")]
Mark = Annotated[
    list[str] | None,
    _text(
        "--mark",
        "PHASE@TIME",
        "As post@2:00; also hold@, release@, placement=NAME@ and baseline@FROM-TO. Repeatable.",
    ),
]
Reject = Annotated[
    list[str] | None, _text("--reject", "FROM-TO", "A stretch that must not count. Repeatable.")
]
At = Annotated[str | None, _text("--at", "TIME", "When it was: seconds, or m:ss as displayed.")]
Ago = Annotated[str | None, _text("--ago", "SECONDS", "How long ago it was: seconds, or m:ss.")]
Disturb = Annotated[
    list[str] | None,
    _text("--disturb", "EVENT@WHEN", "Rehearse an event, such as reference@40-60. Repeatable."),
]

Driver = Annotated[
    str | None, Argument(metavar="[DRIVER:ADDRESS]", help="An amplifier, in place of LSL.")
]
Stream = Annotated[
    str | None,
    _text("--stream", "NAME", "The LSL stream, or type=TYPE or source_id=ID. It is waited for."),
]
Markers = Annotated[
    str | None, _text("--markers", "NAME", "An LSL marker stream that sets the phase.")
]
LslScope = Annotated[str | None, _text("--lsl-scope", "machine|link|site", "How far LSL looks.")]
LslPeer = Annotated[
    list[str] | None, _text("--lsl-peer", "HOST", "Another host to ask for streams.")
]
LslOutlet = Annotated[
    str | None, _text("--lsl-outlet", "NAME", "Also send fragility as an LSL stream.")
]

Publish = Annotated[
    str | None, _text("--publish", "ENDPOINT", "Where to publish; tcp://127.0.0.1:5556 unless set.")
]
Control = Annotated[
    str | None,
    _text("--control", "ENDPOINT", "The control socket; tcp://127.0.0.1:5557 unless set."),
]
Connect = Annotated[str, Option(metavar="ENDPOINT", help="Where the service publishes.")]
Keys = Annotated[
    Path | None, _text("--keys", "DIR", "Admit only the clients listed in this folder of keys.")
]
Key = Annotated[Path | None, _text("--key", "FILE", "This client's key, if the service has keys.")]
Host = Annotated[str, Option(metavar="ADDRESS", help="Where to serve the page.")]
Port = Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")]
InsecurePage = Annotated[bool, Option("--insecure", help="Allow a --host other than loopback.")]
Insecure = Annotated[
    bool, Option("--insecure", help="Allow an address other than loopback without keys.")
]


@dataclass(frozen=True, kw_only=True)
class SettingFlags:
    """The flags of a command that say how to open its input. Each is named as its flag is."""

    config: Path | None = None
    set_: list[str] | None = None
    exclude: list[str] | None = None
    disturb: list[str] | None = None
    electrodes: Path | None = None
    biomarkers: list[str] | None = None
    label: str | None = None
    markers: str | None = None
    lsl_scope: str | None = None
    lsl_peer: list[str] | None = None
    lsl_outlet: str | None = None
    publish: str | None = None
    control: str | None = None
    keys: Path | None = None
    insecure: bool = False

    def settings(self) -> Config:
        """The file, then `--set`, then the flags. `--exclude` is left for `open` to add."""
        flags = {
            "channels.electrodes": self.electrodes,
            "biomarkers.enabled": ",".join(self.biomarkers or ()),
            "display.label": self.label,
            "lsl.markers": self.markers,
            "lsl.scope": self.lsl_scope,
            "lsl.peers": ",".join(self.lsl_peer or ()),
            "lsl.outlet": self.lsl_outlet,
            "service.publish": self.publish,
            "service.control": self.control,
            "service.keys": self.keys,
            "service.insecure": self.insecure,
        }
        from_file = read_settings(self.config, SETTINGS) if self.config else {}
        # Checked together, since one may complete the other: a step here and a length there.
        changes = from_file | parse_assignments(self.set_ or ())
        changes |= {name: value for name, value in flags.items() if value}
        try:
            return Config().updated(changes)
        except InputError:
            Config().updated(from_file, str(self.config))  # name the file if it is at fault
            raise

    def reopener(self, spec: str, selection: "Selection | None" = None) -> "Reopen":
        """A way to open the input again, and so to read back signal that has left memory."""
        return lambda: self.open(spec, selection).source

    def open(self, spec: str, selection: "Selection | None" = None) -> "OpenInput":
        """The input, under these settings and with any events to rehearse."""
        from ..source import open_input

        opened = open_input(spec, self.settings(), selection, self.exclude or ())
        if not self.disturb:
            return opened
        from ..drivers.sim.rehearsal import Rehearsal

        mains = opened.config.signal.line_frequency
        return opened._replace(source=Rehearsal(opened.source, self.disturb, mains))

    def open_recorded(self, spec: str, selection: "Selection") -> "OpenInput":
        """An input that must not be live. It prints what was chosen from it."""
        from ..display.plain import say

        opened = self.open(spec, selection)
        if opened.source.about.live:
            raise InputError(f"{spec} is live. Use `monitor`, then give this command its folder.")
        for line in opened.source.about.chosen:
            say(printable(line))
        return opened


def selection(
    later: list[str] | None,
    subject: str | None,
    session: list[str] | None,
    file_stream: str | None,
    start: str,
    stop: str | None,
    mark: list[str] | None,
    reject: list[str] | None = None,
    no_marks: bool = False,
    *,
    join: bool,
    sfreq: float | None,
) -> "Selection":
    """The part of a recorded input that a command's arguments choose."""
    from ..source import Selection

    return Selection(
        tuple(later or ()),
        subject,
        tuple(session or ()),
        file_stream,
        _time("--start", start),
        None if stop is None else _time("--stop", stop),
        tuple(mark or ()),
        tuple(reject or ()),
        not no_marks,
        join,
        sfreq,
    )


def _time(flag: str, text: str) -> float:
    if math.isnan(seconds := parse_clock(text)):
        raise InputError(f"{flag} cannot be {text}: it takes seconds, or m:ss.")
    return seconds


def checked_duration(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--duration cannot be {seconds:g}: it takes seconds above 0.")
    return seconds


def parsed_speed(text: str) -> float | None:
    """Times real time, or None for `max`."""
    if text.casefold() == "max":
        return None
    with suppress(ValueError):
        if 0.01 <= (speed := float(text.rstrip("xX×"))) < math.inf:
            return speed
    raise InputError(f"--speed cannot be {text}: it takes a number from 0.01, or max.")
