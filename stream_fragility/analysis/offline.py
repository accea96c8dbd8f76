"""A recorded input taken through a session as fast as the machine allows."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .._util.cancelling import Hurry, never
from ..events import Event
from ..pipeline.frame import Frame
from .analyzer import Assessor
from .case import Session


def catch_up(
    events: Iterable[Event],
    session: Session,
    assessor: Assessor,
    on_frames: Callable[[list[Frame]], None],
    stopped: Callable[[], bool] = never,
    hurry: Hurry = never,
) -> None:
    """Feed the events to the session until they end or `stopped` says so."""

    def instability(frames: list[Frame]) -> str | None:
        return next(
            filter(None, map(assessor.instability, filter(assessor.is_checked, frames))), None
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
            frames = session.feed(event)
            session.take_news()
            on_frames(frames)
            if warning := checked.result():
                session.warn(warning)
            if sealed := session.timeline.take_sealed():  # settled now, their signal can be let go
                assessor.seal(sealed)
                assessor.effects(session.view(), False, hurry)
                assessor.opinions(session.view(), hurry)
            if stopped():
                return
    if warning := instability(frames):
        session.warn(warning)
