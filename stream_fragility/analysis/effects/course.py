"""How a stage's headline came about: its course as windows were added, and the signal behind it."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats
from ...config import Config
from ...pipeline.frame import Frame
from ..conditions.matching import Match
from ..excerpts import SideShown, excerpt, side_shown, traced_contacts
from .cohen import cohens_d
from .window_set import moments

POINTS = 120


def course(before: Floats, after: Floats, frames: Sequence[Frame]) -> list[tuple[float, float]]:
    """Times, each with `same_contacts` from the stage's windows up to then.

    `before` and `after` are refitted product fragility, and `frames` are the windows of `after`.
    """
    values = cohens_d(moments(before).sum(axis=0), moments(after).cumsum(axis=0))
    places = np.arange(len(frames) - 1, -1, -max(8, len(frames) // POINTS))[::-1]
    return [(frames[k].time, float(values[k])) for k in places.tolist() if np.isfinite(values[k])]


def sides_shown(match: Match, config: Config) -> tuple[SideShown, SideShown]:
    """Both sides, with the same contacts traced if they have any in common."""
    shown = []
    for side in (match.baseline, match.current):
        shared = len(match.common) > 0
        contacts = match.common if shared else np.flatnonzero(side.usable)
        traced = traced_contacts(match.baseline if shared else side, contacts)
        shown.append(side_shown(side, excerpt(side, contacts, traced, config)))
    return shown[0], shown[1]
