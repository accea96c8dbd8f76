"""How far the figures of an export lie from those of its case."""

import math
from collections.abc import Iterator, Mapping

from ..wire.comparison import Figure
from ..wire.results import Summary

TOLERANCE = 0.01


def worst_difference(case: Summary, export: Summary) -> float:
    """Over the effect sizes, their intervals and the contacts' mean fragility.

    It is infinite if only one of the two has a figure, or withholds it.
    """
    ours, theirs = dict(_figures(case)), dict(_figures(export))
    if ours.keys() != theirs.keys():
        return math.inf
    return max((abs(ours[name] - theirs[name]) for name in ours), default=0.0)


def _figures(summary: Summary) -> Iterator[tuple[object, float]]:
    """Stages and placements go by their order, since their names may have been replaced."""
    for k, stage in enumerate(summary.stages):
        yield (k, "comparable", stage.comparable), 0.0
        yield from _effects(k, stage.effects)
        for name, measure in (*stage.measures.items(), *stage.biomarkers.items()):
            yield from _effects((k, name), measure.effects)
        yield from (((k, c), mean) for c, mean in enumerate(stage.fragility) if mean is not None)
    for k, placement in enumerate(summary.placements):
        means = enumerate(placement.baseline_values.get("product", []))
        yield from ((("baseline", k, c), mean) for c, mean in means if mean is not None)


def _effects(of: object, effects: Mapping[str, Figure]) -> Iterator[tuple[object, float]]:
    for name, figure in effects.items():
        numbers = enumerate((figure.d, *(figure.ci or ())))
        yield from (((of, name, k), number) for k, number in numbers if number is not None)
