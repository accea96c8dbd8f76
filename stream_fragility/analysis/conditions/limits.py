"""How far a recording condition may change. docs/method.md lists these limits."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._util.arrays import Floats

UNEVEN = 0.2  # the most by which a reference's share differs between contacts, over its mean
UNEVEN_FALL = 0.03  # a focus under a small array can give 0.05


@dataclass(frozen=True)
class Limits:
    """The changes that count, in dB but for the suppression ratio."""

    suppression: float
    interference: float
    reference: tuple[float, float, float, float]
    """By band."""
    tail: float
    bridging: float
    uneven_fall: float = UNEVEN_FALL


BRIEF = Limits(
    suppression=0.25, interference=11.0, reference=(10, 6, 6, 10), tail=2.0, bridging=2.5
)
"""For a few seconds of signal, which vary more by themselves."""
LASTING = Limits(suppression=0.2, interference=9.0, reference=(6, 6, 6, 10), tail=1.3, bridging=1.5)
"""For the mean over a whole side."""
DOUBTFUL = replace(LASTING, reference=(2.5, 2.5, 6, 10), uneven_fall=UNEVEN)
"""A change of reference that may be the brain's. It counts only by what it does to the figure."""


class Difference(NamedTuple):
    """One condition's score, and its change: a ratio for suppression, and else in dB."""

    score: Floats
    change: Floats
