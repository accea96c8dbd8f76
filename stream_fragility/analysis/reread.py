"""Frames that have left memory, made again from the recording.

The filters and the quality checks remember, so only a pass from the first sample gives the very
same frames. It is still quick, since it fits none but the windows that are wanted.
"""

from collections.abc import Callable, Collection, Iterable, Iterator

from .._util.cancelling import CancelCheck
from .._util.priority import let_frames_pass
from ..config import Config
from ..events import Chunk, Event, part
from ..pipeline import Frame, Pipeline
from ..pipeline.model.fitter import Fitter, cores

PIECE_SECONDS = 4.0
Reopen = Callable[[], Iterable[Event]]
"""Gives the events of a case again, from its first."""


def reread(
    reopen: Reopen,
    config: Config,
    numbers: Collection[int],
    cancelled: CancelCheck,
    on_progress: Callable[[float], None] = lambda time: None,
) -> list[Frame] | None:
    """Those of the windows with these numbers that the recording has. None if time ran out."""
    pipeline, frames, last = Pipeline(config, Fitter(config, cores())), [], max(numbers)
    pipeline.only_windows = numbers
    for made in frames_again(reopen(), pipeline):
        frames += made
        on_progress(pipeline.time)
        if pipeline.step_number >= last:
            break
        if cancelled():
            return None
    return frames


def frames_again(events: Iterable[Event], pipeline: Pipeline) -> Iterator[list[Frame]]:
    """The frames of each piece of signal. The pieces are short, so that a caller can break off."""
    pipeline.on_trace = lambda _: let_frames_pass()
    for event in events:
        if isinstance(event, Chunk) and not event.skipped and pipeline.montage:
            sfreq = pipeline.montage.sfreq
            size = max(1, round(PIECE_SECONDS * sfreq))
            for start in range(0, len(event.data), size):
                yield pipeline.feed(part(event, start, start + size, sfreq))
        else:
            pipeline.feed(event)
