"""LSL outlets: a recording played as if from an amplifier, and fragility for other LSL tools."""

import uuid
from collections.abc import Callable, Iterable, Sequence
from time import monotonic, sleep
from typing import TYPE_CHECKING, Any

import numpy as np

from stream_fragility.config import Config
from stream_fragility.events import Chunk, Event, Gap, Hold, Mark, Montage, Placement, Release
from stream_fragility.service.pacing import Pacer

from .library import library

if TYPE_CHECKING:  # `play` has no use for the numerical libraries
    from stream_fragility.pipeline import Frame

CHUNK_SECONDS = 0.02
LINGER_SECONDS = 0.5  # liblsl drops what an inlet has not pulled when the outlet goes


def _outlet(
    lsl: Any, name: str, kind: str, sfreq: float, channels: Sequence[tuple[str, str, str]]
) -> Any:
    """`channels` are label, type and unit."""
    info = lsl.StreamInfo(name, kind, len(channels), sfreq, "float32", uuid.uuid4().hex)
    parent = info.desc().append_child("channels")
    for channel in channels:
        node = parent.append_child("channel")
        for key, value in zip(("label", "type", "unit"), channel, strict=True):
            node.append_child_value(key, value)
    return lsl.StreamOutlet(info, max_buffered=60)


def play(
    events: Iterable[Event],
    name: str,
    config: Config,
    speed: float | None,
    wait: bool,
    stopped: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    """Send signal in microvolts as `name`, and phases as `name-markers`.

    Samples are stamped by their count, so that at any speed a receiver sees the true gaps.
    """
    lsl = library(config.lsl)
    markers = lsl.StreamOutlet(
        lsl.StreamInfo(f"{name}-markers", "Markers", 1, 0, "string", uuid.uuid4().hex)
    )
    outlet, montage, stamp, pacer = None, None, 0.0, Pacer(speed)

    def pause(until: Callable[[], bool]) -> None:
        while not until() and not stopped():
            sleep(min(0.01, pacer.wait() or 0.01))

    def linger() -> None:
        end = monotonic() + LINGER_SECONDS
        pause(lambda: monotonic() > end)

    lifted = False
    for event in events:
        if isinstance(event, Montage) and (
            not montage or (event.channels, event.sfreq) != (montage.channels, montage.sfreq)
        ):
            if outlet:
                linger()
            outlet, montage = None, event  # the old one must be gone before its name is used again
            channels = [(c.name, c.kind, "microvolts") for c in event.channels]
            outlet = _outlet(lsl, name, "ECoG", event.sfreq, channels)
            say(
                f"Sending {name}: {len(channels)} channels at {event.sfreq:g} Hz. Markers: "
                f"{name}-markers."
            )
            if wait:
                pause(outlet.have_consumers)
                linger()
            stamp = max(stamp, lsl.local_clock())
            pacer.change(speed, paused=False)
        elif isinstance(event, Montage):
            stamp += 0.5  # another recording: a gap, so that no window spans the join
            pacer.advance(0.5)
        elif isinstance(event, Gap):
            stamp += event.seconds
            pacer.advance(event.seconds)
        elif isinstance(event, Mark):
            markers.push_sample([event.phase], stamp)
        elif isinstance(event, Hold) and not lifted:  # no marker says these, so a person must
            lifted = True
            say("The grid is lifted.")
        elif isinstance(event, Release):
            lifted = False
        elif isinstance(event, Placement):
            lifted = False
            say(f"The grid is down at {event.name}{f' ({event.offset})' if event.offset else ''}.")
        elif isinstance(event, Chunk) and outlet and montage:
            data = (event.data * [c.microvolts for c in montage.channels]).astype(
                np.float32, order="C"
            )
            size = max(1, round(CHUNK_SECONDS * montage.sfreq))
            for start in range(0, len(data), size):
                piece = data[start : start + size]
                pacer.advance(len(piece) / montage.sfreq)
                pause(lambda: not pacer.wait())
                if stopped():
                    return
                stamp += len(piece) / montage.sfreq
                outlet.push_chunk(piece, stamp - 1 / montage.sfreq)
        if stopped():
            return
    linger()


class FragilityOutlet:
    """Sends product fragility over LSL. A value is NaN if its contact or window does not count."""

    def __init__(self, config: Config) -> None:
        self._lsl, self._name = library(config.lsl), config.lsl.outlet
        self._channels: tuple[str, ...] = ()
        self._outlet: Any = None

    def __call__(self, frame: "Frame", stamp: float | None) -> None:
        if frame.channels != self._channels:
            self._channels, self._outlet = frame.channels, None
            channels = [(name, "fragility", "product") for name in frame.channels]
            rate = frame.sfreq / len(frame.steps[-1].signal)
            self._outlet = _outlet(self._lsl, self._name, "Fragility", rate, channels)
        values = np.where(frame.accepted, frame.product, np.nan).astype(np.float32)
        self._outlet.push_chunk(values[None], stamp or self._lsl.local_clock())
