"""The `signal` topic, thinned and sent on a thread of its own."""

from collections import deque
from time import monotonic, sleep

from .._util.thinning import rounded, thinned
from ..config import Config
from ..pipeline.frame import Trace
from ..wire.messages import SignalMessage
from .publisher import Publisher
from .worker import Worker

KEPT_SECONDS = 20.0
POINTS_A_SECOND = 400
LAST_CALL_SECONDS = 0.75  # for a display to hear of the end, and to ask for the last signal


class SignalFeed:
    """Keeps the last seconds of signal, so that a display has traces the moment that it asks."""

    def __init__(self, publisher: Publisher, config: Config) -> None:
        self._publisher = publisher
        self._recent: deque[Trace] = deque(maxlen=max(1, round(KEPT_SECONDS / config.window.step)))
        self._joins, self._sent_until = publisher.signal_joins, 0.0
        self._open_until = 0.0
        self.worker = Worker("traces", self._send, 0.1)

    def add(self, trace: Trace) -> None:
        self._recent.append(trace)
        if self._publisher.signal_wanted:
            self.worker.wake()

    def clear(self) -> None:
        """Forget the signal, for a replay that goes back."""
        self._stop()
        self._recent.clear()
        self._sent_until = 0.0
        self.worker = Worker("traces", self._send, 0.1)

    def end(self) -> None:
        """The displays have been told that the run is over. Give them time before `close`."""
        self._open_until = monotonic() + LAST_CALL_SECONDS

    def close(self) -> None:
        self._stop()
        self._publisher.poll_subscriptions()
        while self._publisher.has_display and monotonic() < self._open_until:
            sleep(0.02)
            self._publisher.poll_subscriptions()
        self._send()

    def _stop(self) -> None:
        self.worker.close()
        self.worker.join()

    def _send(self) -> None:
        joins, recent, sent = self._publisher.signal_joins, self._recent.copy(), self._sent_until
        joined, self._joins = joins != self._joins, joins
        self._sent_until = recent[-1].time if recent else sent
        for trace in recent:
            if self._publisher.signal_wanted and (joined or trace.time > sent):
                seconds = len(trace.signal) / trace.sfreq
                points = rounded(thinned(trace.signal, max(2, round(seconds * POINTS_A_SECOND))))
                self._publisher.publish(
                    SignalMessage(
                        time=trace.time,
                        seconds=seconds,
                        channels=list(trace.channels),
                        values=points.T.tolist(),
                        again=trace.time <= sent,
                    )
                )
