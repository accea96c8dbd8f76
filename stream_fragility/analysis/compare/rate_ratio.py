"""The ratio of two rates of events, with its interval."""

import numpy as np
from scipy.special import betaincinv

from ..._util.arrays import Floats
from ...wire.comparison import RateRatio
from ..detection import blocks
from ..windows.window_set import FEWEST_SECONDS

BUNCH_EPOCHS = 3  # over which events are summed, to see how much they bunch


def rate_ratio(before: Floats, after: Floats) -> RateRatio | None:
    """From counts as (epochs, contacts), NaN where none were looked for. None if a side is empty.

    Given the total of two Poisson counts, one of them is binomial, which gives an exact interval.
    But one discharge shows on many contacts, and discharges come in runs. So both counts are first
    divided by how much more they vary than Poisson counts would.
    """
    shared = np.isfinite(before).any(axis=0) & np.isfinite(after).any(axis=0)
    if not shared.any():
        return None
    sides = before[:, shared], after[:, shared]
    totals = [np.rint(np.nansum(side, axis=1)) for side in sides]
    first, second = (int(each.sum()) for each in totals)
    exposures = float(np.isfinite(sides[0]).sum() / np.isfinite(sides[1]).sum())
    ratio = exposures * second / first if first else None
    if min(map(len, sides)) < FEWEST_SECONDS / blocks.EVERY or not first + second:
        return RateRatio(ratio, None, first, second)
    bunching = max(1.0, *map(_dispersion, totals))
    a, b = second / bunching, first / bunching
    low, high = betaincinv(a, b + 1, 0.025) if a else 0.0, betaincinv(a + 1, b, 0.975) if b else 1.0
    interval = (
        float(exposures * low / (1 - low)),
        float(exposures * high / (1 - high)) if high < 1 else None,
    )
    return RateRatio(ratio, interval, first, second)


def _dispersion(counts: Floats) -> float:
    """The variance over the mean, which is 1 for Poisson counts."""
    sums = (
        counts[: len(counts) // BUNCH_EPOCHS * BUNCH_EPOCHS].reshape(-1, BUNCH_EPOCHS).sum(axis=1)
    )
    return float(sums.var(ddof=1) / sums.mean()) if sums.any() else 1.0
