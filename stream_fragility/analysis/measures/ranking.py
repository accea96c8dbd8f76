"""How a measure ranks contacts: against labels, and against other measures."""

import numpy as np

from ..._util.arrays import Floats, Mask, highest_first


def auc(values: Floats, marked: Mask) -> float | None:
    """The chance that a marked contact has a higher value than an unmarked one; ties count half."""
    known = np.isfinite(values)
    difference = values[known & marked][:, None] - values[known & ~marked]
    return float((np.sign(difference).mean() + 1) / 2) if difference.size else None


def interpretability(heatmap: Floats, marked: Mask) -> float | None:
    """Li's (2021) ratio of the top tenth of values inside and outside the onset zone.

    `heatmap` is (windows, contacts); each window is first scaled to run from 0 to 1.
    """
    if not heatmap.size:
        return None
    low, high = np.fmin.reduce(heatmap, axis=1), np.fmax.reduce(heatmap, axis=1)
    varied = high > low
    scaled = (heatmap[varied] - low[varied, None]) / (high - low)[varied, None]
    tops = []
    for part in (scaled[:, marked], scaled[:, ~marked]):
        values = part[np.isfinite(part)]
        if not len(values):
            return None
        tops.append(values[values >= np.quantile(values, 0.9)].mean())
    return float(tops[0] / tops[1]) if tops[1] > 0 else None


def top_tenth(values: Floats) -> list[int]:
    """The highest tenth of the contacts, highest first. None that ties with the lowest."""
    ranked = highest_first(values)
    return [k for k in ranked[: -(-len(ranked) // 10)] if values[k] > values[ranked[-1]]]


def share_of_top(values: Floats, marked: Mask) -> float | None:
    """The share of the highest tenth of the contacts that is marked."""
    top = top_tenth(values)
    return float(marked[top].mean()) if top else None
