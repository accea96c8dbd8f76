"""Events put into a stream of others, at their times."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

from .._util.signal_clock import SLACK, SignalClock
from ..events import Chunk, Event, Gap, Montage, part

Item = TypeVar("Item")


def advance(clock: SignalClock, event: object) -> None:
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


def inserted(
    events: Iterable[Event | Item], timed: Iterable[tuple[float, Item]], until_end: bool = False
) -> Iterator[Event | Item]:
    """The events, with each of `timed` just before the first sample that is not earlier than it.

    Those that are later than all the signal follow it, unless they are wanted only `until_end`.
    """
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
    yield from (item for at, item in due if not until_end or at <= clock.time + SLACK)
