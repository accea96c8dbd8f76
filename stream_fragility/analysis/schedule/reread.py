"""Frames that have left memory, made again from the recording.

The filters and the quality checks remember, so the very same frames come only from a pipeline that
has seen all before them. Copies of the case's pipeline are kept, so that a pass can start nearby.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator

from ..._util.cancelling import CancelCheck
from ..._util.machine import cores
from ..._util.priority import let_frames_pass
from ..._util.signal_clock import SignalClock
from ...config import Config
from ...edits.inserting import advance
from ...events import Chunk, Event, Gap, part
from ...pipeline import Frame, Pipeline
from ...pipeline.model.fitter import Fitter
from ..case.checkpoints import Checkpoints

PIECE_SECONDS = 4.0
NEARLY = 1e-6  # seconds
Reopen = Callable[[], Iterable[Event]]
"""Gives the events of a case again, from its first."""


def reread(
    events: Iterable[Event],
    config: Config,
    checkpoints: Checkpoints,
    numbers: Collection[int],
    cancelled: CancelCheck,
    on_progress: Callable[[float], None] = lambda share: None,
) -> list[Frame] | None:
    """Those of the windows with these numbers that the recording has. None if time ran out."""
    wanted, frames, fitter = sorted(numbers), list[Frame](), Fitter(config, cores())
    pipeline, clock = Pipeline(config, fitter), SignalClock()
    pipeline.only_windows, pipeline.on_trace = numbers, lambda _: let_frames_pass()
    for event in pieces(events):
        place = bisect_left(wanted, pipeline.step_number + 1)
        if place == len(wanted):
            break
        if cancelled():
            return None
        if (nearer := checkpoints.before(wanted[place])) and nearer.time > pipeline.time:
            pipeline = nearer.fork(fitter)
            pipeline.only_windows, pipeline.on_trace = numbers, lambda _: let_frames_pass()
        began = clock.time
        advance(clock, event)
        if began > pipeline.time + NEARLY:  # the checkpoint lies in signal that the disk lost
            pipeline.feed(Gap(began - pipeline.time, "not recorded"))
        if isinstance(event, Chunk) and not event.skipped:
            seen = max(0, round((pipeline.time - began) * clock.sfreq))
            if seen < len(event.data):
                frames += pipeline.feed(part(event, seen, len(event.data), clock.sfreq))
        elif began > pipeline.time - NEARLY:  # else it came before the checkpoint was taken
            pipeline.feed(event)
        on_progress(len(frames) / len(wanted))
    return frames


def pieces(events: Iterable[Event]) -> Iterator[Event]:
    """The events with their chunks cut short, so that a caller can break off."""
    clock = SignalClock()
    for event in events:
        advance(clock, event)
        if isinstance(event, Chunk) and not event.skipped:
            size = math.ceil(PIECE_SECONDS * clock.sfreq)
            for start in range(0, len(event.data), size):
                yield part(event, start, start + size, clock.sfreq)
        else:
            yield event
