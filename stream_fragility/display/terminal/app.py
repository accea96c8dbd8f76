"""The dashboard's keys and clock. It is one more subscriber, and one more control client."""

import asyncio
import os
from collections.abc import Callable
from time import monotonic
from typing import ClassVar, Literal

from rich.style import Style
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ...errors import InputError
from ...events import Phase
from ...wire import requests
from ...wire.comparison import Measure
from ...wire.keys import ClientKey
from ...wire.sockets import host_of, is_loopback
from ...wire.subscriber import Subscriber
from .. import wording
from ..state import TOPICS, DisplayState
from .canvas import Theme
from .dialogs import HELP, Prompt, Question, Reader, details
from .screen import ViewChoices, draw

Leaving = Literal["close", "stop"]
DRAW_SECONDS = 0.33
MESSAGE_SECONDS = 6.0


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
    CSS = """
    Screen { background: #000000; overflow: hidden; }
    ModalScreen { background: transparent; align: center bottom; }
    .dialog {
        width: 90; max-width: 100%; height: auto; padding: 0 1;
        border: heavy #e4e4e4; background: #1c1c1c; color: #e4e4e4;
    }
    .reader { width: 120; max-height: 88%; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("q,ctrl+q", "leave"),
        Binding("1", "mark('pre')"),
        Binding("2", "mark('resection')"),
        Binding("3", "mark('post')"),
        Binding("x", "exclude"),
        Binding("i", "include"),
        Binding("n", "note"),
        Binding("w", "plan"),
        Binding("p", "measure('product')"),
        Binding("c", "measure('column')"),
        Binding("r", "measure('row')"),
        Binding("b", "biomarker(1)"),
        Binding("B", "biomarker(-1)"),
        Binding("g", "maps"),
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "move(-10)"),
        Binding("pagedown", "move(10)"),
        Binding("escape,home", "overview"),
        Binding("space", "pause"),
        Binding("plus,equals_sign", "speed(2)"),
        Binding("minus", "speed(0.5)"),
        Binding("v", "palette"),
        Binding("d", "details"),
        Binding("question_mark,h", "help"),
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

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self.set_interval(0.05, self._tick)

    def on_unmount(self) -> None:
        self._subscriber.close()

    def _tick(self) -> None:
        if self._stopped():
            self.exit("close")
        self._state.drain(self._subscriber)
        if monotonic() > self._message_until:
            self._choices.message = ""
        halt = self._state.halt()
        appearance = (halt and halt.title, self._picture.size, repr(self._choices), self._palette)
        if appearance != self._drawn[1] or monotonic() - self._drawn[0] > DRAW_SECONDS:
            self._drawn = (monotonic(), appearance)
            theme = Theme(self._colours(), colour=not os.environ.get("NO_COLOR"))
            width, height = self._picture.size
            lines = draw(self._state, self._choices, theme, width, height)
            self._picture.show([Strip(line, width).simplify() for line in lines])

    def _colours(self) -> str:
        return self._palette or (self._state.status.palette if self._state.status else "turbo")

    def _send(self, request: requests.Request) -> None:
        self.run_worker(self._request(request))

    async def _request(self, request: requests.Request) -> None:
        self._say("Asking the service…")
        try:
            self._say(
                await asyncio.wrap_future(
                    requests.send_later(request, self._control_endpoint(), self._key)
                )
            )
        except InputError as error:
            self._say(str(error), refused=True)

    def _control_endpoint(self) -> str:
        if self._control:
            return self._control
        if self._state.status is None or self._state.ended:
            raise InputError("No service is running, so nothing was changed.")
        told, host = self._state.status.control, host_of(self._endpoint)
        own = host_of(told)
        return (
            told.replace(own, host, 1)
            if host and own and is_loopback(own) and not is_loopback(host)
            else told
        )

    def _say(self, text: str, refused: bool = False) -> None:
        self._choices.message, self._choices.refused = text, refused
        self._message_until = monotonic() + MESSAGE_SECONDS

    def _ask_for(self, question: str, request: Callable[[str], requests.Request]) -> None:
        self.push_screen(Prompt(question), lambda text: self._send(request(text)) if text else None)

    def action_mark(self, phase: Phase) -> None:
        answers = {
            "y": f"yes, {phase} begins now",
            "c": f"correct: the last mark should have been {phase}",
        }
        if phase == "pre":
            answers["y"] = "yes, add the signal from now on to the baseline"
        self.push_screen(
            Question(f"Mark the phase {phase}?", answers),
            lambda key: (
                self._send(requests.MarkRequest(phase, correct=key == "c")) if key else None
            ),
        )

    def action_exclude(self) -> None:
        self._ask_for("Exclude which contacts?", lambda text: requests.ExcludeRequest([text]))

    def action_include(self) -> None:
        self._ask_for("Include which contacts?", lambda text: requests.IncludeRequest([text]))

    def action_note(self) -> None:
        self._ask_for("Note:", requests.NoteRequest)

    def action_plan(self) -> None:
        def show(text: str | None) -> None:
            if text:
                self._state.plan = None
                self._send(requests.PlanRequest([text]))
                self.push_screen(
                    Reader(
                        lambda: (
                            wording.plan_lines(p)
                            if (p := self._state.plan)
                            else [self._choices.message]
                        )
                    )
                )

        self.push_screen(Prompt("Weigh the removal of which contacts?"), show)

    def action_measure(self, measure: Measure) -> None:
        self._choices.measure, self._choices.biomarker = measure, None

    def action_biomarker(self, by: int) -> None:
        views = [None, *(self._state.status.biomarkers if self._state.status else ())]
        if len(views) == 1:
            self._say("This run has no biomarkers. Start it with --biomarkers.")
        current = self._choices.biomarker
        self._choices.biomarker = views[
            ((views.index(current) if current in views else 0) + by) % len(views)
        ]

    def action_maps(self) -> None:
        self._choices.maps_only, self._choices.scroll = not self._choices.maps_only, None

    def action_move(self, by: int) -> None:
        scroll = self._choices.scroll
        self._choices.scroll = (
            0 if scroll is None and not self._choices.maps_only else (scroll or 0) + by
        )

    def action_overview(self) -> None:
        self._choices.scroll = None

    def action_pause(self) -> None:
        self._send(
            requests.PauseRequest(not (self._state.status and self._state.status.link == "paused"))
        )

    def action_speed(self, factor: float) -> None:
        speed = self._state.status.speed if self._state.status else 1.0
        self._send(requests.SpeedRequest(min(256.0, max(0.125, (speed or 128.0) * factor))))

    def action_palette(self) -> None:
        self._palette = "cividis" if self._colours() == "turbo" else "turbo"

    def action_details(self) -> None:
        self.push_screen(Reader(lambda: details(self._state)))

    def action_help(self) -> None:
        self.push_screen(Reader(lambda: [*HELP.split("\n"), wording.DISCLAIMER]))

    def action_interrupt(self) -> None:
        self.exit("stop")

    def action_leave(self) -> None:
        status = self._state.status
        if self._state.ended:
            self.exit("close")
            return
        if not self._owner:
            answers = {"y": "yes; the service goes on"}
        elif status is None or status.live:
            answers = {
                "s": "stop the service and write the results",
                "d": "close the dashboard only; the service goes on",
            }
        else:
            answers = {"y": "yes, stop the replay"}
        self.push_screen(
            Question("Quit?", answers),
            lambda key: self.exit("close" if key == "d" else "stop") if key else None,
        )
