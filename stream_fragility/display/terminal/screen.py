"""The whole dashboard laid out for one size of terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from rich.segment import Segment

from ...config.catalogue import is_custom
from .. import header, wording
from ..glance import glance, where
from ..live_rates import LiveRates, live_rates
from ..maps import Maps, biomarker_maps, biomarker_values, fragility_maps
from ..state import DisplayState, Halt
from ..traces import Piece
from . import effect_panel, panels
from .canvas import ALARM, BOLD, CAUTION, DIM, NOTICE, Line, Theme, block, fit, paragraph
from .choices import ViewChoices
from .course_panel import course_lines
from .heatmap import heatmap
from .layout import Part, fitting, more_text
from .trace_panel import trace_panel

WIDE, ROOMY = 140, 36
LEAST_BODY, CHOSEN_BODY = 6, 12
"""Lines for the heatmap; and for a view that someone has asked for, which goes before the rest."""
SIDE = 22


def draw(
    state: DisplayState,
    choices: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
    signal: Sequence[Piece] = (),
) -> list[Line]:
    halt = state.halt()
    plain, theme = theme, replace(theme, stale=bool(halt and halt.stale))
    # The final figures of a run that has ended are no longer live, but they are still true.
    hidden = theme.stale and not state.ended
    rates = None if choices.biomarker or hidden else live_rates(state)
    above, below = list(_head(state, choices, plain, theme, width)), list[Part]()
    if not choices.traces.shown:
        above += _lead(state, choices, rates, theme, width, hidden, height >= ROOMY)
        below += _course(state, theme, width, height, hidden)
    leads = not (choices.traces.shown or choices.biomarker or hidden)
    for k, text in enumerate(header.notices(state, glance(state).cautions if leads else ())):
        below.append(Part(paragraph(text, theme, width, CAUTION), 2 if k < 2 else 8, "warning"))
    below += [Part(paragraph(text, theme, width, CAUTION), 6) for text in state.heatmap_caveats()]
    asked = choices.traces.shown or choices.maps_only or choices.biomarker or choices.ranked
    asked = asked or choices.scroll is not None or choices.until is not None
    wanted = max(CHOSEN_BODY, height // 2) if asked else max(LEAST_BODY, height // 4)
    kept, left_out = fitting([*above, Part([[]] * wanted, 1 if asked else 5), *below], height - 1)
    top = [line for part in kept[: len(above)] for line in part.lines]
    foot = [line for part in kept[len(above) + 1 :] for line in part.lines]
    if left_out:
        foot.append([theme.text(more_text(left_out), f"bold {CAUTION}")])
    room = height - 1 - len(top) - len(foot)
    if choices.traces.shown:
        body = trace_panel(state, signal, choices, theme, width, room)
    else:
        body = (
            _body(state, rates, choices, theme, width, room, hidden) if room >= LEAST_BODY else []
        )
    body = block(body, width, room)
    if halt and halt.stale and room >= 3:
        middle = room // 2
        body[middle - 1 : middle + 2] = [
            _banner(text, halt, plain, width) for text in ("", " ".join(halt.title), "")
        ]
    return [
        *block([*top, *body, *foot], width, height - 1),
        _keys(state, choices, plain, width),
    ]


def _head(
    state: DisplayState, choices: ViewChoices, plain: Theme, theme: Theme, width: int
) -> Iterator[Part]:
    """The state of the run, and all that needs a person now."""
    yield Part(panels.strip(state, theme, width))
    if halt := state.halt():
        lines = paragraph(f"{halt.title}: {halt.detail}", plain, width)
        yield Part([_banner(line[0].text, halt, plain, width) for line in lines])
    yield Part(paragraph(choices.message, plain, width, ALARM if choices.refused else NOTICE)[:4])
    for alarm in state.status.alarms if state.status else ():
        yield Part(paragraph(alarm, theme, width, ALARM), 0, "ALARM")
    for text in header.standing(state):
        yield Part(paragraph(text, theme, width, f"bold {CAUTION}"), 0, "notice")


def _lead(
    state: DisplayState,
    choices: ViewChoices,
    rates: LiveRates | None,
    theme: Theme,
    width: int,
    hidden: bool,
    roomy: bool,
) -> Iterator[Part]:
    gap = [Part([[]], 7)] if roomy else []
    yield from gap
    if hidden:
        yield Part(paragraph(effect_panel.HIDDEN if state.status else "", theme, width))
    elif choices.biomarker and (message := state.biomarker(choices.biomarker)):
        yield Part(effect_panel.biomarker_lines(state, message, theme, width))
    else:
        seen = glance(state)
        yield Part(effect_panel.finding_lines(state, seen, theme, width), 0, "finding")
        yield Part(paragraph(seen.basis, theme, width, DIM), 6)
        for k, text in enumerate(seen.cautions):
            yield Part(paragraph(f"! {text}", theme, width, CAUTION), 8 if k else 1, "caution")
        yield from gap
        yield Part(effect_panel.where_lines(where(state), theme, width), 0, "finding")
        if rates:
            yield Part(paragraph(f"{rates.name}: {rates.highest}.", theme, width), 3, "rate")
            yield Part(paragraph(rates.change, theme, width), 6)
        yield Part(_earlier(seen.earlier, theme, width), 3, "list of earlier stages")
    yield from gap


def _earlier(stages: Sequence[str], theme: Theme, width: int) -> list[Line]:
    """No stage is parted from its figure."""
    texts: list[str] = []
    for stage in stages:
        if texts and len(texts[-1]) + len(stage) + 2 <= width:
            texts[-1] += f"; {stage}"
        else:
            texts.append(f"{'' if texts else 'Earlier:':<9}{stage}")
    return [line for text in texts for line in paragraph(text, theme, width)]


def _course(
    state: DisplayState, theme: Theme, width: int, height: int, hidden: bool
) -> Iterator[Part]:
    if (course := state.course()) and not hidden:
        rows = 7 if height >= 48 else 5 if height >= ROOMY else 3
        shorter = course_lines(course, theme, width, 3, bare=True)
        yield Part([[]] if height >= ROOMY else [], 7)
        yield Part(course_lines(course, theme, width, rows), 4, shorter=shorter)


def _body(
    state: DisplayState,
    rates: LiveRates | None,
    choices: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
    hidden: bool,
) -> list[Line]:
    """The heatmap or the maps, and beside them what else has been asked for or has room."""
    spikes, right = replace(rates.maps, maps=rates.maps.maps[-1:]) if rates else None, list[Line]()
    if name := choices.biomarker:
        message = state.biomarker(name)
        unit = {"power": ", dB above 1 µV²/Hz", "rate": ", a minute"}.get(name.split("_")[-1], "")
        unit = "" if is_custom(name) else unit  # whatever its name ends in
        title = [theme.text(wording.spaced(name), BOLD), theme.text(unit, DIM)]
        if message is None or message.unavailable:
            why = f"unavailable: {message.unavailable}" if message else "no recent value"
            return [title, [theme.text(why, CAUTION)]]
        shown = biomarker_maps(state, message)
        right = panels.biomarker_ranking(state, biomarker_values(state, message), theme, height)
    else:
        title = [theme.text(wording.fragility(choices.measure), BOLD)]
        shown = fragility_maps(state, choices.measure)
        if choices.ranked:
            right = panels.ranking(state, where(state), choices.measure, theme, height)
    right = [] if hidden else right
    left_width = width - (SIDE + 2 if right else 0)
    if choices.maps_only or choices.biomarker:
        maps = _maps(state, shown, spikes, theme, left_width, height - 1)
        choices.scroll = _clamped(choices.scroll, len(maps) - height + 1)
        maps = maps[:2] + maps[2 + (choices.scroll or 0) :]
        left = [title, *_at_most(maps, height - 1, theme, "↓")]
    else:
        left = _heatmap_and_maps(state, shown, spikes, choices, theme, left_width, height)
    return _beside(left, right, left_width + 2) if right else left


def _heatmap_and_maps(
    state: DisplayState,
    shown: Maps,
    spikes: Maps | None,
    choices: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
) -> list[Line]:
    side = 0
    if width >= WIDE:
        wanted = (panels.LEAD_MARGIN + 3 * panels.map_width(state, cell) for cell in (3, 2, 1))
        side = next((w for w in wanted if w <= width * 0.56), width // 3)
        side = max(side, 56) if spikes is None else min(side, 64) + _rate_map_width(state)
    room = width - (side + 2 if side else 0)
    choices.scroll = _clamped(choices.scroll, len(state.channels) - height + 3)
    left = heatmap(state, choices.measure, theme, room, height, choices.scroll, choices.until)
    if not side:
        return left
    maps = _at_most(_maps(state, shown, spikes, theme, side, height), height, theme, "g")
    return _beside(left, maps, room + 2)


def _beside(left: list[Line], right: list[Line], width: int) -> list[Line]:
    """The left lines are given this `width`."""
    return [[*fit(a, width), *b] for a, b in zip_longest(left, right, fillvalue=list[Segment]())]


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
    return _beside(left, right, width - own)


def _clamped(scroll: int | None, most: int) -> int | None:
    return None if scroll is None else max(0, min(scroll, most))


def _at_most(lines: list[Line], count: int, theme: Theme, key: str) -> list[Line]:
    """The first lines of some maps, and the key to the rest."""
    while lines and not lines[-1]:
        lines = lines[:-1]
    if len(lines) <= count or count < 1:
        return lines[: max(0, count)]
    more = f"Press {key} for {len(lines) - count + 1} more lines."
    return [*lines[: count - 1], [theme.text(more, f"bold {CAUTION}")]]


def _banner(text: str, halt: Halt, theme: Theme, width: int) -> Line:
    return [theme.text(text.center(width), ALARM if halt.stale else NOTICE)]


def _keys(state: DisplayState, choices: ViewChoices, theme: Theme, width: int) -> Line:
    """As many as have room, the most needed first."""
    status, keys = state.status, {"?": "help", "q": "quit"}
    if choices.traces.shown:
        keys = {"?": "help", "t": "back", "↑↓": "contact", "x": "exclude", "i": "include"}
        keys |= {"+-": "gain", "<>": "seconds", "L": "next lead", "←→": "look back"}
    else:
        if not state.ended:
            keys |= {"1 2 3": "phase"}
            keys |= {"5": "grid down"} if status and status.held else {"4": "grid lifted"}
        keys |= {"d": "details", "t": "traces", "g": "maps"}
        if not state.ended:
            keys |= {"space": "pause"} if status and not status.live else {}
            keys |= {"u": "undo", "n": "note", "x": "exclude", "m": "marks", "l": "placement"}
        keys |= {"p": "ranking"} | ({"b": "biomarker"} if status and status.biomarkers else {})
    last = "Research use only" if width >= WIDE else ""
    line: Line = []
    for key, action in keys.items():
        if Segment.get_line_length(line) + len(f"{key} {action}") + len(last) + bool(last) <= width:
            line += [theme.text(key, "bold #87d7ff"), theme.text(f" {action}  ", DIM)]
    room = Segment.adjust_line_length(line, width - len(last), theme.text("").style)
    return [*room, theme.text(last, DIM)]
