"""The whole dashboard laid out for one size of terminal."""

from dataclasses import dataclass, replace

from ...wire.comparison import Measure
from .. import wording
from ..maps import biomarker_maps, fragility_maps
from ..state import Board, Halt
from . import panels
from .canvas import ALARM, BOLD, CAUTION, DIM, NOTICE, Line, Look, block, fit
from .heatmap import heatmap

WIDE = 140


@dataclass
class Choices:
    """What the person at the keyboard has chosen to see."""

    measure: Measure = "product"
    biomarker: str | None = None
    maps_only: bool = False
    scroll: int | None = None
    message: str = ""
    """The answer to the last request."""
    refused: bool = False


def draw(board: Board, choices: Choices, look: Look, width: int, height: int) -> list[Line]:
    halt, wide, roomy = board.halt(), width >= WIDE, height >= 36
    plain, look = look, replace(look, stale=bool(halt and halt.stale))
    head = [panels.strip(board.status, look, wide) if board.status else []]
    notices = panels.notices(board, look)
    if choices.message:
        notices.insert(0, [plain.text(choices.message, ALARM if choices.refused else NOTICE)])
    if halt:
        notices.insert(0, _banner(f"{halt.title}: {halt.detail}", halt, plain, width))
    head += _at_most(notices, 4 if roomy else 2, look, width)
    head += [[]] * ((3 if roomy else 2) - len(head))

    message = board.biomarker(choices.biomarker) if choices.biomarker else None
    foot = (
        panels.biomarker_effect(message, look, width)
        if message
        else panels.effects(board, look, width, roomy and width >= 100)
    )
    foot = [[]] * roomy + _at_most(foot, 13 if roomy else 7, look, width)
    if board.status and board.status.phase != "pre":  # or the heatmap jumps with each caution
        foot += [[]] * ((10 if roomy else 7) - len(foot))
    room = height - len(head) - len(foot) - 1
    body = _body(board, choices, look, width, room)
    if halt and halt.stale and room >= 3:
        middle = room // 2
        body[middle - 1 : middle + 2] = [
            _banner(text, halt, plain, width) for text in ("", " ".join(halt.title), "")
        ]
    return [*block([*head, *body, *foot], width, height - 1), fit(_keys(board, plain, wide), width)]


def _body(board: Board, choices: Choices, look: Look, width: int, height: int) -> list[Line]:
    name: str = choices.biomarker or choices.measure
    title: list[Line] = []
    if choices.biomarker:
        message = board.biomarker(name)
        unit = {"power": ", dB above 1 µV²/Hz", "rate": ", a minute"}.get(name.split("_")[-1], "")
        title = [[look.text(wording.spaced(name), BOLD), look.text(unit, DIM)]]
        if message is None or message.unavailable:
            why = f"unavailable: {message.unavailable}" if message else "no recent value"
            return block([*title, [look.text(why, CAUTION)]], width, height)
        shown, values = biomarker_maps(board, message), board.array(message.recent)
    else:
        shown, values = fragility_maps(board, choices.measure), board.recent(choices.measure)

    beside = width >= WIDE and not choices.maps_only and not choices.biomarker
    side = 22
    if beside:
        wanted = (panels.LEAD_MARGIN + 3 * panels.map_width(board, cell) for cell in (3, 2, 1))
        side = next((w for w in wanted if w <= width * 0.56), width // 3)
        side = max(side, 56)
    left_width = width - side - 2
    right = panels.ranking(
        board,
        name,
        values,
        look,
        min(side, 48),
        min(height, 9) if beside else height,
        not choices.biomarker,
    )
    if beside:
        right = [*block(right, side, min(height, 9)), []]
        right += _at_most(
            panels.grid_maps(board, shown, look, side, height - len(right)),
            height - len(right),
            look,
            side,
            "g",
        )
    if choices.maps_only or choices.biomarker:
        if not choices.biomarker:
            title = [[look.text(f"{name.capitalize()} fragility", BOLD)]]
        maps = panels.grid_maps(board, shown, look, left_width, height - 1)
        choices.scroll = _clamped(choices.scroll, len(maps) - height + 1)
        left = title + _at_most(
            maps[:2] + maps[2 + (choices.scroll or 0) :], height - 1, look, left_width, "↓"
        )
    else:
        choices.scroll = _clamped(choices.scroll, len(board.channels) - height + 3)
        left = heatmap(board, choices.measure, look, left_width, height, choices.scroll)
    columns = zip(block(left, left_width + 2, height), block(right, side, height), strict=True)
    return [a + b for a, b in columns]


def _clamped(scroll: int | None, most: int) -> int | None:
    return None if scroll is None else max(0, min(scroll, most))


def _at_most(lines: list[Line], count: int, look: Look, width: int, key: str = "d") -> list[Line]:
    """The first lines, the last of them saying how many more there are and the key to them."""
    while lines and not lines[-1]:
        lines = lines[:-1]
    if len(lines) <= count or count < 1:
        return lines[: max(0, count)]
    more = f" +{len(lines) - count} more: {key}"
    return [
        *lines[: count - 1],
        [*fit(lines[count - 1], width - len(more)), look.text(more, f"bold {CAUTION}")],
    ]


def _banner(text: str, halt: Halt, look: Look, width: int) -> Line:
    return [look.text(text.center(width), ALARM if halt.stale else NOTICE)]


def _keys(board: Board, look: Look, wide: bool) -> Line:
    status = board.status
    keys = {
        "?": "keys",
        "q": "quit",
        "123": "phase",
        "xi": "out/in",
        "pcr": "measure",
        "g": "map",
        "↑↓": "scroll",
    }
    if status and not status.live:
        keys |= {"␣": "pause"}
    if wide:
        keys |= {"+-": "speed"} if status and not status.live else {}
        keys |= {"b": "biomarker"} if status and status.biomarkers else {}
        keys |= {"w": "weigh a plan", "n": "note", "d": "details", "v": "colours"}
    line = [
        part
        for key, action in keys.items()
        for part in (
            look.text(key, "bold #87d7ff"),
            look.text(f" {action}  ", DIM),
        )
    ]
    return (
        [*line, look.text("Research use only", DIM)]
        if wide
        else [*line[:-1], look.text(line[-1].text.rstrip(), DIM)]
    )
