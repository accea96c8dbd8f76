"""The ROC curve of some scores, and the interval of the area under it."""

import numpy as np
from scipy.optimize import brentq
from sklearn.metrics import roc_curve

from .._util.arrays import Floats, Mask

Z_95 = 1.959964


def roc_points(scores: Floats, positive: Mask) -> list[tuple[float, float]]:
    """The false and the true positive rate at each corner."""
    false, true, _ = roc_curve(positive, scores)
    return list(zip(false.tolist(), true.tolist(), strict=True))


def auc_interval(
    auc: float, positives: int, negatives: int, fitted: bool = False
) -> tuple[float, float]:
    """Newcombe's score interval, 95 %. Unlike a bootstrap, it stays wide at an AUC of 1.

    Where scores come from `fitted` models, each patient also sways the others' scores. On noise
    that about doubles the variance, as benchmarks/outcomes.py shows.
    """
    others, z = (positives + negatives) / 2 - 1, Z_95 * np.sqrt(2 if fitted else 1)

    def reach(true: float) -> float:
        shape = 1 + others * ((1 - true) / (2 - true) + true / (1 + true))
        return float(z * np.sqrt(true * (1 - true) * shape / (positives * negatives)))

    edge = 1e-12  # at 0 and 1 themselves the variance vanishes, which gives a false root
    low = brentq(lambda t: t + reach(t) - auc, 0, 1 - edge) if auc > 0 else 0.0
    high = brentq(lambda t: t - reach(t) - auc, edge, 1) if auc < 1 else 1.0
    return float(low), float(high)
