"""A display's own copy of the newest signal."""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..wire.messages import SignalMessage
from ..wire.subscriber import Subscriber
from .traces import Piece, fitting_scale, stepped

KEPT_SECONDS = 60.0


class _Look(NamedTuple):
    """The contacts of a run's signal, and the gain that suits it."""

    run: str
    channels: list[str]
    scale: float

    def is_like(self, other: "_Look") -> bool:
        near = stepped(self.scale, -1) <= other.scale <= stepped(self.scale, 1)
        return near and self.channels == other.channels


class RecentSignal:
    """The last minute of the `signal` topic. It subscribes only while the signal is wanted."""

    def __init__(self, subscribe: Callable[[], Subscriber]) -> None:
        self._subscribe = subscribe
        self._subscriber: Subscriber | None = None
        self._run = ""
        self._pieces: dict[float, Piece] = {}
        self._look: _Look | None = None
        self.alike_since = ""
        """The first of the latest runs that look alike. When it changes, so must a chosen gain and
        page. A replay that goes back is a new run, and those choices still suit it."""

    def pieces(self, run: str) -> list[Piece]:
        """Oldest first; none if they are of another run than this."""
        return [self._pieces[time] for time in sorted(self._pieces)] if run == self._run else []

    def follow(self, shown: bool, ended: bool) -> None:
        """Take what is waiting, for a tenth of a second at most.

        A run that has `ended` is soon gone, so its last seconds are fetched even if not `shown`.
        """
        if not (shown or ended):
            self.close()
            return
        self._subscriber = self._subscriber or self._subscribe()
        deadline = monotonic() + 0.1
        while monotonic() < deadline and (message := self._subscriber.receive(0)) is not None:
            if isinstance(message, SignalMessage):
                self.take(message)

    def take(self, message: SignalMessage) -> None:
        if message.run != self._run:
            self._run, self._pieces = message.run, {}
        values = np.array(message.values, np.float32).T
        self._pieces[message.time] = Piece(message.time, message.seconds, values)
        for old in [time for time in self._pieces if time < message.time - KEPT_SECONDS]:
            del self._pieces[old]
        is_known = self._look and self._look.run == message.run
        if not is_known and (scale := fitting_scale(self.pieces(message.run))):
            former, self._look = self._look, _Look(message.run, message.channels, scale)
            if not (former and former.is_like(self._look)):
                self.alike_since = message.run

    def close(self) -> None:
        if self._subscriber:
            self._subscriber.close()
        self._subscriber, self._pieces = None, {}
