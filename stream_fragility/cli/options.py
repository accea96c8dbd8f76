"""Options that several commands share, and the settings that they stand for."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..errors import InputError

if TYPE_CHECKING:
    from ..config import Config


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
Headless = Annotated[bool, Option("--headless", help="Print plain lines, with no dashboard.")]
Speed = Annotated[str, Option(metavar="X|max", help="Times real time.")]
Duration = Annotated[float | None, _text("--duration", "SECONDS", "Stop after this much signal.")]

Subject = Annotated[str | None, _text("--subject", "ID", "The subject in a BIDS root.")]
Session = Annotated[
    list[str] | None, _text("--session", "1A,run-02", "Which of several BIDS recordings.")
]
XdfStream = Annotated[str | None, _text("--stream", "NAME", "Which stream of an XDF file.")]
Start = Annotated[float, _text("--start", "SECONDS", "Begin here in the recording.")]
Stop = Annotated[float | None, _text("--stop", "SECONDS", "End here in the recording.")]
Mark = Annotated[
    list[str] | None,
    _text("--mark", "PHASE@SECONDS", "A phase change, such as post@120. Repeatable."),
]

Stream = Annotated[
    str | None,
    _text("--stream", "NAME", "The LSL stream; it is waited for. Needless if there is only one."),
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
Insecure = Annotated[
    bool, Option("--insecure", help="Allow an address other than loopback without keys.")
]

_SETTING_OF = {
    "electrodes": "channels.electrodes",
    "biomarkers": "biomarkers.enabled",
    "markers": "lsl.markers",
    "lsl_scope": "lsl.scope",
    "lsl_peer": "lsl.peers",
    "lsl_outlet": "lsl.outlet",
    "publish": "service.publish",
    "control": "service.control",
    "keys": "service.keys",
    "insecure": "service.insecure",
}


class Given:
    """A command's arguments, by the names of its parameters."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self._arguments = dict(arguments)

    def config(self, implied: Mapping[str, Any] | None = None) -> "Config":
        """Defaults, then what the input implies, then the file, then `--set`, then flags."""
        from ..config import SETTINGS, Config
        from ..config.parsing import parse_assignments, read_settings

        given, config = self._arguments, Config().updated(implied or {}, "the input")
        from_file = read_settings(given["config"], SETTINGS) if given.get("config") else {}
        # Checked together, since one may complete the other: a step here and a length there.
        changes = from_file | parse_assignments(given.get("set_") or ())
        for argument, setting in _SETTING_OF.items():
            if value := given.get(argument):
                changes[setting] = ",".join(value) if isinstance(value, list) else value
        try:
            config = config.updated(changes)
        except InputError:
            config.updated(from_file, str(given.get("config")))  # name the file if it is at fault
            raise
        excluded = dict.fromkeys([*config.channels.exclude, *(given.get("exclude") or ())])
        return config.updated({"channels.exclude": list(excluded)})

    def selection(self) -> dict[str, Any]:
        given = self._arguments
        return {
            "subject": given.get("subject"),
            "sessions": tuple(given.get("session") or ()),
            "stream": given.get("xdf_stream"),
            "start": given.get("start", 0.0),
            "stop": given.get("stop"),
            "marks": tuple(given.get("mark") or ()),
        }

    @property
    def duration(self) -> float | None:
        duration: float | None = self._arguments.get("duration")
        if duration is not None and not 0 < duration < math.inf:
            raise InputError(f"--duration cannot be {duration:g}: it takes seconds above 0.")
        return duration

    @property
    def speed(self) -> float | None:
        text = self._arguments.get("speed", "1").casefold()
        try:
            if text == "max" or 0.01 <= float(text.rstrip("x×")) < math.inf:
                return None if text == "max" else float(text.rstrip("x×"))
        except ValueError:
            pass
        raise InputError(f"--speed cannot be {text}: it takes a number from 0.01, or max.")
