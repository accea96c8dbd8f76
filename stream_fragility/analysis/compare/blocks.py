"""The papers' own statistics, on pairs of short blocks of windows (Li et al. 2022, section 10.6).

Values within a block are not independent, so these p-values are a procedure, not evidence.
"""

import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.special import chdtrc, ndtr

from ..._util.arrays import Floats
from ..._util.cancelling import CancelCheck, never
from ...wire.results import BLOCK_WINDOWS, BlockStatistics, enough_for_blocks
from ..windows.window_set import moments
from .cohen import cohens_d

PAIRS = 100
PERMUTATIONS = 1000


def block_statistics(
    baseline: Floats, current: Floats, seed: int, cancelled: CancelCheck = never
) -> BlockStatistics | None:
    """From product fragility, (windows, channels). None if there is too little data or time."""
    if not enough_for_blocks(baseline, current):
        return None
    rng = np.random.default_rng(seed)
    result = BlockStatistics([], [], [])
    for _ in range(PAIRS):
        if cancelled():
            return None
        first, second = _block(baseline, rng), _block(current, rng)
        if min(len(first), len(second)) >= 2:
            result.d.append(float(cohens_d(moments(first.ravel()), moments(second.ravel()))))
            result.mann_whitney_p.append(mann_whitney_p(first.ravel(), second.ravel()))
            result.distance_correlation_p.append(distance_correlation_test(first, second, rng)[1])
    return result if result.d else None


def _block(values: Floats, rng: np.random.Generator) -> Floats:
    """(contacts, windows), of the contacts that are usable throughout it."""
    start = rng.integers(len(values) - BLOCK_WINDOWS + 1)
    block = values[start : start + BLOCK_WINDOWS].T
    return np.asarray(block[np.isfinite(block).all(axis=1)])


def mann_whitney_p(first: Floats, second: Floats) -> float:
    """Two-sided, by the normal approximation with the corrections for ties and continuity.

    It equals SciPy's for samples this large. Importing `scipy.stats` would be a quarter of a start.
    """
    pairs, n = len(first) * len(second), len(first) + len(second)
    _, places, ties = np.unique(np.append(first, second), return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    u = ranks[places[: len(first)]].sum() - len(first) * (len(first) + 1) / 2
    variance = pairs / 12 * (n + 1 - (ties**3 - ties).sum() / (n * (n - 1)))
    if not variance > 0:
        return 1.0
    return min(1.0, float(2 * ndtr((0.5 - abs(u - pairs / 2)) / np.sqrt(variance))))


def distance_correlation_test(
    first: Floats, second: Floats, rng: np.random.Generator
) -> tuple[float, float]:
    """The unbiased distance correlation between rows and their group, and its p-value.

    As in hyppo: a chi-squared approximation above 20 rows, and permutations below.
    """
    n = len(first) + len(second)
    group = np.arange(n) < len(first)
    data = _u_centred(squareform(pdist(np.concatenate([first, second]))))
    labels = _u_centred((group[:, None] != group).astype(np.float64))
    scale = np.sqrt((data * data).sum() * (labels * labels).sum())
    if not scale > 0:
        return 0.0, 1.0
    statistic = float((data * labels).sum() / scale)
    if n > 20:
        return statistic, float(chdtrc(1, max(0.0, statistic * n + 1)))
    orders = rng.permuted(np.tile(np.arange(n), (PERMUTATIONS, 1)), axis=1)
    # `data` is centred already, so the shuffled labels need not be.
    shuffled = group[orders].astype(np.float64)
    null = 2 * (shuffled @ data * (1 - shuffled)).sum(axis=1) / scale
    return statistic, float((1 + (null >= statistic - 1e-12).sum()) / (1 + PERMUTATIONS))


def _u_centred(distances: Floats) -> Floats:
    n = len(distances)
    sums = distances.sum(axis=0) / (n - 2)
    centred = distances - sums - sums[:, None] + sums.sum() / (n - 1)
    np.fill_diagonal(centred, 0)
    return np.asarray(centred)
