"""What the dashboard leads with: the sentence, and then the figure over its range."""

from ...config.catalogue import is_custom
from ...wire.comparison import Direction, Figure, MeasureEffect
from ...wire.messages import BiomarkerMessage
from .. import wording
from ..finding import CANNOT_SAY, direction_of
from ..glance import Glance, Where, reach
from ..state import DisplayState
from .canvas import BOLD, CAUTION, DIM, DIRECTION_STYLES, WITHHELD, Line, Theme, paragraph

_BANNERS: dict[Direction, str] = {
    "lower": "bold #000000 on #8cc8ff",
    "higher": "bold #000000 on #ff9d90",
    "unchanged": "bold #000000 on #e4e4e4",
    "unknown": WITHHELD,
}
RANGE_KEY = " range with no surgery"
HIDDEN = "No figure is shown, since none would be current."


def finding_lines(state: DisplayState, seen: Glance, theme: Theme, width: int) -> list[Line]:
    """Colour says which way fragility went, and never whether that is good."""
    found, effect = seen.finding, state.effect()
    in_pre = state.status is None or (state.status.phase == "pre" and not state.ended)
    lines = paragraph(found.sentence, theme, width, BOLD if in_pre else _BANNERS[found.direction])
    accept = " If you have checked this, press a." if effect and wording.to_accept(effect) else ""
    lines += paragraph(found.why + accept, theme, width, DIM if in_pre else CAUTION)
    lines += paragraph(found.figure, theme, width)
    return [*lines, gauge(seen.figure, theme, width)] if seen.figure else lines


def where_lines(found: Where, theme: Theme, width: int) -> list[Line]:
    lines = paragraph(found.sentence, theme, width, BOLD)
    if found.basis and len(lines) == 1 and len(found.sentence) + len(found.basis) < width:
        lines[0].append(theme.text(f" {found.basis}", DIM))
    return lines


def biomarker_lines(
    state: DisplayState, message: BiomarkerMessage, theme: Theme, width: int
) -> list[Line]:
    """In place of the finding, which is of fragility."""
    effect, own, name = state.effect(), message.comparison, wording.spaced(message.name)
    note = paragraph(message.note, theme, width, CAUTION)
    if message.unavailable and is_custom(message.name):
        return paragraph(f"There is no effect size of {name}.", theme, width, CAUTION)
    if effect and not effect.comparable:
        lead = paragraph(CANNOT_SAY.replace("fragility", name), theme, width, WITHHELD)
        return [*lead, *paragraph(wording.remark(effect), theme, width, CAUTION), *note]
    if own is None or effect is None:
        text = "is compared once resection or post is marked" if own is None else "is updating"
        return [*paragraph(f"Its effect size {text}.", theme, width, DIM), *note]
    return [*_measure_lines(name, own, theme, width), *note]


def _measure_lines(name: str, own: MeasureEffect, theme: Theme, width: int) -> list[Line]:
    figure = wording.headline_figure(own)
    text = f"Effect size of {name} on the same contacts: {figure} {wording.beside(own)}".rstrip()
    lines = paragraph("; ".join(filter(None, [text, wording.no_change(own)])), theme, width, BOLD)
    lines += [gauge(figure, theme, width)] if figure.no_change else []
    lines += paragraph(wording.rate_ratio(own.rate_ratio) if own.rate_ratio else "", theme, width)
    return lines + paragraph(wording.remark(own), theme, width, CAUTION)


def gauge(figure: Figure, theme: Theme, width: int) -> Line:
    """A figure that has a range of no change, as a dot on a line from higher to lower."""
    assert figure.d is not None and figure.no_change
    end = reach(figure)
    left, right = f"higher -{end} ", f" +{end} lower   "
    half = max(3, min(40, (width - len(left + right + RANGE_KEY) - 3) // 2))

    def place(d: float) -> int:
        return half + round(d / end * half)

    cells, direction = ["·"] * (2 * half + 1), direction_of(figure.d, figure.no_change)
    (low, high), dot = map(place, figure.no_change), place(figure.d)
    # A cell is coarse, and the dot must not seem to lie on the other side of the range's edge.
    low, high = {"lower": (low, min(high, dot - 1)), "higher": (max(low, dot + 1), high)}.get(
        direction, (low, high)
    )
    first, last = map(place, figure.ci or (figure.d, figure.d))
    cells[low : high + 1] = " " * (high - low + 1)
    cells[first : last + 1] = "━" * (last - first + 1)
    cells[dot], style = "●", f"bold {DIRECTION_STYLES[direction]}"
    drawn = [
        theme.shaded(cell) if low <= k <= high else theme.text(cell, DIM if cell == "·" else style)
        for k, cell in enumerate(cells)
    ]
    key = [theme.shaded("  "), theme.text(RANGE_KEY, DIM)]
    return [theme.text(left, DIM), *drawn, theme.text(right, DIM), *key]
