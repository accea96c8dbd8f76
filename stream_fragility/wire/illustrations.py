"""What the report draws beyond summary.json. It holds no figure that the report states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .detections import Waveform
from .results import RunResults, SideShown

COLUMNS = 400


@dataclass(frozen=True)
class Illustrations:
    """The heatmaps, traces, typical events and photographs of a case. Each side is `pooled`."""

    baselines: dict[str, SideShown]
    """By placement."""
    sides: list[tuple[SideShown, SideShown]]
    """Of each stage."""
    typical: list[dict[tuple[str, int], Waveform]]
    """For each of the summary's `rates`, one event by kind and contact."""
    photographs: Mapping[str, bytes]
    """As JPEG files, by their digests."""


def illustrations_of(results: RunResults) -> Illustrations:
    return Illustrations(
        {name: pooled(side) for name, side in results.baselines.items()},
        [(pooled(before), pooled(after)) for before, after in results.sides],
        results.events.typical if results.events else [],
        results.photographs,
    )


def pooled(side: SideShown) -> SideShown:
    """With its windows averaged into the columns of a heatmap. It keeps all their `times`."""
    if len(side.product) <= COLUMNS:
        return side
    firsts, known = np.arange(COLUMNS) * len(side.product) // COLUMNS, np.isfinite(side.product)
    totals = np.add.reduceat(np.where(known, side.product, 0.0), firsts)
    with np.errstate(invalid="ignore"):
        return replace(side, product=totals / np.add.reduceat(known.astype(float), firsts))
