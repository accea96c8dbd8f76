"""A recorded input taken through a case as fast as the machine allows."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from ..._util.cancelling import CancelCheck, never
from ..._util.read_ahead import read_ahead
from ...events import Event
from ...pipeline import Frame
from ..conditions.stability import StabilityCheck
from .scheduler import Scheduler

CATCH_UP_WINDOWS = 128


def play(
    events: Iterable[Event],
    scheduler: Scheduler,
    stopped: CancelCheck = never,
    cancelled: CancelCheck = never,
) -> None:
    """Feed the events to the scheduler's case until they end or `stopped` says so."""
    case, stability = scheduler.case, StabilityCheck(scheduler.case.config)

    def check_frames(frames: list[Frame]) -> str | None:
        case.detections.catch_up(cancelled)
        return next(filter(None, map(stability.warning, filter(stability.is_due, frames))), None)

    # This thread filters. Meanwhile others read what comes next, fit, and check what is fitted.
    with ThreadPoolExecutor(1, "checking") as checker:
        frames, since = list[Frame](), 0
        for event in read_ahead(events):
            needed = case.detections.kinds or any(map(stability.is_due, frames))
            check = checker.submit(check_frames, frames) if needed else None
            frames = case.feed(event, wait=False)
            case.journal.take_announcements()
            if check and (warning := check.result()):
                case.journal.warn(warning)
            if (since := since + len(frames)) >= CATCH_UP_WINDOWS:
                since = 0
                scheduler.catch_up(cancelled)
                scheduler.catch_up_custom(lambda: stopped() or cancelled())
            if stopped():
                break
    if warning := check_frames(frames + case.finish()):
        case.journal.warn(warning)
