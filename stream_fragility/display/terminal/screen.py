"""The whole dashboard laid out for one size of terminal."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from rich.segment import Segment

from .. import wording
from ..live_rates import LiveRates, live_rates
from ..maps import Maps, biomarker_maps, fragility_maps
from ..state import DisplayState, Halt
from ..traces import Piece
from . import effect_panel, panels
from .canvas import ALARM, BOLD, CAUTION, DIM, NOTICE, Line, Theme, block, fit
from .choices import ViewChoices
from .heatmap import heatmap
from .trace_panel import trace_panel

WIDE = 140


def draw(
    state: DisplayState,
    choices: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
    signal: Sequence[Piece] = (),
) -> list[Line]:
    halt, wide, roomy = state.halt(), width >= WIDE, height >= 36
    plain, theme = theme, replace(theme, stale=bool(halt and halt.stale))
    head = [panels.strip(state.status, theme, wide) if state.status else []]
    notices, answer = panels.notices(state, theme), []
    if choices.message:
        style = ALARM if choices.refused else NOTICE
        answer = [
            [plain.text(text, style)] for text in textwrap.wrap(choices.message, max(4, width))
        ]
    if halt:
        notices.insert(0, _banner(f"{halt.title}: {halt.detail}", halt, plain, width))
    head += _at_most(notices, 4 if roomy else 2, theme, width)
    head += answer[:3]
    head += [[]] * ((3 if roomy else 2) - len(head))

    message = state.biomarker(choices.biomarker) if choices.biomarker else None
    foot = (
        effect_panel.biomarker_effect(state, message, theme, width)
        if message
        else effect_panel.effects(state, theme, width)
    )
    foot = [[]] * roomy + _at_most(foot, 13 if roomy else 7, theme, width)
    if state.status and state.status.phase != "pre":  # or the heatmap jumps with each caution
        foot += [[]] * ((7 if roomy else 6) - len(foot))
    rates = None if choices.biomarker else live_rates(state)
    if rates and not (theme.stale and not state.ended):
        foot = _rate_lines(rates, theme, width) + foot
    foot = [] if choices.traces.shown else foot
    room = height - len(head) - len(foot) - 1
    if choices.traces.shown:
        body = block(trace_panel(state, signal, choices, theme, width, room), width, room)
    else:
        body = _body(state, rates, choices, theme, width, room)
    if halt and halt.stale and room >= 3:
        middle = room // 2
        body[middle - 1 : middle + 2] = [
            _banner(text, halt, plain, width) for text in ("", " ".join(halt.title), "")
        ]
    return [
        *block([*head, *body, *foot], width, height - 1),
        fit(_keys(state, choices, plain, wide), width),
    ]


def _body(
    state: DisplayState,
    rates: LiveRates | None,
    choices: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
) -> list[Line]:
    name: str = choices.biomarker or choices.measure
    title: list[Line] = []
    if choices.biomarker:
        message = state.biomarker(name)
        unit = {"power": ", dB above 1 µV²/Hz", "rate": ", a minute"}.get(name.split("_")[-1], "")
        title = [[theme.text(wording.spaced(name), BOLD), theme.text(unit, DIM)]]
        if message is None or message.unavailable:
            why = f"unavailable: {message.unavailable}" if message else "no recent value"
            return block([*title, [theme.text(why, CAUTION)]], width, height)
        shown, values = biomarker_maps(state, message), state.array(message.recent)
    else:
        shown, values = fragility_maps(state, choices.measure), state.recent(choices.measure)

    beside = width >= WIDE and not choices.maps_only and not choices.biomarker
    side = 22
    spikes = replace(rates.maps, maps=rates.maps.maps[-1:]) if rates else None
    if beside:
        wanted = (panels.LEAD_MARGIN + 3 * panels.map_width(state, cell) for cell in (3, 2, 1))
        side = next((w for w in wanted if w <= width * 0.56), width // 3)
        side = max(side, 56) if spikes is None else min(side, 64) + _rate_map_width(state)
    left_width = width - side - 2
    right = panels.ranking(
        state,
        name,
        values,
        theme,
        min(side, 48),
        min(height, 9) if beside else height,
        not choices.biomarker,
    )
    if beside:
        right = [*block(right, side, min(height, 9)), []]
        right += _at_most(
            _maps(state, shown, spikes, theme, side, height - len(right)),
            height - len(right),
            theme,
            side,
            "g",
        )
    if choices.maps_only or choices.biomarker:
        if not choices.biomarker:
            title = [[theme.text(f"{name.capitalize()} fragility", BOLD)]]
        maps = _maps(state, shown, spikes, theme, left_width, height - 1)
        choices.scroll = _clamped(choices.scroll, len(maps) - height + 1)
        left = title + _at_most(
            maps[:2] + maps[2 + (choices.scroll or 0) :], height - 1, theme, left_width, "↓"
        )
    else:
        choices.scroll = _clamped(choices.scroll, len(state.channels) - height + 3)
        left = heatmap(
            state, choices.measure, theme, left_width, height, choices.scroll, choices.until
        )
    columns = zip(block(left, left_width + 2, height), block(right, side, height), strict=True)
    return [a + b for a, b in columns]


def _rate_lines(rates: LiveRates, theme: Theme, width: int) -> list[Line]:
    lines = [[theme.text(f"{rates.name}: ", BOLD), theme.text(f"{rates.highest}.")]]
    return lines + [[theme.text(text)] for text in textwrap.wrap(rates.change, max(4, width))]


def _rate_map_width(state: DisplayState) -> int:
    return panels.LEAD_MARGIN + max(22, panels.map_width(state, 2))


def _maps(
    state: DisplayState, shown: Maps, rates: Maps | None, theme: Theme, width: int, height: int
) -> list[Line]:
    """Fragility's maps, and to their right the map of a rate, which has a scale of its own."""
    if rates is None:
        return panels.grid_maps(state, shown, theme, width, height)
    own = min(_rate_map_width(state), width // 2)
    left = panels.grid_maps(state, shown, theme, width - own, height)
    right = panels.grid_maps(state, rates, theme, own, height)
    return [
        [*fit(a, width - own), *b] for a, b in zip_longest(left, right, fillvalue=list[Segment]())
    ]


def _clamped(scroll: int | None, most: int) -> int | None:
    return None if scroll is None else max(0, min(scroll, most))


def _at_most(lines: list[Line], count: int, theme: Theme, width: int, key: str = "d") -> list[Line]:
    """The first lines, the last of them saying how many more there are and the key to them."""
    while lines and not lines[-1]:
        lines = lines[:-1]
    if len(lines) <= count or count < 1:
        return lines[: max(0, count)]
    more = f" +{len(lines) - count} more: {key}"
    return [
        *lines[: count - 1],
        [*fit(lines[count - 1], width - len(more)), theme.text(more, f"bold {CAUTION}")],
    ]


def _banner(text: str, halt: Halt, theme: Theme, width: int) -> Line:
    return [theme.text(text.center(width), ALARM if halt.stale else NOTICE)]


def _keys(state: DisplayState, choices: ViewChoices, theme: Theme, wide: bool) -> Line:
    status = state.status
    keys = {
        "?": "keys",
        "q": "quit",
        "123": "phase",
        **({"5": "grid down"} if status and status.held else {"4": "grid lifted"}),
        "m": "marks",
        "t": "traces",
        "g": "map",
    }
    if status and not status.live:
        keys |= {"␣": "pause"}
    if wide:
        keys |= {"+-": "speed", "[]": "seek"} if status and not status.live else {}
        keys |= {"b": "biomarker"} if status and status.biomarkers else {}
        keys |= {"l": "placement", "u": "undo", "xi": "out/in", "d": "details"}
    if choices.traces.shown:
        keys = {"?": "keys", "t": "back", "↑↓": "contact", "xi": "out/in", "+-": "gain"}
        keys |= {"<>": "seconds", "L": "lead"} | ({"←→": "look back"} if wide else {})
    line = [
        part
        for key, action in keys.items()
        for part in (
            theme.text(key, "bold #87d7ff"),
            theme.text(f" {action}  ", DIM),
        )
    ]
    return (
        [*line, theme.text("Research use only", DIM)]
        if wide
        else [*line[:-1], theme.text(line[-1].text.rstrip(), DIM)]
    )
