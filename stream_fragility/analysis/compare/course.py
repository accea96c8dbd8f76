"""How a stage's headline came about: its course as windows were added, and the signal behind it."""

from dataclasses import replace

import numpy as np

from ...config import Config
from ...wire.results import SideShown
from ..conditions.matching import Match
from ..measures.series import Series
from ..windows.at_sites import Pairs, site_order
from ..windows.excerpts import excerpt, side_shown, traced_contacts
from .cohen import cohens_d

POINTS = 120


def course(before: Series, after: Series) -> list[tuple[float, float]]:
    """Times, each with d from the baseline and the stage's windows up to then."""
    values, frames = cohens_d(before.moments.sum(axis=0), after.moments.cumsum(axis=0)), after.ends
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


def under_its_own_names(baseline: SideShown, pairs: Pairs | None) -> SideShown:
    """A baseline that was laid out by a stage's contacts, as it was recorded."""
    if pairs is None:
        return baseline
    order = site_order(pairs, baseline.product.shape[1])
    places, traced = np.argsort(order), baseline.excerpt
    if traced:
        traced = replace(traced, contacts=order[traced.contacts].tolist())
    product, column = baseline.product[:, places], baseline.column[places]
    return replace(baseline, product=product, column=column, excerpt=traced)
