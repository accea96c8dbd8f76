"""Traces in the terminal, drawn with Braille dots: two across and four down in each cell."""

from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from ..._util.arrays import Floats, Indices
from ..detections import legend, marks_by_trace
from ..state import DisplayState
from ..traces import POLARITY, Piece, envelope, fitting_scale, microvolts, page_of, time_ticks
from .canvas import BOLD, CAUTION, DIM, NOTICE, WITHHELD, Line, Theme, fit
from .choices import ViewChoices
from .heatmap import LOOKING_BACK

_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_INKS = ("#e4e4e4", "#9fd0ff")  # in turn, so that a neighbour's peak can be told apart


def trace_panel(
    state: DisplayState,
    pieces: Sequence[Piece],
    view: ViewChoices,
    theme: Theme,
    width: int,
    height: int,
) -> list[Line]:
    choices, listed = view.traces, page_of(state.leads, view.traces.lead)
    margin = min(10, max(map(cell_len, state.labels), default=3)) + 1
    fewest = 3 if height >= 30 else 2  # lines of text between two traces
    columns, choices.per_page = width - margin - 1, max(1, (height - 2) // fewest)
    choices.scale = choices.scale or fitting_scale(pieces)
    if not (pieces and listed and choices.scale) or columns < 4:
        why = "are gone, since the run has ended." if state.ended else "begin when signal comes."
        return [[theme.text("Traces ", BOLD), theme.text(why, DIM)]]
    choices.cursor = max(0, min(choices.cursor, len(listed) - 1))
    first = choices.cursor - choices.cursor % choices.per_page
    page = listed[first:][: choices.per_page]
    rows = max(fewest, min(6, (height - 2) // len(page)))
    stop = pieces[-1].time if view.until is None else view.until
    start = stop - choices.seconds
    extremes = envelope(pieces, page, start, stop, 2 * columns)
    cells, owners = _braille(extremes / choices.scale, rows)

    excluded = state.status.excluded if state.status else {}
    reasons = [excluded.get(state.channels[contact], "") for contact in page]
    inks = [CAUTION if why else _INKS[k % 2] for k, why in enumerate(reasons)]
    marks = marks_by_trace(state.detections(), state.channels, (start, stop))
    kinds = legend(state.kinds_detected)
    lines = [
        [
            theme.text("Traces ", BOLD),
            theme.text(f" {first + 1}-{first + len(page)} of {len(listed)}  {choices.seconds} s  "),
            theme.text("┃", BOLD),
            theme.text(f" {microvolts(choices.scale)}, {POLARITY}  "),
            *[theme.text(LOOKING_BACK, WITHHELD)] * (view.until is not None),
            *(theme.text(f" {text} ", f"bold white on {colour}") for text, colour in kinds),
        ]
    ]
    lettered = set[tuple[int, int]]()  # a ripple's letter goes beside its spike's
    for row, (codes, owner) in enumerate(zip(cells.tolist(), owners.tolist(), strict=True)):
        k, within = divmod(row, rows)
        style = NOTICE if first + k == choices.cursor else f"bold {inks[k]}"
        label = [theme.text(state.labels[page[k]], style)] * (within == (rows - 1) // 2)
        body = [
            theme.text(chr(0x2800 + code) if code else " ", inks[j])
            for code, j in zip(codes, owner, strict=True)
        ]
        for mark in marks.get(page[k], ()) if within == rows - 1 else ():
            column = max(0, int((mark.start - start) / choices.seconds * columns))
            column += column + 1 < columns and (row, column) in lettered
            lettered.add((row, column))
            body[column] = theme.text(mark.letter, f"bold white on {mark.colour}")
        if reasons[k] and within == 0:
            note = f" out: {reasons[k]} "[:columns]
            body[: len(note)] = [theme.text(note, WITHHELD)]
        bar = theme.text("┃" if k == 0 else " ", BOLD)
        lines.append([*fit(label, margin), *fit(body, columns), bar])
    axis = ""
    for time, text in time_ticks(start, stop, max(1, columns // 12)):
        column = int((time - start) / choices.seconds * columns)
        axis = f"{axis:<{column}}╵{text}" if column + len(text) < columns else axis
    return [*lines, [theme.text(" " * margin + axis, DIM)]]


def _braille(extremes: Floats, rows: int) -> tuple[Indices, Indices]:
    """Each cell's dots and the trace that colours it, from extremes in units of the spacing."""
    _, traces, across = extremes.shape
    spacing, heights = 4 * rows, np.arange(4 * rows * traces)[:, None]
    dots = np.zeros((len(heights), across), bool)
    owners = np.repeat(np.arange(traces), rows)[:, None] + np.zeros(across // 2, np.intp)
    for k in range(traces):
        # A trace may cross one neighbour on either side, and is cut there.
        place = (k + 0.5 + np.clip(extremes[:, k], -1.5, 1.5)) * spacing
        top, bottom = np.floor(np.clip(place, 0, len(heights) - 1))
        # Each column reaches to the one before, so that the line is unbroken.
        joined = np.fmin(top[1:], bottom[:-1] + 1), np.fmax(bottom[1:], top[:-1] - 1)
        top[1:], bottom[1:] = np.where(np.isnan(top[1:]), np.nan, joined)
        own = (heights >= top) & (heights <= bottom)
        taken, inked = (
            each.reshape(-1, 4, across // 2, 2).any(axis=(1, 3)) for each in (dots, own)
        )
        in_lane = (np.arange(len(owners)) // rows == k)[:, None]
        owners[inked & (in_lane | ~taken)] = k
        dots |= own
    return (dots.reshape(-1, 4, across // 2, 2) * _DOTS[:, None]).sum(axis=(1, 3)), owners
