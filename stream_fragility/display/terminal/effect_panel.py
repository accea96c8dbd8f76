"""The effect sizes at the foot of the dashboard: the headline, `published` and one remark."""

import math
import textwrap
from collections.abc import Mapping

from ...wire.comparison import FIGURES, Comparison, Figure, MeasureEffect
from ...wire.figures import UNSCALED
from ...wire.messages import BiomarkerMessage
from .. import wording
from ..finding import in_brief
from ..state import DisplayState
from .canvas import BOLD, CAUTION, DIM, WITHHELD, Line, Theme

TEXT_WIDTH = 36  # of a figure's name and number, left of its bar


def effects(state: DisplayState, theme: Theme, width: int) -> list[Line]:
    status, effect = state.status, state.effect()
    heading = theme.text("Effect size ", BOLD)
    if status is None or status.phase == "pre":
        return [[heading, theme.text("begins once resection or post is marked.", DIM)]]
    hidden = theme.stale and not state.ended
    if effect is None:
        return [[heading, theme.text("stale" if hidden else state.why_no_effect(), CAUTION)]]
    title = [heading, theme.text(wording.sides(effect), CAUTION if effect.provisional else "")]
    if effect.comparable:
        names = wording.main_figures(effect)
        figures = {wording.spaced(name): effect.effects[name] for name in names}
        meanings = [FIGURES.get(name, "") if width >= 140 else "" for name in names]
        title += [theme.text(f"; d [95 %], {wording.DIRECTION}", DIM)] * (width >= 140)
        lines = [title, *_bars(figures, meanings, None if hidden else effect, theme, width, hidden)]
    else:
        lines = [title, _withheld(effect, theme)]
    if hidden:
        return lines
    lines += _remark(effect, theme, width)
    if effect.stages:
        earlier = "; ".join(f"{s.title}: {in_brief(s)}" for s in effect.stages)
        lines.append([theme.text(f"Earlier: {earlier}")])
    return lines


def biomarker_effect(
    state: DisplayState, message: BiomarkerMessage, theme: Theme, width: int
) -> list[Line]:
    title = theme.text("d [95 %] on the same contacts; positive: it fell", DIM)
    lines, effect = [[theme.text("Effect size ", BOLD), title]], state.effect()
    if effect and not effect.comparable:
        return [*lines, _withheld(effect, theme, UNSCALED), *_remark(effect, theme, width)]
    if message.comparison:
        figure = message.comparison.effect if effect else Figure(updating=True)
        shown = message.comparison if effect and not theme.stale else None
        lines += _bars({"same contacts": figure}, [""], shown, theme, width, theme.stale)
        if shown and shown.rate_ratio:
            lines.append([theme.text(wording.rate_ratio(shown.rate_ratio))])
        lines += _remark(shown, theme, width) if shown else []
    else:
        lines.append([theme.text("begins after pre", DIM)])
    return [*lines, [theme.text(message.note, CAUTION)]]


def _withheld(effect: Comparison, theme: Theme, name: str = "") -> Line:
    return [
        theme.text(f"{wording.spaced(name or effect.headline):<15}", BOLD),
        theme.text(f" {wording.NOT_COMPARABLE} ", WITHHELD),
        theme.text("  a: accept, once you have checked" if wording.to_accept(effect) else "", DIM),
    ]


def _remark(effect: Comparison | MeasureEffect, theme: Theme, width: int) -> list[Line]:
    if not effect.cautions:
        return []
    more = f" (+{len(effect.cautions) - 1} more: d)" if len(effect.cautions) > 1 else ""
    wrapped = textwrap.wrap(
        f"! {wording.remark(effect)}{more}", max(4, width), subsequent_indent="  "
    )
    return [[theme.text(text, CAUTION)] for text in wrapped]


def _bars(
    figures: Mapping[str, Figure],
    meanings: list[str],
    effect: Comparison | MeasureEffect | None,
    theme: Theme,
    width: int,
    hidden: bool,
) -> list[Line]:
    """A bar for each figure over one axis, with the range of no change behind the first.

    A bar points one way, so none is drawn until there is a range to read it against.
    """
    if doubts := wording.beside(effect) if effect else "":
        meanings = [doubts] * len(figures)
    half = max(4, min(30, (width - TEXT_WIDTH - 4 - max(map(len, meanings))) // 2))
    no_change = wording.headline_figure(effect).no_change if effect else None
    ends = [v for f in figures.values() for v in (f.d, *(f.ci or ())) if v is not None]
    reach = max(1, math.ceil(max(map(abs, [*ends, *(no_change or ())]), default=0)))

    def place(d: float) -> int:
        return half + round(d / reach * half)

    lines = []
    for k, ((name, figure), meaning) in enumerate(zip(figures.items(), meanings, strict=True)):
        cells = [" "] * (2 * half + 1)
        if figure.d is not None and no_change and not hidden:
            tip, low, high = map(place, (figure.d, *(figure.ci or (figure.d, figure.d))))
            cells[low : high + 1] = "─" * (high - low + 1)
            cells[min(half, tip) : max(half, tip) + 1] = "■" * (abs(tip - half) + 1)
            if low < high:
                cells[low], cells[high] = "├", "┤"
        cells[half] = "│"
        style, bar = BOLD if k == 0 else DIM, "".join(cells)
        start, stop = (
            (place(no_change[0]), place(no_change[1]) + 1) if no_change and not k else (0, 0)
        )
        lines.append(
            [
                theme.text(
                    f"{name:<15}{'stale' if hidden else str(figure):<21}{bar[:start]}", style
                ),
                theme.shaded(bar[start:stop]),
                theme.text(bar[stop:], style),
                theme.text(f"  {meaning}", CAUTION if doubts else DIM),
            ]
        )
    key = wording.no_change(effect) if effect else ""
    left, right = (f"-{reach} rose", f"fell +{reach}") if half > 7 else ("rose", "fell")
    axis = f"{f' {key}':<{TEXT_WIDTH - 2}}{left:<{half}}0{right:>{half}}"
    return [*lines, [theme.shaded("  ") if key else theme.text("  "), theme.text(axis, DIM)]]
