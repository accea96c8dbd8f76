"""The strip, the notices, the ranking and the maps."""

import textwrap

from rich.cells import cell_len
from rich.segment import Segment

from ..._util.arrays import Floats, highest_first
from ...wire.comparison import Measure
from .. import glance, wording
from ..colours import levels
from ..glance import Where
from ..header import status_parts
from ..maps import Maps
from ..state import DisplayState
from ..wording import BESIDE
from .canvas import (
    ALARM,
    BOLD,
    CAUTION,
    DIM,
    PHASE_STYLES,
    STANDS_OUT,
    WITHHELD,
    Line,
    Theme,
    fit,
    within,
)

LEAD_MARGIN = 7
_WEIGHTS = {"plain": "", "caution": CAUTION, "alarm": ALARM}


def strip(state: DisplayState, theme: Theme, width: int) -> list[Line]:
    """What has no room goes on to another line, since any of it may matter."""
    if (status := state.status) is None:
        return [[]]
    phase = PHASE_STYLES[status.phase]
    pieces = [theme.text(f" {wording.phase_title(status)} ", phase)]
    pieces += [theme.text(" HOLD ", WITHHELD)] if status.held else []
    pieces += [theme.text(text, _WEIGHTS[weight]) for text, weight in status_parts(state)]
    lines: list[Line] = [[]]
    for piece in pieces:
        if lines[-1] and Segment.get_line_length([*lines[-1], piece]) > width:
            lines.append([])
        lines[-1] += [piece, theme.text(" " if piece.text.endswith(" ") else "  ")]
    about = f" {status.input}, {len(status.contacts)} contacts at {status.sfreq or 0:g} Hz"
    if status.sfreq and Segment.get_line_length(lines[-1]) + cell_len(about) < width - 20:
        lines[-1] += [theme.text(about, DIM), theme.text("")]
    return [line[:-1] for line in lines]


def ranking(
    state: DisplayState, found: Where, measure: Measure, theme: Theme, height: int
) -> list[Line]:
    """The stage's highest means. Some contact is always the highest, so it says so."""
    values, beside = (state.array(found.means.get(m, [])) for m in (measure, BESIDE[measure]))
    lines = [
        [theme.text("Highest means", BOLD)],
        [theme.text(f"{measure} ({BESIDE[measure]})", DIM)],
    ]
    for k in glance.ranking(state, found, measure, max(0, height - 2)):
        text = f" {values[k]:.2f} "
        lines.append(
            [*_label(state, k, theme), theme.text(text), theme.text(f"({beside[k]:.2f})", DIM)]
        )
    return lines


def biomarker_ranking(state: DisplayState, values: Floats, theme: Theme, height: int) -> list[Line]:
    ranked = highest_first(values)[: height - 1]
    lines = [[*_label(state, k, theme), theme.text(f" {values[k]:7.3g}")] for k in ranked]
    return [[theme.text("Highest", BOLD)], *lines]


def _label(state: DisplayState, contact: int, theme: Theme) -> Line:
    return fit(
        [theme.text(within(state.labels[contact], 10), BOLD)],
        min(10, max(map(cell_len, state.labels))),
    )


def map_width(state: DisplayState, cell: int) -> int:
    """Of one map."""
    return max(11, cell * max((lead.shape[1] for lead in state.leads), default=0)) + 2


def grid_maps(
    state: DisplayState, shown: Maps, theme: Theme, width: int, height: int
) -> list[Line]:
    maps = shown.maps
    if LEAD_MARGIN + len(maps) * map_width(state, 1) > width + 2:
        maps = maps[1:2] or maps
    cell = next(
        (c for c in (4, 3, 2) if LEAD_MARGIN + len(maps) * map_width(state, c) <= width + 2), 1
    )
    tall = cell > 2 and sum(2 * lead.shape[0] + 1 for lead in state.leads) + 2 <= height
    pitch = map_width(state, cell)
    titles = "".join(each.title.ljust(pitch) for each in maps).rstrip()
    withheld = textwrap.wrap(maps[-1].withheld, max(pitch, width - LEAD_MARGIN - 2 * pitch) - 2)
    maps = [each for each in maps if not each.withheld]
    steps = [levels(each.values).tolist() for each in maps]
    key = [theme.text(f"{shown.low} ", DIM), *theme.key(8), theme.text(f" {shown.high}", DIM)]
    if maps[-1].change:
        key += [
            theme.text(f"   lower {shown.change} ", DIM),
            *theme.key(9, change=True),
            theme.text(f" higher {shown.change}", DIM),
        ]
    if any(each.standing_out for each in maps) and width > 66:
        key.append(theme.text(f"  {STANDS_OUT} stands out", DIM))
    lines = [
        [theme.text(" " * LEAD_MARGIN), *key],
        [theme.text(" " * LEAD_MARGIN + titles, BOLD)],
    ]
    for lead in state.leads:
        at = {place: index for index, place in lead.cells.items()}
        rows, columns = lead.shape
        for row in range(rows):
            first = next((at[row, c] for c in range(columns) if (row, c) in at), None)
            label = "" if first is None else lead.name if rows == 1 else state.labels[first]
            margin = [
                *fit([theme.text(label, DIM if row else BOLD)], LEAD_MARGIN - 1),
                theme.text(" "),
            ]
            line = list(margin)
            for each, step in zip(maps, steps, strict=True):
                for column in range(columns):
                    if (index := at.get((row, column))) is None:
                        line.append(theme.text(" " * cell))
                    elif step[index] < 0:
                        line.append(theme.text(("·" if each.empty else "×").center(cell), DIM))
                    else:
                        cells = [theme.cell(step[index], step[index], each.change)] * cell
                        if index in each.standing_out:
                            cells[(cell - 1) // 2] = theme.marked(step[index])
                        line += cells
                line.append(theme.text(" " * (pitch - columns * cell)))
            lines.append(line)
            if tall:
                lines.append(
                    [theme.text(" " * LEAD_MARGIN), *_unmarked(line[len(margin) :], theme)]
                )
        if lead.guessed and width > LEAD_MARGIN + 32:
            lines.append([theme.text(f"{'':{LEAD_MARGIN}}shape guessed; press G to set it", DIM)])
        elif rows > 1:
            lines.append([])
    for k, text in enumerate(withheld, 2):  # the cause stands where the change map would
        line = lines[k] if k < len(lines) else []
        left = Segment.adjust_line_length(
            line, LEAD_MARGIN + len(maps) * pitch, theme.text("").style
        )
        lines[k : k + 1] = [[*left, theme.text(text, CAUTION)]]
    return lines


def _unmarked(line: Line, theme: Theme) -> Line:
    """The second line of a row of tall cells, since one sign stands for one contact."""
    return [
        theme.text(" " * len(each.text))
        if "×" in each.text
        else Segment(each.text.replace(STANDS_OUT, " "), each.style)
        for each in line
    ]
