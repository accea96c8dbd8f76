"""Plain lines, for a log or a pipe."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from .._util.text import clock, printable
from ..contacts.names import by_reason
from ..edits.record import at_placement
from ..wire.messages import EventMessage, PlanMessage, Published, StatusMessage
from . import plan_wording, wording
from .state import DisplayState


def say(line: str) -> None:
    with suppress(OSError):  # a closed terminal or pipe must not stop a run
        print(line, flush=True)


class Lines:
    """Turns messages into lines: events as they happen, and the state once a second."""

    def __init__(self) -> None:
        self._state = DisplayState()
        self._due = 0.0
        self._alarms: list[str] = []
        self._left_out: dict[str, str] = {}

    def of(self, message: Published) -> Iterator[str]:
        self._state.take(message)
        if isinstance(message, EventMessage):
            prefix = {"warning": "warning: ", "note": "note: "}.get(message.kind, "")
            yield f"{clock(message.time):>7}  {prefix}{printable(message.text)}"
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

    def _status_line(self, status: StatusMessage) -> str:
        state = self._state
        where = printable(status.phase + at_placement(status.placement))
        parts = [f"{clock(status.time):>7}", f"{where:<9}", wording.link(status)]
        parts += wording.standing_notices(status, "")
        if halt := state.halt():
            return "  ".join([*parts, f"{halt.title}: {halt.detail}"])
        recent, column = state.recent("product"), state.recent("column")
        top = ", ".join(
            wording.ranked_contact(state.labels[k], recent[k], column[k])
            for k in state.ranking("product", recent, 3)
        )
        if not status.held:
            rejected = state.history[-1].rejected
            parts.append(f"most fragile {top}" if top else wording.rejection(rejected))
        if effect := state.effect():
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
