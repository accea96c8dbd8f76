"""An LSL marker stream, which may come and go without disturbing the signal."""

from bisect import insort
from collections.abc import Iterator
from contextlib import suppress
from socket import gethostname
from time import monotonic
from typing import Any, NamedTuple

from msgspec.structs import replace

from stream_fragility.events import Event, Mark, Note, Notice, phase_named

from .discovery import Search

PATIENCE = 2.0
"""Seconds that a marker waits for signal that has stalled."""
AHEAD, BEFORE = 600.0, 5.0
"""A stamp so many seconds past the newest sample, or before the first, is from another clock."""
OTHER_CLOCK = (
    "The marker stream's timestamps do not fit the signal's, so its markers land where they "
    "arrive. Check the times with `marks`."
)


class _Marker(NamedTuple):
    """A marker that waits for its place in the signal."""

    stamp: float
    """On the sender's clock."""
    arrived: float
    event: Mark | Note


class MarkerInlet:
    """Turns a stream's markers into events, and places each at its timestamp, early or late."""

    def __init__(self, lsl: Any, name: str) -> None:
        self._lsl, self._name = lsl, name
        self._inlet: Any = None
        self._search: Search | None = None
        self._correction: float | None = None
        self._waiting: list[_Marker] = []  # by stamp
        self._first: float | None = None
        self._end = 0.0, 0.0  # the stamp at which the signal ends, and when it came
        self._warned = False
        self.trouble = ""

    def poll(self) -> None:
        """Never blocks."""
        if self._inlet is None:
            self._connect()
            return
        with suppress(self._lsl.util.TimeoutError, self._lsl.util.LostError):
            self._correction = self._inlet.time_correction(0.0)
        try:
            while (pulled := self._inlet.pull_sample(0.0))[0] is not None:
                value = pulled[0][0]
                text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                phase = phase_named(text)
                event = Mark(phase) if phase else Note(f"marker: {text[:200]}", from_marker=True)
                insort(self._waiting, _Marker(pulled[1], monotonic(), event), key=lambda m: m.stamp)
        except self._lsl.util.LostError:
            self._inlet, self.trouble = None, f"marker stream {self._name} lost"

    def reach(self, stamp: float, period: float) -> Iterator[Event]:
        """The markers that belong before the next sample, which has this stamp."""
        self._first = stamp if self._first is None else min(self._first, stamp)
        yield from self._misfits(self._first - BEFORE, stamp + AHEAD)
        while (due := self.next_stamp()) is not None and due - 1e-4 <= stamp:
            event, ago = self._waiting.pop(0).event, stamp - due
            yield replace(event, ago=ago) if ago > period else event

    def passed(self, stamp: float) -> None:
        """Note that the signal has been delivered up to this stamp."""
        self._end = stamp, monotonic()

    def while_stalled(self) -> Iterator[Event]:
        """The markers whose time has come. Those after the last sample land where that was."""
        if self._first is None:
            return
        end, since = self._end
        now = end + monotonic() - since
        yield from self._misfits(self._first - BEFORE, now + AHEAD)
        while (due := self.next_stamp()) is not None and (due <= end or due + PATIENCE < now):
            yield replace(self._waiting.pop(0).event, ago=max(0.0, end - due))

    def next_stamp(self) -> float | None:
        """When the next marker belongs, on this machine's LSL clock; None if that is unknown."""
        return self._stamp(self._waiting[0]) if self._waiting else None

    def _stamp(self, marker: _Marker) -> float | None:
        if self._correction is None and monotonic() - marker.arrived < PATIENCE:
            return None  # the offset of the sender's clock takes a moment to measure
        return marker.stamp + (self._correction or 0.0)

    def _misfits(self, earliest: float, latest: float) -> Iterator[Event]:
        for marker in list(self._waiting):
            if (stamp := self._stamp(marker)) is not None and not earliest <= stamp <= latest:
                self._waiting.remove(marker)
                yield from [Notice(OTHER_CLOCK)] * (not self._warned)
                self._warned = True
                yield marker.event

    def _connect(self) -> None:
        self._search = self._search or Search(self._lsl)
        if self._search.found is None:
            return
        found = [info for info in self._search.found if info.name() == self._name]
        self._search = None
        self.adopt(found)

    def adopt(self, found: list[Any]) -> None:
        if self._inlet is not None:
            return
        if len(found) != 1:
            self.trouble = f"{len(found) or 'no'} marker streams named {self._name}"
            return
        self._correction = 0.0 if found[0].hostname() == gethostname() else None
        self._inlet, self.trouble = (
            self._lsl.StreamInlet(found[0], recover=False, as_numpy=True),
            "",
        )
        self.poll()  # the first pull opens the stream
