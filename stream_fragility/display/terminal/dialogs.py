"""Questions, typed answers and long texts, shown over the dashboard."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from ..._util.text import clock, printable
from ...contacts.names import by_reason
from .. import wording
from ..state import DisplayState

HELP = """\
1 2 3     mark pre, resection or post (asks first, and can correct the last mark)
x i       exclude or include contacts, such as G5,G9-12
n         add a note to the record
w         weigh a planned resection on the baseline
p c r     show product, column or row fragility
b B       next or previous biomarker
g         maps of the grids in place of the heatmap
↑ ↓       scroll, one contact a line (PgUp, PgDn); Esc shows all again
d         details: all six figures, every caution, excluded contact and event
v         colours: turbo, or colour-blind-safe cividis
space     pause a replay;  + -  change its speed
q         quit (asks first);  Ctrl-C stops at once

×  contact out    ·  gap    ░  window rejected    ~  shown but not counted
│  phase change.  Fragility is relative to the other contacts in the window."""


class Question(ModalScreen[str | None]):
    """A question that one of the keys in `answers` answers. Any other key cancels."""

    def __init__(self, question: str, answers: Mapping[str, str]) -> None:
        super().__init__()
        self._answers = answers
        choices = [*(f"{key}    {meaning}" for key, meaning in answers.items()), "Esc  cancel"]
        self._text = Text.assemble((question, "bold"), "\n\n", "\n".join(choices))

    def compose(self) -> ComposeResult:
        yield Static(self._text, classes="dialog")

    def on_key(self, event: Key) -> None:
        event.stop()
        self.dismiss(event.key if event.key in self._answers else None)


class Prompt(ModalScreen[str | None]):
    """A question that is answered by typing a line."""

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(Text.assemble((self._question, "bold"), "  Enter sends, Esc cancels"))
            yield Input(max_length=2000)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip() or None)

    def key_escape(self) -> None:
        self.dismiss(None)


class Reader(ModalScreen[None]):
    """A text that keeps itself up to date. It leaves the top lines, and their alarms, in view."""

    def __init__(self, lines: Callable[[], Iterable[str]]) -> None:
        super().__init__()
        self._lines = lines

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog reader") as box:
            box.border_subtitle = "Esc closes"
            yield Static(self._text())

    def on_mount(self) -> None:
        self.set_interval(0.3, lambda: self.query_one(Static).update(self._text()))

    def on_key(self, event: Key) -> None:
        if event.key in ("escape", "enter", "q", "d", "question_mark"):
            event.stop()
            self.dismiss()

    def _text(self) -> Text:
        return Text("\n".join(map(printable, self._lines())))


def details(state: DisplayState) -> Iterator[str]:
    status, effect, halt = state.status, state.effect(), state.halt()
    if halt:
        yield f"{halt.title}: {halt.detail}"
    if status is None:
        return
    yield from (f"ALARM: {alarm}" for alarm in status.alarms)
    if effect and not (halt and halt.stale and not state.ended):
        for comparison in (effect, *reversed(effect.stages)):
            yield from wording.comparison_lines(comparison)
    if state.plan:
        yield from wording.plan_lines(state.plan)
    yield from (f"Warning: {warning}" for warning in status.warnings)
    yield f"Out: {by_reason(status.excluded, 2048) or 'none'}"
    yield f"Not brain: {by_reason(status.left_out, 2048) or 'none'}"
    yield ""
    yield from (f"{clock(event.time):>7}  {event.text}" for event in reversed(state.events))
