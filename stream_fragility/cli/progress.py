"""A progress bar, on a terminal only."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from .._util.cancelling import StopRequest
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..analysis.offline import analyse_offline
from ..events import Event
from ..pipeline.frame import Frame
from ..storage.frame_store import FrameStore


@contextmanager
def progress(
    title: str, total: float | None, shown: bool = True
) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with how much is done. With no `total`, the bar only moves."""
    if not shown or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)


def take_in(
    title: str,
    events: Iterable[Event],
    seconds: float | None,
    case: Case,
    analyzer: Analyzer,
    frame_store: FrameStore | None,
    stop: StopRequest,
    shown: bool = True,
) -> None:
    """Take recorded events through the session at full speed, behind a progress bar."""
    with progress(title, seconds, shown) as show:

        def keep(frames: list[Frame]) -> None:
            if frame_store:
                frame_store.add(frames)
                frame_store.flush()
            show(case.pipeline.time)

        analyse_offline(events, case, analyzer, keep, stop.requested, stop.overdue)
