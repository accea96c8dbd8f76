"""The 8×8 grid that both simulated patients wear."""

import numpy as np

from stream_fragility._util.arrays import Mask
from stream_fragility.events import Channel

SIDE = 8
SPACING_MM = 10.0
CELLS = np.array([divmod(k, SIDE) for k in range(SIDE * SIDE)], float)
"""Row and column of each contact."""


def block(rows: range, columns: range) -> Mask:
    return np.isin(CELLS[:, 0], rows) & np.isin(CELLS[:, 1], columns)


def channels(zone: Mask, removed: Mask) -> tuple[Channel, ...]:
    return tuple(
        Channel(
            f"G{k + 1}",
            "ecog",
            resected=bool(removed[k]),
            onset_zone=bool(zone[k]),
            position=(column * SPACING_MM, row * SPACING_MM, 0.0),
        )
        for k, (row, column) in enumerate(CELLS.tolist())
    )
