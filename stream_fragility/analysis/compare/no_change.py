"""The range in which Cohen's d falls when nothing was done."""

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats
from ..measures.series import Sampling

DRIFT = 0.1
"""What d is allowed for the brain's slow wandering, which no length of the sides averages out."""


def no_change_range(
    first: Floats, second: Floats, sampling: Sampling
) -> tuple[float, float] | None:
    """Where d would fall with no surgery, from each side's moments by row.

    The scatter of short segments gives the error of each side's mean, which falls as the side
    grows. Slow drift does not, and is added to it.
    """
    sides = [_segments(side, sampling.segment) for side in (first, second)]
    counts = np.array([len(side) for side in sides])
    values, totals, squares = np.array([side.sum(axis=0) for side in sides]).T
    if counts.min() < 2 or not (spread := (squares - totals**2 / values).sum()) > 0:
        return None
    scatter = np.array([(side[:, 1] / side[:, 0]).var(ddof=1) for side in sides])
    scatter /= spread / (values.sum() - 2)
    # A short side may look calm by chance, so it is never taken for calmer than both together.
    pooled = np.average(scatter, weights=counts - 1)
    variance = (np.maximum(scatter, pooled) / counts).sum() + sampling.lasting * pooled
    reach = float(stdtrit(counts.sum() - 2, 0.975) * np.sqrt(variance)) + DRIFT
    return -reach, reach


def _segments(rows: Floats, length: int) -> Floats:
    """The moments of consecutive segments. A measure may have no values for a while."""
    rows = rows[rows[:, 0] > 0]
    count = max(2, len(rows) // length)
    return np.add.reduceat(rows, np.arange(count) * len(rows) // count) if len(rows) > 1 else rows
