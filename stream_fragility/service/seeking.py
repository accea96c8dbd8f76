"""A replay taken back in time. Its analysis starts again, and keeps what the operator has done."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .._util.text import clock
from ..errors import InputError
from ..events import Event, MarkEdit
from ..marks.inserting import inserted
from ..wire.requests import SeekRequest


@dataclass
class Handover:
    """What a replay carries from one pass through its input to the next."""

    actions: list[tuple[float, Event]] = field(default_factory=list)
    """What the operator has done besides marks, each with its time."""
    own_marks: int = 0
    """How many of the input's own marks the case has been given already."""
    seek_to: float = 0.0
    """Until this time, signal is analysed as fast as possible."""

    def merged(self, events: Iterable[Event]) -> Iterator[Event]:
        """The input's events from its start, with the operator's in their places."""
        return inserted(self._without_known_marks(events), list(self.actions))

    def seek(self, request: SeekRequest, now: float, end: float) -> str:
        """Set `seek_to` for a replay that is at `now` and ends at `end`. Returns the reply."""
        base = (self.seek_to or now) if request.to is None else request.to
        goal = max(0.0, base + request.by)
        if goal >= end:
            raise InputError(f"The replay ends at {clock(end)}, so it cannot go to {clock(goal)}.")
        self.seek_to = goal
        again = " Its analysis starts again from the first sample." * (goal < now)
        return f"The replay is going to {clock(goal)}.{again}"

    def _without_known_marks(self, events: Iterable[Event]) -> Iterator[Event]:
        seen = 0
        for event in events:
            seen += isinstance(event, MarkEdit)
            if not isinstance(event, MarkEdit) or seen > self.own_marks:
                self.own_marks = max(seen, self.own_marks)
                yield event
