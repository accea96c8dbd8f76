"""Plain lines, for a log or a pipe."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

import numpy as np

from .._util.text import clock, printable
from ..contacts.names import by_reason
from ..edits.record import at_placement
from ..wire.messages import EventMessage, PlanMessage, Published, StatusMessage
from . import plan_wording, wording
from .event_lines import is_of_contacts, joins, line_of
from .finding import finding, standing_out
from .state import DisplayState


def say(line: str) -> None:
    with suppress(OSError):  # a closed terminal or pipe must not stop a run
        print(line, flush=True)


class Lines:
    """Turns messages into lines: events as they happen, and the state once a second."""

    def __init__(self) -> None:
        self._state = DisplayState()
        self._due = self._gather_until = 0.0
        self._group: list[EventMessage] = []
        self._alarms: list[str] = []
        self._left_out: dict[str, str] = {}

    def of(self, message: Published) -> Iterator[str]:
        self._state.take(message)
        yield from self._gathered(message)
        if isinstance(message, EventMessage):
            if is_of_contacts(message):
                self._group, self._gather_until = [*self._group, message], monotonic() + 0.5
            else:
                yield line_of([message])
        elif isinstance(message, PlanMessage) and not message.pending:
            yield from plan_wording.plan_lines(message)
        elif isinstance(message, StatusMessage):
            if message.left_out != self._left_out:
                yield (
                    f"{clock(message.time):>7}  not brain, left out: {by_reason(message.left_out)}"
                )
            yield from (
                f"{clock(message.time):>7}  ALARM: {printable(a)}"
                for a in message.alarms
                if a not in self._alarms
            )
            self._alarms, self._left_out = message.alarms, message.left_out
            if monotonic() >= self._due and self._state.history and message.link != "ended":
                self._due = monotonic() + 0.9
                yield self._status_line(message)

    def _gathered(self, message: Published) -> Iterator[str]:
        """The line for contacts that went out or came back, once no more will join them."""
        if self._group:
            is_event = isinstance(message, EventMessage) and not joins(self._group, message)
            if is_event or monotonic() > self._gather_until:
                yield line_of(self._group)
                self._group = []

    def _status_line(self, status: StatusMessage) -> str:
        state = self._state
        where = printable(status.phase + at_placement(status.placement))
        parts = [f"{clock(status.time):>7}", f"{where:<9}", wording.link(status)]
        parts += wording.standing_notices(status, "")
        if halt := state.halt():
            return "  ".join([*parts, f"{halt.title}: {halt.detail}"])
        effect = state.effect()
        if effect and effect.stands_out is not None:
            parts.append(standing_out(effect.stands_out, effect.channels))
        elif not status.held:
            parts.append(self._most_fragile() or wording.rejection(state.history[-1].rejected))
        if effect:
            found = finding(effect, ended=False)
            parts += [] if found.direction == "unknown" else [found.sentence]
            parts.append(f"{effect.headline} {wording.figure_text(effect)}")
            if effect.comparable:
                published = str(effect.effects["published"]).split()[0]
                parts += [*filter(None, [wording.no_change(effect)]), f"published {published}"]
            else:
                parts.append(wording.remark(effect))
            weightiest = [wording.spaced(c.code) for c in effect.cautions[:1] if effect.comparable]
            if marks := ["provisional"] * effect.provisional + weightiest:
                parts.append(f"({', '.join(marks)})")
        return "  ".join(parts + ["NOT RECORDING"] * (status.recording == "failing"))

    def _most_fragile(self) -> str:
        """Over the last seconds. It shows that frames come, until more can be said."""
        product, column = self._state.recent("product"), self._state.recent("column")
        top = [k for k in np.argsort(-product).tolist()[:3] if np.isfinite(product[k])]
        labels = self._state.labels
        named = ", ".join(wording.ranked_contact(labels[k], product[k], column[k]) for k in top)
        return f"most fragile just now: {named}" if named else ""


class Printer:
    """Prints on a thread of its own, so that a blocked terminal cannot hold up the caller."""

    def __init__(self) -> None:
        self._waiting: deque[Published] = deque(maxlen=2000)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="printer", daemon=True)
        self._thread.start()

    def __call__(self, message: Published) -> None:
        self._waiting.append(message)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.3)

    def _run(self) -> None:
        lines = Lines()
        while not self._closed.wait(0.05) or self._waiting:
            while self._waiting:
                for line in lines.of(self._waiting.popleft()):
                    say(line)
