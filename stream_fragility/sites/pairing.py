"""Which contacts of two placements lie at the same site."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Indices, Mask
from ..contacts.projection import spacing

SAME_SITE = 1 / 3
"""Of the pitch. It is under a half, so a contact cannot lie at two sites of one array."""
FEWEST_SITES = 4


class Sites(NamedTuple):
    """Where each channel lies at one placement."""

    ends: Floats
    """(channels, 2, 2): its two electrodes in millimetres, or one twice. NaN if it is unknown."""
    planes: Indices
    """Which plane that is in, or −1. Nothing is known of how two planes lie."""
    pitches: Floats
    """That of its array; infinite if it is on none."""

    @property
    def points(self) -> Floats:
        return np.asarray(self.ends.mean(axis=1))

    def pitch(self, channels: Mask) -> float:
        """Among these. Their spacing alone would overstate it if only a few have a position."""
        apart = spacing(self.ends[channels].reshape(-1, 2))
        return min(apart, float(np.median(self.pitches[channels])))


class Pairing(NamedTuple):
    """The contacts of a stage's placement that lie at the sites of a baseline's."""

    pairs: tuple[tuple[int, int], ...]
    """A contact of the stage, and one of the baseline."""
    distances: tuple[float, ...]
    limit: float
    """Millimetres within which two contacts are at the same site; 0 if they share no plane."""
    nearest_miss: float
    """The least distance from a contact that has no partner to any of the baseline's."""


def pairing(stage: Sites, baseline: Sites) -> Pairing:
    """Two bipolar pairs are at the same site only if both their ends are."""
    ends = stage.ends[:, None], baseline.ends[None]
    ways = (
        np.linalg.norm(ends[0] - other, axis=-1).max(axis=-1)
        for other in (ends[1], ends[1][:, :, ::-1])
    )
    distances = np.minimum(*ways)
    together = (stage.planes[:, None] == baseline.planes) & np.isfinite(distances)
    if not together.any():
        return Pairing((), (), 0.0, np.inf)
    distances[~together] = np.inf
    pitches = stage.pitch(together.any(axis=1)), baseline.pitch(together.any(axis=0))
    limit = SAME_SITE * min(filter(None, pitches), default=0.0)
    nearest, least = distances.argmin(axis=1), distances.min(axis=1)
    mutual = distances.argmin(axis=0)[nearest] == np.arange(len(nearest))
    same = mutual & (least <= limit + 1e-9)
    pairs = zip(np.flatnonzero(same).tolist(), nearest[same].tolist(), strict=True)
    miss = float(least[~same].min(initial=np.inf))
    return Pairing(tuple(pairs), tuple(least[same].tolist()), limit, miss)
