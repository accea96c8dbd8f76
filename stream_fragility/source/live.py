"""The input of `monitor` and `check`: an LSL stream, or any installed driver's amplifier."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import entry_points
from time import monotonic

import numpy as np

from ..errors import InputError, did_you_mean
from ..events import Chunk, Event, Link
from . import SOURCES, Source


def live_spec(driver: str | None, stream: str | None) -> str | None:
    """From the argument `DRIVER:ADDRESS` or the flag `--stream`. None if there is neither."""
    if driver is None:
        return f"lsl:{stream}" if stream else None
    if stream:
        raise InputError(f"Give either {driver} or --stream, which names an LSL stream.")
    known = sorted(entry_points(group=SOURCES).names - {"file"})
    scheme, colon, _ = driver.partition(":")
    if not colon or scheme not in known:
        raise InputError(
            f"{driver} names no installed driver, as DRIVER:ADDRESS would."
            f"{did_you_mean(scheme, known) * bool(colon)} There are: {', '.join(known)}. For an "
            "LSL stream use --stream NAME, and for a recording use `replay`."
        )
    return driver


def live(spec: str, source: Source) -> Source:
    """The source, once it is clear that it is live."""
    if not source.about.live:
        raise InputError(f"{spec} is not live signal. Use `replay`, or `play` it as an LSL stream.")
    return source if spec.startswith("lsl:") else _Driver(source)


class _Driver:
    """Another package's source, of which no more is expected than a montage and chunks."""

    def __init__(self, source: Source) -> None:
        self.about, self._source = source.about, source

    def __iter__(self) -> Iterator[Event]:
        link = Link("waiting")
        for event in self._source:
            if isinstance(event, Link):
                link = event
            elif isinstance(event, Chunk):
                if link.state != "live":
                    yield (link := Link("live"))
                # The driver may fill its buffer again while the recorder still holds this chunk.
                data, received = np.array(event.data), event.received or monotonic()
                event = replace(event, data=data, received=received)
            yield event
