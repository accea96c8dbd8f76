"""The dashboard's keys and clock. It is one more subscriber, and one more control client."""

import asyncio
import os
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import ClassVar, Literal

from rich.style import Style
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.events import Key, Paste
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ..._util.text import printable
from ...errors import InputError
from ...wire import requests
from ...wire.keys import ClientKey
from ...wire.subscriber import Subscriber
from .. import wording
from ..recent_signal import RecentSignal
from ..state import TOPICS, DisplayState
from .canvas import Theme
from .choices import ViewChoices
from .controls import Controls
from .dialogs import Answer, CancelledError, Dialog, Question, Reader, over
from .grid_down import grid_down
from .navigation import Navigation
from .screen import draw
from .texts import HELP, details

Leaving = Literal["close", "stop"]
DRAW_SECONDS = 0.33
SEEK_SECONDS = 30.0
MESSAGE_SECONDS = 8.0


class Picture(Widget):
    """Shows lines that are drawn elsewhere."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Strip] = []

    def show(self, lines: list[Strip]) -> None:
        """Only the lines that changed are sent to the terminal."""
        old, self.lines = self.lines, lines
        for y, line in enumerate(lines):
            if y < len(old) and line == old[y]:
                lines[y] = old[y]
            else:
                self.refresh(Region(0, y, self.size.width, 1))

    def render_line(self, y: int) -> Strip:
        return self.lines[y] if y < len(self.lines) else Strip.blank(self.size.width, Style())


class Dashboard(App[Leaving]):
    """The terminal dashboard.

    `owner` says that the service started this dashboard, and can be stopped from it.
    """

    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { background: #000000; overflow: hidden; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("ctrl+q", "leave", priority=True),
    ]

    def __init__(
        self,
        endpoint: str,
        control: str | None = None,
        key: ClientKey | None = None,
        owner: bool = False,
        palette: str | None = None,
        stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__()
        self._subscriber = Subscriber(endpoint, TOPICS, key)
        self._endpoint, self._control, self._key = endpoint, control, key
        self._owner, self._palette, self._stopped = owner, palette, stopped
        self._state, self._choices, self._picture = DisplayState(), ViewChoices(), Picture()
        self._drawn: tuple[float, object] = (0.0, None)
        self._message_until = 0.0
        self._dialog: Dialog | None = None
        self._presses, self._run = 0, ""
        self._signal = RecentSignal(lambda: Subscriber(endpoint, ["signal"], key))
        self._navigation = Navigation(self._state, self._signal, self._choices, self._say)
        self._asking = asyncio.Lock()  # so that requests arrive in the order of their keys

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self.set_interval(0.05, self._tick)

    def on_unmount(self) -> None:
        self._subscriber.close()
        self._signal.close()

    def on_key(self, event: Key) -> None:
        self._presses += 1
        if self._dialog:
            typed = event.character if event.is_printable else None
            try:
                self._dialog = self._dialog.press(event.key, typed or "")
            except CancelledError:
                self._dialog = None
                self._say("Cancelled, so nothing was changed.", refused=True)
        elif action := self._keys().get(event.key):
            self._dialog = action()

    def on_paste(self, event: Paste) -> None:
        self._presses += 1
        if self._dialog:
            self._dialog = self._dialog.press("paste", printable(event.text))

    def _tick(self) -> None:
        if self._stopped():
            self.exit("close")
        self._state.drain(self._subscriber)
        self._signal.follow(self._choices.traces.shown, self._state.ended)
        self._choices.traces.suit(self._signal.alike_since)
        if self._state.run != self._run:  # its times are not those of the run before
            self._run, self._choices.until = self._state.run, None
        if monotonic() > self._message_until:
            self._choices.message = ""
        halt = self._state.halt()
        appearance = (halt and halt.title, self._picture.size, repr(self._choices), self._presses)
        if appearance != self._drawn[1] or monotonic() - self._drawn[0] > DRAW_SECONDS:
            self._drawn = (monotonic(), appearance)
            theme = Theme(self._colours(), colour=not os.environ.get("NO_COLOR"))
            width, height = self._picture.size
            lines = draw(
                self._state, self._choices, theme, width, height, self._signal.pieces(self._run)
            )
            if self._dialog and lines:
                lines = over(lines, self._dialog, theme, width)
            self._picture.show([Strip(line, width).simplify() for line in lines])

    def _colours(self) -> str:
        return self._palette or (self._state.status.palette if self._state.status else "turbo")

    def _send(self, request: requests.Request) -> None:
        self.run_worker(self._request(request))

    async def _request(self, request: requests.Request) -> None:
        self._say("Asking the service…")
        try:
            async with self._asking:
                answer = requests.send_later(request, self._control_endpoint(), self._key)
                self._say(await asyncio.wrap_future(answer))
        except InputError as error:
            self._say(str(error), refused=True)

    def _control_endpoint(self) -> str:
        if self._control:
            return self._control
        if self._state.status is None or self._state.ended:
            raise InputError("No service is running, so nothing was changed.")
        return requests.control_endpoint(self._state.status.control, self._endpoint)

    def _say(self, text: str, refused: bool = False) -> None:
        self._choices.message, self._choices.refused = text, refused
        self._message_until = monotonic() + MESSAGE_SECONDS

    def _keys(self) -> dict[str, Callable[[], Dialog | None]]:
        """What each key does while no dialog is open. Names with a comma between do the same."""
        state = self._state
        controls = Controls(state, self._send, lambda: self._choices.message)
        table: dict[str, Callable[[], Dialog | None]] = {
            "1": partial(controls.mark, "pre"),
            "2": partial(controls.mark, "resection"),
            "3": partial(controls.mark, "post"),
            "4": partial(self._send, requests.HoldRequest()),
            "5": partial(grid_down, state, self._send),
            "G": controls.shape,
            "o": controls.hold,
            "l": controls.placement,
            "j": partial(controls.stretch, "reject"),
            "e": partial(controls.stretch, "baseline"),
            "a": controls.accept,
            "m": controls.marks,
            "u": controls.undo,
            "s": controls.stop,
            "x": controls.exclude,
            "i": controls.include,
            "n": controls.note,
            "w": controls.plan,
            **self._navigation.keys(),
            "left_square_bracket": partial(self._send, requests.SeekRequest(by=-SEEK_SECONDS)),
            "right_square_bracket": partial(self._send, requests.SeekRequest(by=SEEK_SECONDS)),
            "at": controls.seek,
            "space": self._pause,
            "plus,equals_sign": partial(self._speed_up, 2),
            "minus": partial(self._speed_up, 0.5),
            "v": self._swap_palette,
            "d": lambda: Reader(lambda: details(state)),
            "question_mark,h": lambda: Reader(lambda: [*HELP.split("\n"), wording.DISCLAIMER]),
            "q": self._leave,
        }
        if self._choices.traces.shown:
            table |= self._navigation.trace_keys()
            if contact := self._navigation.chosen_contact():
                table["x"] = partial(controls.exclude_one, contact)
                table["i"] = partial(controls.include_one, contact)
        return {key: action for keys, action in table.items() for key in keys.split(",")}

    def _pause(self) -> None:
        self._send(
            requests.PauseRequest(not (self._state.status and self._state.status.link == "paused"))
        )

    def _speed_up(self, factor: float) -> None:
        speed = self._state.status.speed if self._state.status else 1.0
        self._send(requests.SpeedRequest(min(256.0, max(0.125, (speed or 128.0) * factor))))

    def _swap_palette(self) -> None:
        self._palette = "cividis" if self._colours() == "turbo" else "turbo"

    def _leave(self) -> Dialog | None:
        status, close, stop = self._state.status, partial(self.exit, "close"), self.action_interrupt
        if self._state.ended:
            close()
            return None
        if not self._owner:
            return Question("Quit?", {"y": ("yes; the service goes on", close)})
        if status and not status.live:
            return Question("Quit?", {"y": ("yes, stop the replay", stop)})
        # A service that answers is given the time for all its figures.
        finish = partial(self._send, requests.StopRequest()) if status else stop
        answers: dict[str, Answer] = {
            "s": ("stop the service and write the results", finish),
            "d": ("close the dashboard only; the service goes on", close),
        }
        return Question("Quit?", answers)

    def action_interrupt(self) -> None:
        self.exit("stop")

    def action_leave(self) -> None:
        self._dialog = self._leave()
