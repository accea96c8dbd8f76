"""Colour scales, as steps from 0 to 1."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from .._util.arrays import Floats, Indices, padded

LEVELS = 33
PHASES = {"pre": "#1f5fa8", "resection": "#e6a817", "post": "#6f42a8"}
CHANGE = "RdBu_r"
"""Blue fell and red rose, which holds under every common colour blindness."""
CHANGE_D = 2.0
"""The d of one contact at either end of that scale."""

TOP = {"product": 0.6, "column": 1.0, "row": 1.0}
"""Where each measure's scale ends. It is fixed, so that a colour always means the same value;
a product of two fragilities seldom passes 0.6."""


RATE_TOP = 10.0
"""The least at which a scale of events a minute ends, so that a stray event stays pale."""


def rate_top(maps: Iterable[Iterable[float | None]]) -> float:
    """Where the one scale of these maps of a rate ends."""
    return max([RATE_TOP, *(rate for each in maps for rate in each if rate)])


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


def fills(
    values: Iterable[float | None], palette: str, count: int, top: float | None = None
) -> list[str | None]:
    """A colour for each of so many contacts' product fragility, or d if the palette is `CHANGE`.

    Any other measure needs the `top` of its scale.
    """
    array = padded(np.array(list(values), float), count)
    steps = levels(
        0.5 - array / CHANGE_D / 2 if palette == CHANGE else array / (top or TOP["product"])
    )
    return [scale(palette)[step] if step >= 0 else None for step in steps.tolist()]


def ink_on(colour: str | None) -> str:
    """Black or white, whichever can be read on it."""
    red, green, blue = bytes.fromhex((colour or "#ffffff")[1:])
    return "#000" if 0.3 * red + 0.59 * green + 0.11 * blue > 120 else "#fff"
