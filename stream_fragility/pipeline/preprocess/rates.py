"""The rate at which signal is analysed."""

import math
from fractions import Fraction

SAME_RATE = 1e-3
"""Rates this close, relatively, are compared as they are."""


def decimated(sfreq: float, max_rate: float) -> float:
    """The rate after decimating by the smallest whole factor that reaches `max_rate`."""
    return sfreq / math.ceil(sfreq / max_rate - 1e-9)


def same_rate(first: float, second: float) -> bool:
    return abs(first - second) <= SAME_RATE * min(first, second)


def ratio(sfreq: float, target: float) -> Fraction:
    """A small fraction that takes `sfreq` to `target`, well within the tolerance."""
    exact = Fraction(target / sfreq)
    candidates = (exact.limit_denominator(2**bits) for bits in range(10, 24))
    return next(c for c in candidates if abs(c - exact) <= exact * SAME_RATE / 10)
