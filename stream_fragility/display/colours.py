"""Colour scales, as steps from 0 to 1."""

from functools import cache

import numpy as np

from .._util.arrays import Floats, Indices

LEVELS = 33
CHANGE = "RdBu_r"
"""Blue fell and red rose, which holds under every common colour blindness."""

TOP = {"product": 0.6, "column": 1.0, "row": 1.0}
"""Where each measure's scale ends. It is fixed, so that a colour always means the same value;
a product of two fragilities seldom passes 0.6."""


def top_label(measure: str) -> str:
    return f"{TOP[measure]:g}{'+' * (TOP[measure] < 1)}"


@cache
def scale(name: str) -> list[str]:
    from matplotlib import colormaps

    points = np.linspace(0.12, 0.45, LEVELS) if name == "gray" else np.linspace(0, 1, LEVELS)
    return [f"#{r:02x}{g:02x}{b:02x}" for r, g, b, _ in colormaps[name](points, bytes=True)]


def levels(values: Floats) -> Indices:
    """The step of each value from 0 to 1, and −1 for NaN."""
    return np.where(np.isnan(values), -1, np.rint(np.clip(values, 0, 1) * (LEVELS - 1))).astype(
        np.intp
    )
