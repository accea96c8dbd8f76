"""Signal made small enough to send and to draw, without losing a peak."""

import math

import numpy as np

from .arrays import Floats, Samples


def thinned(signal: Samples, points: int) -> Floats:
    """About so many points of (samples, contacts): each short piece's extremes, in their order."""
    if len(signal) <= points:
        return np.asarray(signal, np.float64)
    pieces = max(1, points // 2)
    edges = np.arange(pieces + 1) * len(signal) // pieces
    # A shorter piece repeats its last sample, so that all have one length.
    places = np.minimum(edges[:-1, None] + np.arange(np.diff(edges).max()), edges[1:, None] - 1)
    parts = signal[places]
    order = np.sort(np.stack([parts.argmin(axis=1), parts.argmax(axis=1)], axis=1), axis=1)
    return np.take_along_axis(parts, order, axis=1).reshape(2 * pieces, -1).astype(np.float64)


def rounded(values: Floats) -> Floats:
    """To a thousandth of their usual size or finer, which keeps JSON short in any unit."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    usual = float(np.median(sizes[:: max(1, len(sizes) // 500)])) if len(sizes) else 1.0
    return np.round(values, 3 - math.floor(math.log10(usual)))
