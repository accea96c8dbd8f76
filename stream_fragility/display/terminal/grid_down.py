"""The dialogs that say where the grid has been put down."""

from collections.abc import Callable
from functools import partial

from ..._util.text import printable
from ...edits.typed import placement_name
from ...errors import InputError
from ...wire.field import ArrayShape
from ...wire.requests import DownRequest
from ..state import DisplayState
from .canvas import BOLD, CAUTION, DIM, Line, Theme
from .dialogs import STRAY, Answer, CancelledError, Dialog, Prompt, Question, wrapped

ARROWS = {"down": (0, 1), "up": (0, -1), "right": (1, 1), "left": (1, -1)}
"""Which of an array's `steps` each one takes, and which way."""


def grid_down(state: DisplayState, send: Callable[[DownRequest], None]) -> Dialog:
    here = state.status.placement if state.status else ""
    placements = state.field.placements if state.field else []
    arrays = {each.name: each.arrays[0] for each in placements if each.arrays}

    def back(text: str) -> None:
        if (name := placement_name(text)).casefold() not in {p.name.casefold() for p in placements}:
            raise InputError(f"There is no placement {name} yet.")
        send(DownRequest(name))

    def known() -> list[str]:
        return [f"So far: {', '.join(each.name for each in placements)}."]

    answers: dict[str, Answer] = {"s": (f"at the same place, {here}", partial(send, DownRequest()))}
    if here in arrays:
        answers["m"] = "moved: shifted or turned…", lambda: Shifter(arrays, here, send)
    answers["e"] = "elsewhere, at a new place", partial(send, DownRequest(new=True))
    if len(placements) > 1:
        answers["b"] = "back at an earlier place…", lambda: Prompt("At which?", back, known)
    return Question("The grid is down. Where?", answers)


class Shifter:
    """Moves the grid with the arrow keys, the way that its map is drawn."""

    def __init__(
        self, arrays: dict[str, ArrayShape], origin: str, send: Callable[[DownRequest], None]
    ) -> None:
        self._arrays, self._origin, self._send = arrays, origin, send
        self._rows = self._columns = self._turn = 0.0
        self._strayed = False

    def press(self, key: str, typed: str) -> Dialog | None:
        self._strayed = False
        if key == "escape":
            raise CancelledError
        if key == "enter":
            shift = self._rows, self._columns
            moved = DownRequest(origin=self._origin, shift=shift, turn=self._turn)
            self._send(moved if any(shift) or self._turn else DownRequest(self._origin))
            return None
        if arrow := ARROWS.get(key.removeprefix("shift+")):
            rows, columns = self._arrays[self._origin].steps[arrow[0]]
            step = arrow[1] / (1 if key in ARROWS else 2)
            self._rows, self._columns = self._rows + step * rows, self._columns + step * columns
        elif key == "t":
            self._turn = (self._turn + 90) % 360
        elif key == "f":
            names = list(self._arrays)
            self._origin = names[names.index(self._origin) - 1]
        else:
            self._strayed = True
        return self

    def lines(self, theme: Theme, width: int, height: int) -> list[Line]:
        array = self._arrays[self._origin]
        first, row_end, *others = array.corners
        ways = [
            _way(self._rows, "row", first, others[-1]) if others else _way(self._rows, "row"),
            _way(self._columns, "column", first, row_end),
            f"turned {self._turn:g}° clockwise" if self._turn else "",
        ]
        said = f"From {self._origin}: {', '.join(filter(None, ways)) or 'not moved'}."
        keys = [
            "arrows  shift it as its map is drawn; with Shift, by half a step",
            "t       turn it a quarter, clockwise with contact 1 top left and 2 to its right",
        ]
        if len(self._arrays) > 1:
            keys.append("f       from another placement")
        shape = f"{array.name or 'It'} is taken to be {array.rows}x{array.columns}; G sets that."
        cautions = [shape] if array.guessed else []
        if self._strayed:
            cautions.append(STRAY)
        return [
            *wrapped([printable(said)], theme, width, BOLD),
            *wrapped(["", *keys], theme, width),
            *wrapped(cautions, theme, width, CAUTION),
            [theme.text("Enter sends, Esc cancels", DIM)],
        ]


def _way(steps: float, unit: str, *ends: str) -> str:
    """`ends` are the contacts that lie at the start and at the end of that direction."""
    if not steps:
        return ""
    count = f"{abs(steps):g} {unit}{'s' if abs(steps) > 1 else ''}"
    if not ends:
        return f"{count} {'down' if steps > 0 else 'up'}"
    start, stop = ends if steps > 0 else ends[::-1]
    return f"{count} in the direction {start} to {stop}"
