"""The functions that a Python program calls, and what they give."""

from .cases import analyze, load
from .comparison import ComparisonResult, compare
from .fragility import FragilityResult, compute_fragility
from .inputs import Names
from .result import Result

__all__ = [
    "ComparisonResult",
    "FragilityResult",
    "Names",
    "Result",
    "analyze",
    "compare",
    "compute_fragility",
    "load",
]
