"""A recorded input taken through a session as fast as the machine allows."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .._util.cancelling import CancelCheck, never
from ..events import Event
from ..pipeline.frame import Frame
from .analyzer import Analyzer
from .case import Case


def analyse_offline(
    events: Iterable[Event],
    case: Case,
    analyzer: Analyzer,
    on_frames: Callable[[list[Frame]], None],
    stopped: Callable[[], bool] = never,
    cancelled: CancelCheck = never,
) -> None:
    """Feed the events to the session until they end or `stopped` says so."""

    def instability(frames: list[Frame]) -> str | None:
        return next(
            filter(None, map(analyzer.instability, filter(analyzer.is_checked, frames))), None
        )

    # While one event is analysed, the next is read and the last one's models are checked.
    with ThreadPoolExecutor(2, "offline") as helpers:
        source, frames = iter(events), list[Frame]()
        coming = helpers.submit(next, source, None)
        while (event := coming.result()) is not None:
            coming, checked = (
                helpers.submit(next, source, None),
                helpers.submit(instability, frames),
            )
            frames = case.feed(event)
            case.take_announcements()
            on_frames(frames)
            if warning := checked.result():
                case.warn(warning)
            if sealed := case.timeline.take_sealed():  # settled now, their signal can be let go
                analyzer.seal(sealed)
                analyzer.effects(case.snapshot(), False, cancelled)
                analyzer.biomarker_effects(case.snapshot(), cancelled)
            if stopped():
                return
    if warning := instability(frames):
        case.warn(warning)
