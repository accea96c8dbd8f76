"""The strip, the notices, the ranking and the maps."""

import textwrap

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment

from ..._util.arrays import Floats
from ..._util.text import clock
from ...contacts.names import by_reason
from ...wire.messages import StatusMessage
from .. import wording
from ..colours import TOP, levels
from ..maps import Maps
from ..state import DisplayState
from ..wording import BESIDE
from .canvas import ALARM, BOLD, CAUTION, DIM, PHASE_STYLES, WITHHELD, Line, Theme, fit

LEAD_MARGIN = 7


def strip(status: StatusMessage, theme: Theme, wide: bool) -> Line:
    line = [
        theme.text(f" {wording.phase_title(status)} ", PHASE_STYLES[status.phase]),
        *[theme.text(" HOLD ", WITHHELD)] * status.held,
        theme.text(f" {clock(status.time)}  ", BOLD),
    ]
    line.append(
        theme.text(
            wording.link(status), "" if status.link in ("live", "paused", "ended") else ALARM
        )
    )
    if text := wording.recording(status):
        style = {"on": "", "off": CAUTION, "failing": ALARM}[status.recording]
        line += [theme.text("  "), theme.text(text, style)]
    line.append(theme.text(f"  {len(status.excluded)} out", CAUTION if status.excluded else ""))
    line.append(theme.text(f"  {wording.collected(status)}"))
    if status.gaps:
        line.append(theme.text(f"  gaps {status.gaps}", CAUTION))
    if wide and status.sfreq:
        line.append(
            theme.text(
                f"   {status.input}, {len(status.contacts)} contacts at {status.sfreq:g} Hz", DIM
            )
        )
    return line


def notices(state: DisplayState, theme: Theme) -> list[Line]:
    """What needs saying, the most urgent first."""
    status = state.status
    if status is None:
        return []
    lines = [[theme.text(f" {alarm} ", ALARM)] for alarm in status.alarms]
    rejected = state.history[-1].rejected if state.history and not state.halt() else ""
    lines += [
        [theme.text(text, f"bold {CAUTION}")] for text in wording.standing_notices(status, rejected)
    ]
    lines += [[theme.text(text, CAUTION)] for text in state.heatmap_caveats()]
    lines += [[theme.text(warning, CAUTION)] for warning in reversed(status.warnings)]
    if status.excluded:
        lines.append([theme.text(f"Out: {by_reason(status.excluded)}")])
    return lines


def ranking(
    state: DisplayState,
    name: str,
    values: Floats,
    theme: Theme,
    width: int,
    height: int,
    fragility: bool,
) -> list[Line]:
    known = values[np.isfinite(values)]
    low, span = (
        (0.0, 1.0) if fragility or not len(known) else (known.min(), float(np.ptp(known)) or 1.0)
    )
    top = state.ranking(name, (values - low) / span, max(0, height - 1 - fragility))
    if not fragility:  # these change only every second or so, and show more digits
        top = sorted(top, key=lambda index: -values[index])
    margin = min(10, max(map(cell_len, state.labels), default=0))
    other = next((BESIDE[each] for each in BESIDE if fragility and each == name), None)
    beside = state.recent(other) if other else values
    lines = [
        [
            theme.text("Most fragile" if fragility else "Highest", BOLD),
            theme.text(" last 5 s" if fragility else "", DIM),
        ]
    ]
    if other and top:
        lines.append([theme.text(f"by {name} ({other})", DIM)])
    for index in top:
        share = min(1.0, (values[index] - low) / span / TOP.get(name, 1.0))
        value = (
            " ---"
            if theme.stale
            else f"{values[index]:.2f}"
            if fragility
            else f"{values[index]:7.3g}"
        )
        second = f"({beside[index]:.2f}) " if other and not theme.stale else ""
        step = int(levels(np.array(share)))
        bar = [theme.cell(step, step) if theme.colour else theme.text("■")] * round(
            share * (width - margin - len(value) - len(second) - 2)
        )
        lines.append(
            [
                *fit([theme.text(state.labels[index], BOLD)], margin),
                theme.text(f" {value} "),
                theme.text(second, DIM),
                *([] if theme.stale else bar),
            ]
        )
    return lines if top else [*lines, [theme.text("no signal counts now", DIM)]]


def map_width(state: DisplayState, cell: int) -> int:
    """Of one map."""
    return max(11, cell * max((lead.shape[1] for lead in state.leads), default=0)) + 2


def grid_maps(
    state: DisplayState, shown: Maps, theme: Theme, width: int, height: int
) -> list[Line]:
    maps = shown.maps
    if LEAD_MARGIN + len(maps) * map_width(state, 1) > width + 2:
        maps = [each for each in maps if each.title.startswith("now")] or maps[-1:]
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
            theme.text(f"   fell {shown.change} ", DIM),
            *theme.key(9, change=True),
            theme.text(f" rose {shown.change}", DIM),
        ]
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
                        line += [theme.cell(step[index], step[index], each.change)] * cell
                line.append(theme.text(" " * (pitch - columns * cell)))
            lines.append(line)
            if tall:
                below = (
                    theme.text(" " * cell) if "×" in s.text else s for s in line[len(margin) :]
                )
                lines.append([theme.text(" " * LEAD_MARGIN), *below])  # one × for one contact
        if lead.guessed:
            lines.append(
                [theme.text(f"{'':{LEAD_MARGIN}}shape guessed from the names: G sets it", DIM)]
            )
        elif rows > 1:
            lines.append([])
    for k, text in enumerate(withheld, 2):  # the cause stands where the change map would
        line = lines[k] if k < len(lines) else []
        left = Segment.adjust_line_length(
            line, LEAD_MARGIN + len(maps) * pitch, theme.text("").style
        )
        lines[k : k + 1] = [[*left, theme.text(text, CAUTION)]]
    return lines
