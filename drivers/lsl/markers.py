"""A marker stream's markers, each placed in the signal at its timestamp."""

import math
from bisect import insort
from collections.abc import Iterator
from typing import Any, NamedTuple

from msgspec.structs import replace

from stream_fragility.config import LslSettings
from stream_fragility.events import MARKER_NOTE, Event, Mark, Note, Notice, phase_named

from .marker_stream import MarkerStream, Receiver

PATIENCE = 2.0
"""Seconds that a marker waits for signal that has stalled, or for its clock to be measured."""
AHEAD, BEFORE = 600.0, 5.0
"""A stamp so many seconds past the newest sample, or before the first, is from another clock."""
MOST_NOTES = 30
"""At once. After that, one a second is kept."""
OTHER_CLOCK = (
    "The marker stream's timestamps do not fit the signal's, so its markers land where they "
    "arrive. Check the times with `marks`."
)
WAS_LOST = (
    "The marker stream was lost for a time, and markers that were sent then may be missing. Check "
    "the phases with `marks`."
)
TOO_MANY = (
    "The marker stream sends many markers that name no phase, so only one a second is kept as a "
    "note. To have codes set the phase, use the setting lsl.marker_codes."
)


class _Marker(NamedTuple):
    """A marker that waits for its place in the signal."""

    stamp: float
    """On the sender's clock."""
    arrived: float
    reached: float
    """The stamp up to which signal had come by then."""
    receiver: Receiver
    event: Mark | Note


class MarkerInlet:
    """Turns a stream's markers into events, and places each at its timestamp, early or late."""

    def __init__(self, lsl: Any, settings: LslSettings) -> None:
        self._now, self.stream = lsl.local_clock, MarkerStream(lsl, settings)
        self._waiting: list[_Marker] = []  # by stamp
        self._first: float | None = None
        self._end = 0.0, 0.0  # the stamp at which the signal ends, and when it came
        self._notes_until = -math.inf  # each note that is kept moves this a second on
        self._warnings: dict[str, bool] = {}  # whether each has been given
        self._was_lost = False
        self.skew = 0.0
        """By how much the signal's stamps are wrong. The markers' may be wrong with them."""

    def poll(self) -> None:
        """Never blocks."""
        for receiver, stamp, text in self.stream.pull():
            now, phase = self._now(), phase_named(text)
            if not phase and self._notes_until > now:
                self._warnings.setdefault(TOO_MANY, False)
                continue
            if not phase:
                self._notes_until = max(self._notes_until, now - MOST_NOTES) + 1
            event = Mark(phase) if phase else Note(f"{MARKER_NOTE}: {text[:200]}", from_marker=True)
            reached = math.inf if self._first is None else self._end[0]
            marker = _Marker(stamp, now, reached, receiver, event)
            insort(self._waiting, marker, key=lambda each: each.stamp)
        if self._was_lost and self.stream.connected:
            self._warnings.setdefault(WAS_LOST, False)
        self._was_lost = self.stream.lost

    def reach(self, stamp: float, period: float) -> Iterator[Event]:
        """The markers that belong before the next sample, which has this stamp."""
        self._first = stamp if self._first is None else min(self._first, stamp)
        yield from self._misfits(self._first - BEFORE, stamp + AHEAD)
        while (due := self.next_stamp()) is not None and due - 1e-4 <= stamp:
            event, ago = self._waiting.pop(0).event, stamp - due
            yield replace(event, ago=ago) if ago > period else event

    def passed(self, stamp: float) -> None:
        """Note that the signal has been delivered up to this stamp."""
        self._end = stamp, self._now()

    def while_stalled(self) -> Iterator[Event]:
        """The markers whose time has come. Those after the last sample land where that was."""
        if self._first is None:
            return
        end, since = self._end
        now = end + self._now() - since
        yield from self._misfits(self._first - BEFORE, now + AHEAD)
        while (due := self.next_stamp()) is not None and (due <= end or due + PATIENCE < now):
            yield replace(self._waiting.pop(0).event, ago=max(0.0, end - due))

    def next_stamp(self) -> float | None:
        """When the next marker belongs, on this machine's LSL clock; None if that is unknown."""
        return self._stamp(self._waiting[0]) if self._waiting else None

    def _stamp(self, marker: _Marker) -> float | None:
        if (correction := marker.receiver.correction) is None:
            unanswered = marker.receiver.lost or self._now() - marker.arrived > PATIENCE
            # A stamp can be believed without it only if it is near the time of its arrival.
            near = abs(marker.stamp - marker.arrived) < BEFORE
            if near and (unanswered or marker.receiver.on_this_host):
                return marker.stamp
            return marker.arrived if unanswered else None
        stamps = marker.stamp + correction, marker.stamp + correction - self.skew
        return min(stamps, key=lambda stamp: abs(stamp - marker.arrived))

    def _misfits(self, earliest: float, latest: float) -> Iterator[Event]:
        """The markers of another clock, which land now; and any warning that is due."""
        for marker in list(self._waiting):
            if (stamp := self._stamp(marker)) is not None and not earliest <= stamp <= latest:
                self._waiting.remove(marker)
                self._warnings.setdefault(OTHER_CLOCK, False)
                yield replace(marker.event, ago=max(0.0, self._end[0] - marker.reached))
        for text in [text for text, given in self._warnings.items() if not given]:
            self._warnings[text] = True
            yield Notice(text)
