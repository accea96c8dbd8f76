"""A replay taken back in time. Its analysis starts again, and keeps what the operator has done."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..events import Event, MarkEdit
from ..marks.inserting import inserted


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

    def _without_known_marks(self, events: Iterable[Event]) -> Iterator[Event]:
        seen = 0
        for event in events:
            seen += isinstance(event, MarkEdit)
            if not isinstance(event, MarkEdit) or seen > self.own_marks:
                self.own_marks = max(seen, self.own_marks)
                yield event
