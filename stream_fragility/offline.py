"""A recorded input taken through a session as fast as the machine allows."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from .assessment import Assessor
from .effects.refit import Hurry, never
from .events import Event
from .frame import Frame
from .session import Session


def catch_up(
    events: Iterable[Event],
    session: Session,
    assessor: Assessor,
    on_frames: Callable[[list[Frame]], None],
    stopped: Callable[[], bool] = never,
    hurry: Hurry = never,
) -> None:
    """Feed the events to the session until they end or `stopped` says so."""
    for event in _read_ahead(iter(events)):
        frames = session.feed(event)
        session.take_news()
        on_frames(frames)
        for frame in filter(assessor.is_checked, frames):
            if warning := assessor.instability(frame):
                session.warn(warning)
        if sealed := session.timeline.take_sealed():  # settled now, their signal can be let go
            assessor.seal(sealed)
            assessor.effects(session.view(), False, hurry)
            assessor.opinions(session.view(), hurry)
        if stopped():
            return


def _read_ahead(events: Iterator[Event]) -> Iterator[Event]:
    """The next event is read while this one is analysed."""
    with ThreadPoolExecutor(1, "read") as reader:
        coming = reader.submit(next, events, None)
        while (event := coming.result()) is not None:
            coming = reader.submit(next, events, None)
            yield event
