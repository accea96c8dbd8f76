"""An effect size drawn over the range in which it would fall with no surgery."""

import math
from collections.abc import Iterable, Iterator

from ...wire.comparison import Figure as Effect
from ...wire.comparison import signed
from ...wire.results import StageSummary
from .. import wording
from ..course_drawing import ON_PAPER
from ..finding import finding
from ..lettering import width_of
from ..svg import Node, node
from . import parts
from .blocks import INK, WIDTH, Figure
from .maps import file_part

BAR = 150


def gauge(stage: StageSummary) -> Iterator[Figure]:
    """The headline. None unless it can be said whether fragility has changed."""
    effect, direction = wording.headline_figure(stage), finding(stage).direction
    if direction == "unknown" or effect.d is None:
        return
    ink = {"lower": ON_PAPER.lower, "higher": ON_PAPER.higher}.get(direction, INK)
    reach, text = reach_of([effect]), f"{signed(effect.d)} {wording.beside(stage)}".strip()
    half = min(WIDTH / 2, width_of(text, 11, bold=True) / 2)
    x = min(max(WIDTH / 2 * (1 + effect.d / reach), half), WIDTH - half)
    drawn = parts.drawing(
        WIDTH,
        45,
        parts.label(text, x, 6, "middle", 11, ink, bold=True),
        *_bar(effect, reach, WIDTH, 14, 16, ink),
        parts.label("← fragility higher", 0, 38, "start", 10.5, ON_PAPER.higher),
        parts.label("grey: range with no surgery", WIDTH / 2, 38, "middle", 10.5),
        parts.label("fragility lower →", WIDTH, 38, "end", 10.5, ON_PAPER.lower),
        about="The effect size over its range with no surgery",
    )
    yield Figure(f"effect-{file_part(stage)}", drawn)


def reach_of(effects: Iterable[Effect]) -> float:
    """Where their one axis ends on either side, in halves."""
    ends = [abs(v) for e in effects for v in (e.d or 0.0, *(e.ci or ()), *(e.no_change or ()))]
    return max(1.0, math.ceil(2.1 * max(ends, default=0.0)) / 2)


def small_bar(effect: Effect, reach: float) -> Node:
    return parts.drawing(BAR, 13, *_bar(effect, reach, BAR, 1, 11, INK))


def small_axis(reach: float) -> Node:
    ends = parts.label(f"-{reach:g} higher", 0, 7), parts.label(f"lower +{reach:g}", BAR, 7, "end")
    return parts.drawing(BAR, 13, *ends)


def _bar(
    effect: Effect, reach: float, width: float, top: float, height: float, ink: str
) -> Iterator[Node]:
    def span(ends: tuple[float, float], thickness: float, colour: str) -> Node:
        left, right = (width / 2 * (1 + end / reach) for end in ends)
        return parts.box(left, top + (height - thickness) / 2, right - left, thickness, colour)

    yield parts.box(0, top + height / 2 - 0.4, width, 0.8, "#999999")
    if effect.no_change:
        yield span(effect.no_change, height, ON_PAPER.no_change)
    yield parts.box(width / 2 - 0.35, top, 0.7, height, INK)
    if effect.ci:
        yield span(effect.ci, height / 6, ink)
    if effect.d is not None:
        x = width / 2 * (1 + effect.d / reach)
        yield node("circle", cx=x, cy=top + height / 2, r=height / 3, fill=ink)
