"""Small tools for a measure's series over epochs, which run along the first axis."""

import numpy as np

from ..._util.arrays import Floats

SMOOTHING = 5  # epochs; a change must last three to show


def running_median(values: Floats) -> Floats:
    """Over `SMOOTHING` epochs. The first and last few share the nearest whole span's value."""
    size = min(SMOOTHING, len(values))
    spans = np.lib.stride_tricks.sliding_window_view(values, size, axis=0)
    return _to_length(np.sort(spans, axis=-1)[..., (size - 1) // 2], len(values))


def running_mean(values: Floats, size: int = SMOOTHING) -> Floats:
    size = min(size, len(values))
    sums = np.concatenate([np.zeros_like(values[:1]), values]).cumsum(axis=0)
    return _to_length((sums[size:] - sums[:-size]) / size, len(values))


def _to_length(values: Floats, length: int) -> Floats:
    places = np.arange(length) - (length - len(values)) // 2
    return values[np.clip(places, 0, len(values) - 1)]


def agreed(*changes: Floats) -> Floats:
    """The smallest of several changes if they all go the same way, and else 0.

    A change of gain moves a level and no ratio, and a change in the brain often a ratio and not
    the level. A change in the recording moves both.
    """
    lowest, highest = np.minimum.reduce(changes), np.maximum.reduce(changes)
    return np.asarray(np.maximum(lowest, 0) + np.minimum(highest, 0))


def largest(values: Floats) -> Floats:
    """The value of greatest size along the last axis, with its sign."""
    return np.take_along_axis(values, np.abs(values).argmax(axis=-1)[..., None], -1)[..., 0]
