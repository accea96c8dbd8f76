"""Cohen's d, and its interval from a block bootstrap."""

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats
from ...wire.comparison import Figure, Values
from ..measures.series import Sampling

DRAWS = 1000


def cohens_d(first: Floats, second: Floats) -> Floats:
    """From the moments of two samples, with the pooled standard deviation. NaN if undefined."""
    (n1, sum1, squares1), (n2, sum2, squares2) = (
        np.moveaxis(first, -1, 0),
        np.moveaxis(second, -1, 0),
    )
    with np.errstate(all="ignore"):
        spread = squares1 - sum1 * sum1 / n1 + squares2 - sum2 * sum2 / n2
        d = (sum1 / n1 - sum2 / n2) / np.sqrt(spread / (n1 + n2 - 2))
        return np.where(spread > 1e-12 * (squares1 + squares2), d, np.nan)


def figure(
    first: Floats, second: Floats, sampling: Sampling, seed: int, paired: bool = False
) -> Figure:
    """d between two series of moments, (rows, 3). `paired` sides are the same windows.

    If rows overlap, the interval is widened for what the bootstrap's blocks cannot show.
    """
    fewest, block, overlap, *_ = sampling
    d = float(cohens_d(first.sum(0), second.sum(0)))
    if np.isnan(d):
        return Figure()
    windows = min(np.count_nonzero(first[:, 0]), np.count_nonzero(second[:, 0]))
    if windows < max(fewest, 2 * block):
        return Figure(d)
    draws = cohens_d(
        _resampled(first, block, np.random.default_rng([seed, 0])),
        _resampled(second, block, np.random.default_rng([seed, 0 if paired else 1])),
    )
    if not np.isfinite(draws).any():
        return Figure(d)
    low, high = np.percentile(draws[np.isfinite(draws)], [2.5, 97.5])
    if overlap:
        # Blocks cut the correlation at their ends, and a few of them understate their own spread.
        seen = (1 - overlap / block / 2) * (1 - block / windows)
        widening = stdtrit(3 * (windows / block - 1), 0.975) / 1.96 / np.sqrt(seen)
        low, high = d + widening * (low - d), d + widening * (high - d)
    return Figure(d, (float(low), float(high)))


def _resampled(series: Floats, block: int, rng: np.random.Generator) -> Floats:
    """The totals, (draws, 3), of series as long as this one, built from blocks that wrap round."""
    n = len(series)
    running = np.concatenate([np.zeros((1, 3)), series, series[:block]]).cumsum(axis=0)
    whole, rest = divmod(n, block)
    starts = rng.integers(n, size=(whole + 1, DRAWS))
    blocks = running[block : block + n] - running[:n]
    last = running[starts[-1] + rest] - running[starts[-1]]
    return np.asarray(np.take(blocks, starts[:-1], axis=0).sum(axis=0) + last)


def listed(values: Floats) -> Values:
    return [
        value if finite else None
        for value, finite in zip(values.tolist(), np.isfinite(values), strict=True)
    ]
