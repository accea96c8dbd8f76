"""A recorded input taken through a case as fast as the machine allows."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .._util.cancelling import CancelCheck, never
from ..events import Event
from ..pipeline import Frame
from .analyzer import Analyzer
from .case import Case


def analyse_offline(
    events: Iterable[Event],
    case: Case,
    analyzer: Analyzer,
    on_frames: Callable[[list[Frame]], None] = lambda frames: None,
    stopped: Callable[[], bool] = never,
    cancelled: CancelCheck = never,
) -> None:
    """Feed the events to the case until they end or `stopped` says so."""

    def instability(frames: list[Frame]) -> str | None:
        warnings = (analyzer.instability(f) for f in frames if analyzer.needs_stability_check(f))
        return next(filter(None, warnings), None)

    # While one event is analysed, the next is read and the last one's models are checked.
    with ThreadPoolExecutor(2, "offline") as helpers:
        source, frames = iter(events), list[Frame]()
        next_event = helpers.submit(next, source, None)
        while (event := next_event.result()) is not None:
            next_event = helpers.submit(next, source, None)
            check = helpers.submit(instability, frames)
            frames = case.feed(event)
            case.take_announcements()
            on_frames(frames)
            if warning := check.result():
                case.warn(warning)
            if sealed := case.timeline.take_sealed():  # compared now, their signal can be let go
                analyzer.seal(sealed)
                analyzer.effects(case.snapshot(), False, cancelled)
                analyzer.biomarker_effects(case.snapshot(), cancelled)
            if stopped():
                return
    if warning := instability(frames):
        case.warn(warning)
