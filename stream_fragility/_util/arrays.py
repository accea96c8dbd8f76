"""Array types, and statistics of arrays that leave NaN out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Samples = NDArray[Any]
Complexes = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Codes = NDArray[np.uint8]


def padded(values: Floats, length: int) -> Floats:
    """`values` with NaN appended to the last axis, for contacts that joined later."""
    missing = length - values.shape[-1]
    if not missing:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), np.nan)], axis=-1)


def highest_first(values: Floats) -> list[int]:
    """The indices of the values from the highest down, NaN left out. Ties keep their order."""
    known = np.flatnonzero(np.isfinite(values))
    return [int(k) for k in known[np.argsort(-values[known], kind="stable")]]


def mean_over_windows(values: Floats) -> Floats:
    """The mean along the first axis, NaN left out; NaN where there is nothing else."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(known, values, 0.0).sum(0) / known.sum(0))


def median_of_known(values: Floats, axis: int = 0) -> Floats:
    """The median with NaN left out; NaN where there is nothing else."""
    ordered, count = np.sort(values, axis), np.isfinite(values).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, k, axis) for k in ((count - 1) // 2, count // 2))
    return np.asarray((low + high).squeeze(axis) / 2)
