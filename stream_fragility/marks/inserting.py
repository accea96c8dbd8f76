"""Events put into a stream of others, at their times."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

from .._util.signal_clock import SignalClock
from ..events import Chunk, Event, Gap, Montage, part


def advance(clock: SignalClock, event: Event) -> None:
    """Move a clock past an event, just as a pipeline's moves."""
    match event:
        case Montage():
            clock.start_again(event.start, event.sfreq)
        case Gap():
            clock.start_again(event.seconds)
        case Chunk(skipped=True):
            clock.start_again(len(event.data) / clock.sfreq)
        case Chunk():
            clock.samples += len(event.data)


def inserted(events: Iterable[Event], timed: Iterable[tuple[float, Event]]) -> Iterator[Event]:
    """The events, with each of `timed` just before the first sample that is not earlier than it."""
    due, clock = deque(sorted(timed, key=lambda pair: pair[0])), SignalClock()
    for event in events:
        while due and isinstance(event, Chunk):
            before = max(0, math.ceil((due[0][0] - clock.time) * clock.sfreq - 1e-4))
            if before >= len(event.data) or (before and event.skipped):  # a skip is never cut
                break
            if before:
                yield part(event, 0, before, clock.sfreq)
                event = part(event, before, len(event.data), clock.sfreq)
                clock.samples += before
            yield due.popleft()[1]
        yield event
        advance(clock, event)
    yield from (event for _, event in due)
