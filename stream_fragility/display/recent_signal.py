"""A display's own copy of the newest signal."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from ..wire.messages import SignalMessage
from ..wire.subscriber import Subscriber
from .traces import Piece

KEPT_SECONDS = 60.0


class RecentSignal:
    """The last minute of the `signal` topic. It subscribes only while traces are on show."""

    def __init__(self, subscribe: Callable[[], Subscriber]) -> None:
        self._subscribe = subscribe
        self._subscriber: Subscriber | None = None
        self._run = ""
        self._pieces: dict[float, Piece] = {}

    def pieces(self, run: str) -> list[Piece]:
        """Oldest first; none if they are of another run than this."""
        return [self._pieces[time] for time in sorted(self._pieces)] if run == self._run else []

    def follow(self) -> None:
        """Take what is waiting, for a tenth of a second at most."""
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

    def close(self) -> None:
        if self._subscriber:
            self._subscriber.close()
        self._subscriber, self._pieces = None, {}
