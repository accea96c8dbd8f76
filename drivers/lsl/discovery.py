"""Finding streams, and reading what they say about themselves."""

import re
import threading
from typing import Any

from stream_fragility.config import Config
from stream_fragility.contacts.declared import declared_channels
from stream_fragility.events import Montage

from .library import WIDEN, library

SEARCH_SECONDS = 0.8  # liblsl asks its known peers only after half a second
OPEN_SECONDS = 0.5
_MARKERS = re.compile(r"markers?|annotations?|events?|stim(ulations?)?|trig(ger)?s?|fragility")
_BESIDE_THE_SIGNAL = re.compile(r"acc.*|gyro.*|imu|motion|mocap|gaze|audio|quality|impedances?|aux")
_FIELDS = {"name": "name", "type": "type", "source_id": "source_id", "host": "hostname"}
_FIELD = re.compile(rf"(?:^|,)\s*({'|'.join(_FIELDS)})\s*=\s*")


class Search:
    """One look for streams, in the background, so that nobody waits on liblsl."""

    def __init__(self, lsl: Any) -> None:
        self.found: list[Any] | None = None
        self._thread = threading.Thread(target=self._run, args=(lsl,), name="lsl search")
        self._thread.start()

    def _run(self, lsl: Any) -> None:
        self.found = lsl.resolve_streams(SEARCH_SECONDS)


def carries_signal(info: Any) -> bool:
    numeric = info.channel_format() != 3  # pylsl.cf_string
    regular = info.nominal_srate() > 0 and info.channel_count() > 1
    return bool(numeric and regular and not _MARKERS.fullmatch(info.type().casefold()))


def likely_brain(info: Any) -> bool:
    """False for the accelerometers and the like that an amplifier sends too."""
    return not _BESIDE_THE_SIGNAL.fullmatch(info.type().casefold())


def chosen_by(choice: str, streams: list[Any]) -> list[Any]:
    """The streams of this name, or those that fit a choice like `name=NIC,type=EEG`."""
    named = [info for info in streams if info.name() == choice]
    before, *parts = _FIELD.split(choice)
    if named or not parts:
        return named
    wanted = [("name", before)] * bool(before) + list(zip(parts[::2], parts[1::2], strict=True))
    return [info for info in streams if all(_has(info, *each) for each in wanted)]


def _has(info: Any, field: str, wanted: str) -> bool:
    value: str = getattr(info, _FIELDS[field])()
    exact = field in ("name", "source_id")
    return value == wanted.strip() if exact else value.casefold() == wanted.strip().casefold()


def montage_of(info: Any) -> Montage:
    """From an inlet's full description. Labels may be missing, too few or repeated."""
    entries = []
    node = info.desc().child("channels").child("channel")
    while not node.empty():
        entries.append({key: node.child_value(key) for key in ("label", "name", "type", "unit")})
        node = node.next_sibling("channel")
    return Montage(declared_channels(entries, info.channel_count()), info.nominal_srate())


def list_streams(config: Config, seconds: float) -> tuple[list[tuple[str, ...]], str]:
    """Name, type, channels, rate, host and source ID of each stream; and how to look further."""
    rows: list[tuple[str, ...]] = [
        (
            info.name(),
            info.type(),
            str(info.channel_count()),
            f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular",
            info.hostname(),
            info.source_id(),
        )
        for info in library(config.lsl).resolve_streams(seconds)
    ]
    return sorted(rows), WIDEN
