"""Connected sets of contacts, to set a plan among others of its size."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ..._util.arrays import Mask
from ...contacts.layout import leads
from ...events import Channel

NEAR = 1.3  # of the usual spacing: takes in a grid's rows and columns, but not its diagonals


def neighbours(contacts: Sequence[Channel], grids: Sequence[str]) -> Mask:
    """Which contacts touch: by coordinates if all have them, and else by their leads' layout."""
    if all(contact.position for contact in contacts):
        distance = squareform(pdist([contact.position for contact in contacts]))
        np.fill_diagonal(distance, np.inf)
        return np.asarray(distance <= NEAR * np.median(distance.min(axis=1)))
    touching = np.zeros((len(contacts), len(contacts)), bool)
    for lead in leads([contact.name for contact in contacts], grids=grids):
        members, cells = list(lead.cells), list(lead.cells.values())
        touching[np.ix_(members, members)] = squareform(pdist(cells, "cityblock")) == 1
    return touching


def random_patches(touching: Mask, size: int, count: int, seed: int) -> list[frozenset[int]]:
    """Up to `count` different connected sets, each grown at random from a random contact."""
    rng = np.random.default_rng(seed)
    patches: dict[frozenset[int], None] = {}
    for _ in range(10 * count):
        patch = [int(rng.integers(len(touching)))]
        while len(patch) < size:
            edge = touching[patch].sum(axis=0)  # weighting by shared sides keeps patches compact
            edge[patch] = 0
            if not edge.any():
                break
            patch.append(int(rng.choice(len(edge), p=edge / edge.sum())))
        if len(patch) == size:
            patches[frozenset(patch)] = None
        if len(patches) == count:
            break
    return list(patches)
