"""Which windows, contacts and gains the views of a comparison call for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices
from ...config import Config
from ...wire.figures import FIGURE_KINDS, VIEWS, View
from ..conditions.matching import Match
from ..windows.refit import Refitting
from ..windows.window_set import WindowSet

MISSING_SHARE = 0.05
"""Of the common contacts, that a window may lack and still be used. So few move d very little."""

GAINS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "own": lambda own, other: 1 / own,
    "matched": lambda own, other: other / own,
}
"""Each contact's factor, from its amplitude on the side that is scaled and on the other side."""


class Sides(NamedTuple):
    """The windows of both sides that have the `common` contacts."""

    baseline: WindowSet
    current: WindowSet
    common: Indices

    @property
    def are_empty(self) -> bool:
        return not (self.baseline.frames and self.current.frames)


def common_sides(match: Match, config: Config) -> Sides:
    """With no common contacts, there are no such windows."""
    common = match.common
    missing = int(MISSING_SHARE * len(common)) if config.quality.enabled else 0
    baseline, current = (
        side.chosen(side.complete(common, missing) & (len(common) > 0))
        for side in (match.baseline, match.current)
    )
    return Sides(baseline, current, common)


def refittings(sides: Sides, config: Config) -> dict[View, Refitting]:
    """The fit that each view on the common contacts needs. One that cannot be had is left out."""
    if sides.are_empty:
        return {}
    amplitudes = [_amplitudes(side, sides.common) for side in (sides.baseline, sides.current)]
    possible = [kind for kind in FIGURE_KINDS.values() if kind.fewest <= len(sides.common)]
    wanted = {view for kind in possible for view in (kind.first, kind.second)}
    reference, needed = config.signal.reference, {}
    for view in (each for each in VIEWS if each.contacts == "common" and each in wanted):
        own, other = amplitudes if view.side == "baseline" else amplitudes[::-1]
        if view.average and reference == "bipolar":  # pairs have no reference left to average
            continue
        gains = GAINS[view.gains](own, other) if view.gains else None
        average = view.average and reference == "recorded"
        needed[view] = Refitting(getattr(sides, view.side).frames, gains, average)
    return needed


def _amplitudes(side: WindowSet, contacts: Indices) -> Floats:
    """With the quality checks off a contact may be flat. It is then scaled as the loudest is."""
    amplitudes = side.amplitude(contacts)
    return np.where(amplitudes > 0, amplitudes, amplitudes.max() or 1.0)
