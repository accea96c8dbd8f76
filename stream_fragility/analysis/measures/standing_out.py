"""The contacts whose fragility stands out from that of the rest. docs/method.md has the rule."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats
from ...wire.figures import FEWEST_COMMON
from ..windows.window_set import USABLE_SHARE, moments
from .series import Sampling

MARGIN = 1.0
"""Standard deviations of a usual contact, from window to window, by which one must be higher."""


def standing_out(product: Floats, channels: Sequence[str], sampling: Sampling) -> list[str] | None:
    """From (windows, channels), the highest first. None if that cannot be said.

    Ordinary contacts differ by far more than their means' errors, so a test against those errors
    alone would name half of any real grid.
    """
    count = len(product) // sampling.segment
    if len(product) < sampling.fewest or count < 2:
        return None
    starts = np.arange(count) * len(product) // count
    windows, totals, squares = np.add.reduceat(moments(product[..., None]), starts).T
    usable = np.flatnonzero(windows.sum(axis=1) >= USABLE_SHARE * len(product) - 1e-9)
    if len(usable) < FEWEST_COMMON:
        return None
    windows, totals, squares = windows[usable], totals[usable], squares[usable]
    means = totals.sum(axis=1) / windows.sum(axis=1)
    spread = np.median(np.sqrt((squares.sum(axis=1) / windows.sum(axis=1) - means**2).clip(0)))
    # All contacts rise and fall together, which says nothing about any one of them.
    segments = np.where(windows > 0, totals / windows.clip(1), means[:, None])
    errors = (segments - np.median(segments, axis=0)).std(axis=1, ddof=1) / np.sqrt(count)
    # Of two in the middle it is the lower, since a focus may well lie under half of a strip.
    usual = np.quantile(means, 0.5, method="lower")
    excess = means - usual - MARGIN * spread
    is_clear = excess > stdtrit(count - 1, 0.95) * errors
    # A contact that is high, but not surely so, must not be reported as none.
    if not is_clear.any() and (excess > 0).any():
        return None
    return [channels[usable[k]] for k in np.argsort(-means, kind="stable") if is_clear[k]]
