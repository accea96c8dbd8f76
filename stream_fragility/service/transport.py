"""A replay's transport: its pace, its pauses, and going to another time."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._util.signal_clock import SLACK
from .._util.text import clock
from ..edits.inserting import inserted
from ..edits.log import EditLog, changes_marks
from ..errors import InputError
from ..events import Action, Event, Link
from ..wire.requests import PauseRequest, SeekRequest, SpeedRequest
from .pacing import Pacer


class Logged(NamedTuple):
    """An action that is in the edit log from an earlier pass, and is only to be carried out."""

    action: Action


class Transport:
    """Lasts through all passes of a replay. One that goes back is analysed again from its start."""

    def __init__(self, speed: float | None) -> None:
        self.pacer = Pacer(speed)
        self.rewinding = False
        """This pass is to be left, and another begun."""
        self._goal = 0.0  # until this time, signal is analysed as fast as possible
        self._logged = 0  # how many of the input's own actions are in the edit log already

    def one_pass(self, events: Iterable[Event], edits: EditLog) -> Iterator[Event | Logged]:
        """The input from its start. It has what was done by hand in earlier passes."""
        self.rewinding = False
        self.pacer.start_again()
        by_hand = [(edit.at, Logged(edit.action)) for edit in edits.by_hand()]
        return inserted(self._without_logged(events), by_hand, until_end=True)

    @property
    def keeps_time(self) -> bool:
        return (self.pacer.speed or math.inf) <= 1

    def is_seeking(self, now: float) -> bool:
        """A pass that is being left lies beyond the goal, but has not come to it."""
        return self.rewinding or now < self._goal - SLACK

    def link(self, now: float) -> Link:
        """The state of the replay. Once it has come to its goal, it keeps its pace from there."""
        if self.is_seeking(now):
            return Link("live", f"seeking to {clock(self._goal)}")
        if self._goal:
            self._goal = 0.0
            self.pacer.start_again()
        return Link("paused" if self.pacer.paused else "live")

    def seek(self, request: SeekRequest, now: float, end: float) -> str:
        """Take a replay that is at `now`, and ends at `end`, to another time. Returns the reply."""
        base = (self._goal or now) if request.to is None else request.to
        goal = max(0.0, base + request.by)
        if goal >= end:
            raise InputError(f"The replay ends at {clock(end)}, so it cannot go to {clock(goal)}.")
        self._goal, self.rewinding = goal, goal < now
        again = " Its analysis starts again from the first sample." if self.rewinding else ""
        return f"The replay is going to {clock(goal)}.{again}"

    def play_again(self, now: float) -> None:
        """Come back to this time from the first sample, since an edit has changed the past."""
        self._goal, self.rewinding = max(self._goal, now), True

    def change_pace(self, request: PauseRequest | SpeedRequest) -> str:
        pacer = self.pacer
        if isinstance(request, PauseRequest):
            pacer.change(pacer.speed, request.paused)
        else:
            pacer.change(request.speed, pacer.paused)
        speed = f"{pacer.speed:g}×" if pacer.speed else "full"
        if not pacer.paused:
            return f"Playing at {speed} speed."
        return (
            "Paused."
            if isinstance(request, PauseRequest)
            else f"Paused. It will go on at {speed} speed."
        )

    def _without_logged(self, events: Iterable[Event]) -> Iterator[Event | Logged]:
        seen = 0
        for event in events:
            seen += isinstance(event, Action)
            if not isinstance(event, Action) or seen > self._logged:
                self._logged = max(seen, self._logged)
                yield event
            elif not changes_marks(event):
                yield Logged(event)
