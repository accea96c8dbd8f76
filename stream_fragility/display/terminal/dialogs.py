"""Questions, typed answers and long texts, shown over the dashboard.

A dialog opens and closes within the handling of one key. Textual's own screens take longer, and
lose what is typed meanwhile.
"""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, Protocol

from rich.cells import cell_len

from ..._util.text import printable
from ...errors import InputError
from .canvas import BOLD, CAUTION, DIM, Line, Theme, fit

LONGEST = 2000  # characters of a typed line
STRAY = "That key is not one of these, so nothing has been changed yet."
CURSOR = "bold #000000 on #e4e4e4"


class CancelledError(Exception):
    """A dialog was closed with no answer."""


class Dialog(Protocol):
    """Takes the keyboard until it is answered."""

    def press(self, key: str, typed: str) -> "Dialog | None":
        """Take a key, with the text that it types. Returns the dialog to show next, if any."""

    def lines(self, theme: Theme, width: int, height: int) -> list[Line]: ...


Answer = tuple[str, Callable[[], Dialog | None]]
"""What a key means, and what it does."""


class Question:
    """A question that one of the keys in `answers` answers. It stays open for a stray key."""

    def __init__(self, question: str, answers: Mapping[str, Answer]) -> None:
        self._question, self._answers, self._strayed = question, answers, False

    def press(self, key: str, typed: str) -> Dialog | None:
        if answer := self._answers.get(key.casefold()):
            return answer[1]()
        if key.casefold() in ("escape", "n"):
            raise CancelledError
        self._strayed = True
        return self

    def lines(self, theme: Theme, width: int, height: int) -> list[Line]:
        choices = [f"{key}    {meaning}" for key, (meaning, _) in self._answers.items()]
        body = wrapped(["", *choices, "Esc  cancel"], theme, width)
        stray = wrapped([STRAY] if self._strayed else [], theme, width, CAUTION)
        return wrapped([self._question], theme, width, BOLD) + body + stray


class Prompt:
    """A question that is answered by typing a line, under an optional text.

    If `answer` raises `InputError`, that is shown, and the line can be mended.
    """

    def __init__(
        self,
        question: str,
        answer: Callable[[str], Dialog | None],
        above: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self._question, self._answer, self._above = question, answer, Reader(above, from_end=True)
        self._left = self._right = self._mistake = ""  # the line, on either side of the cursor

    def press(self, key: str, typed: str) -> Dialog | None:
        left, right = self._left, self._right
        if key == "escape" or (key == "enter" and not (left + right).strip()):
            raise CancelledError
        if key == "enter":
            try:
                return self._answer((left + right).strip())
            except InputError as error:
                self._mistake = str(error)
        elif key in Reader.STEPS:
            self._above.press(key, "")
        self._left, self._right = {
            "backspace": (left[:-1], right),
            "delete": (left, right[1:]),
            "left": (left[:-1], left[-1:] + right),
            "right": (left + right[:1], right[1:]),
            "home": ("", left + right),
            "end": (left + right, ""),
        }.get(key, (left + typed[: LONGEST - len(left + right)], right))
        return self

    def lines(self, theme: Theme, width: int, height: int) -> list[Line]:
        left = self._left
        while cell_len(left) > max(0, width - 4):
            left = left[max(1, len(left) - width) :]
        line = [f"> {left}", self._right[:1] or " ", self._right[1:]]
        own = [
            *wrapped([self._question], theme, width, BOLD),
            [theme.text(text, style) for text, style in zip(line, ("", CURSOR, ""), strict=True)],
            *wrapped([self._mistake] if self._mistake else [], theme, width, CAUTION),
            [theme.text("Enter sends, Esc cancels", DIM)],
        ]
        return self._above.page(theme, width, height - len(own)) + own


class Reader:
    """A text that keeps itself up to date, and scrolls."""

    STEPS: ClassVar = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10}

    def __init__(self, text: Callable[[], Iterable[str]], from_end: bool = False) -> None:
        self._text, self._first, self._more = text, 10**9 * from_end, False

    def press(self, key: str, typed: str) -> Dialog | None:
        self._first += self.STEPS.get(key, 0)
        return None if key in ("escape", "enter", "q", "d", "question_mark") else self

    def lines(self, theme: Theme, width: int, height: int) -> list[Line]:
        page = self.page(theme, width, height - 1)
        return [*page, [theme.text("↑ ↓ show more, " * self._more + "Esc closes", DIM)]]

    def page(self, theme: Theme, width: int, height: int) -> list[Line]:
        lines, height = wrapped(self._text(), theme, width), max(0, height)
        self._first, self._more = max(0, min(self._first, len(lines) - height)), len(lines) > height
        return lines[self._first : self._first + height]


def over(screen: list[Line], dialog: Dialog, theme: Theme, width: int) -> list[Line]:
    """The screen with the dialog at its foot. The top lines, and their alarms, stay in view."""
    room, inner = max(1, len(screen) - 5), max(1, width - 4)
    box = [
        [theme.text(f"┏{'━' * (width - 2)}┓")],
        *(
            [theme.text("┃ "), *fit(line, inner), theme.text(" ┃")]
            for line in dialog.lines(theme, inner, room)[-room:]
        ),
        [theme.text(f"┗{'━' * (width - 2)}┛")],
    ]
    return [*screen[: -len(box)], *(fit(line, width) for line in box)][-len(screen) :]


def wrapped(texts: Iterable[str], theme: Theme, width: int, style: str = "") -> list[Line]:
    parts = (
        textwrap.wrap(printable(text), max(4, width), subsequent_indent="  ") for text in texts
    )
    return [[theme.text(part, style)] for lines in parts for part in lines or [""]]
