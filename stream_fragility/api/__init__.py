"""The functions that a Python program calls, and what they give."""

from .comparison import ComparisonResult, compare
from .fragility import FragilityResult, compute_fragility
from .inputs import Names

__all__ = ["ComparisonResult", "FragilityResult", "Names", "compare", "compute_fragility"]
