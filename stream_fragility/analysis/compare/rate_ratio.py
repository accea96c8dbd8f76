"""The ratio of two rates of events, with its interval and its range of no change."""

import numpy as np
from scipy.special import bdtrik, betaincinv

from ..._util.arrays import Floats
from ...wire.comparison import RateRatio
from ..windows.window_set import FEWEST_SECONDS

BUNCH_EPOCHS = 3  # over which events are summed, to see how much they bunch
DRIFT = 1.5
"""The factor by which a rate may wander by itself. No length of the sides averages that out."""


def rate_ratio(before: Floats, after: Floats, epoch_seconds: float = 1.0) -> RateRatio | None:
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
    earlier, later = (epoch_seconds * float(np.isfinite(side).mean(axis=1).sum()) for side in sides)
    exposures, interval, no_change = earlier / later, None, None
    if min(map(len, sides)) * round(epoch_seconds, 2) >= FEWEST_SECONDS and first + second:
        bunching = max(1.0, *map(_dispersion, totals))
        a, b = second / bunching, first / bunching
        low = betaincinv(a, b + 1, 0.025) if a else 0.0
        high = betaincinv(a + 1, b, 0.975) if b else 1.0
        interval = _ratios(low, high, exposures)
        fewest_after = _fewest(a + b, 1 / (1 + exposures * DRIFT))
        fewest_before = _fewest(a + b, 1 / (1 + DRIFT / exposures))
        no_change = _ratios(fewest_after, 1 - fewest_before, exposures)
    ratio = exposures * second / first if first else None
    return RateRatio(ratio, interval, first, second, (earlier, later), int(shared.sum()), no_change)


def _ratios(low: float, high: float, exposures: float) -> tuple[float, float | None]:
    """From shares of all the events that come after."""
    highest = float(exposures * high / (1 - high)) if high < 1 else None
    return float(exposures * low / (1 - low)), highest


def _fewest(events: float, expected: float) -> float:
    """The share of the events below which a side falls once in 40 times; 0 if it may have none."""
    if (1 - expected) ** events >= 0.025:
        return 0.0
    return float(bdtrik(0.025, events, expected) / events)


def _dispersion(counts: Floats) -> float:
    """The variance over the mean, which is 1 for Poisson counts."""
    sums = (
        counts[: len(counts) // BUNCH_EPOCHS * BUNCH_EPOCHS].reshape(-1, BUNCH_EPOCHS).sum(axis=1)
    )
    return float(sums.var(ddof=1) / sums.mean()) if sums.any() else 1.0
