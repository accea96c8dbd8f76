"""Finding streams, and reading what they say about themselves."""

import threading
from typing import Any

from stream_fragility.config import Config
from stream_fragility.contacts.declared import declared_channels
from stream_fragility.events import Montage

from .library import WIDEN, library

SEARCH_SECONDS = 0.8  # liblsl asks its known peers only after half a second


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
    return bool(numeric and info.nominal_srate() > 0 and info.type().casefold() != "fragility")


def montage_of(info: Any) -> Montage:
    """From an inlet's full description. Labels may be missing, too few or repeated."""
    entries = []
    node = info.desc().child("channels").child("channel")
    while not node.empty():
        entries.append({key: node.child_value(key) for key in ("label", "name", "type", "unit")})
        node = node.next_sibling("channel")
    return Montage(declared_channels(entries, info.channel_count()), info.nominal_srate())


def list_streams(config: Config, seconds: float) -> tuple[list[tuple[str, ...]], str]:
    """Name, type, channels, rate and host of each stream; and how to look further."""
    rows: list[tuple[str, ...]] = [
        (
            info.name(),
            info.type(),
            str(info.channel_count()),
            f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular",
            info.hostname(),
        )
        for info in library(config.lsl).resolve_streams(seconds)
    ]
    return sorted(rows), WIDEN
