"""Contacts down, time across."""

import numpy as np
from rich.cells import cell_len

from ...wire.comparison import Measure
from .. import wording
from ..colours import TOP, levels, top_label
from ..heat import Heatmap, bands, heat, pooled
from ..state import DisplayState
from .canvas import BOLD, DIM, PHASE_STYLES, WITHHELD, Line, Theme, fit, within

LOOKING_BACK = " LOOKING BACK: End returns to now "
CHROME = 3  # the title, the phase bar and the time axis


def heatmap(
    state: DisplayState,
    measure: Measure,
    theme: Theme,
    width: int,
    height: int,
    scroll: int | None,
    until: float | None,
) -> list[Line]:
    """With `scroll` None all contacts are shown, pooled if need be; else one a line from there."""
    rows, per_row = height - CHROME, 2 if theme.colour else 1
    margin = min(10, max(map(cell_len, state.labels), default=3)) + 1
    if rows < 1 or width < margin + 4 or not state.channels:
        return []
    order = [index for lead in state.leads for index in lead.cells]
    if scroll is None and len(order) > rows:
        members = bands(state.leads, rows * per_row)
        most = max(map(len, members))
        note = f"highest of each {most} contacts" if most > 1 else ""
        members = [members[k * len(members) // (rows * per_row)] for k in range(rows * per_row)]
    else:
        first = scroll or 0
        shown = order[first:][:rows]
        members = [[index] for index in shown for _ in range(per_row * min(4, rows // len(shown)))]
        note = f"{first + 1}-{first + len(shown)} of {len(order)}, Esc for all" * (shown != order)
    picture = heat(state, measure, min(240, width - margin), until)
    steps = levels(pooled(picture.values, members) / TOP[measure]).tolist()
    marks = _column_marks(picture)
    starts = {next(iter(lead.cells)) for lead in state.leads}

    title = [
        theme.text(f"{wording.fragility(measure)} ", BOLD),
        theme.text(" 0 ", DIM),
        *theme.key(8),
        theme.text(f" {top_label(measure)}  {note}", DIM),
    ]
    if until is not None:
        title[1:] = [theme.text(LOOKING_BACK, WITHHELD)]
    elif width > 80:
        title.append(theme.text("  × out  · gap  ░ rejected  ~ not counted", DIM))
    lines, last = [title], None
    for row in range(0, len(members), per_row):
        pair = [band[0] for band in members[row : row + per_row]]
        named = next((index for index in pair if index in starts), pair[0])
        label = theme.text(
            "" if named == last else within(state.labels[named], margin - 1),
            BOLD if named in starts else DIM,
        )
        top, bottom = steps[row], steps[min(row + per_row, len(steps)) - 1]
        cells = (
            theme.text(mark, DIM if mark != "│" else BOLD) if mark else theme.cell(a, b)
            for mark, a, b in zip(marks, top, bottom, strict=True)
        )
        lines.append([*fit([label], margin - 1), theme.text(" "), *cells])
        last = named
    indent = theme.text(" " * margin)
    return [
        *lines,
        [indent, *_phase_bar(picture, theme)],
        [indent, theme.text(_time_axis(picture), DIM)],
    ]


def _column_marks(picture: Heatmap) -> list[str]:
    """What stands in place of the values in each column, if anything does."""
    marks, phase = [], None
    empty = [np.isnan(column).all() for column in picture.values]
    for column, own in enumerate(picture.phases):
        if own is None:
            marks.append("·" if phase is None or any(picture.phases[column:]) else " ")
        else:
            begins = phase not in (None, own) or column in picture.moves
            marks.append("│" if begins else "░" if empty[column] else "")
        phase = own or phase
    return marks


def _phase_bar(picture: Heatmap, theme: Theme) -> Line:
    line, letters, previous = [], "", None
    for phase, counted in zip(picture.phases, picture.counted, strict=True):
        if phase is None:
            line.append(theme.text(" "))
            continue
        if phase != previous:
            letters, previous = phase, phase
        line.append(theme.text((letters[:1] or " ") if counted else "~", PHASE_STYLES[phase]))
        letters = letters[1:] if counted else letters
    return line


def _time_axis(picture: Heatmap) -> str:
    text = ""
    for column, label in picture.ticks():
        if column + len(label) < len(picture.phases):
            text = f"{text:<{column}}╵{label}"
    return text
