"""The 8×8 grid that both simulated patients wear, and the smaller arrays cut from it."""

import re

import numpy as np

from stream_fragility._util.arrays import Floats, Indices, Mask
from stream_fragility.errors import InputError
from stream_fragility.events import Channel

SIDE = 8
SPACING_MM = 10.0
CELLS = np.array([divmod(k, SIDE) for k in range(SIDE * SIDE)], float)
"""Row and column of each contact."""


def block(rows: range, columns: range, cells: Floats = CELLS) -> Mask:
    return np.isin(cells[:, 0], rows) & np.isin(cells[:, 1], columns)


def array(shape: str, position: str) -> Indices:
    """The contacts of an array such as `4x5`. Its first lies at `position`, or it is central."""
    sides = re.fullmatch(r"([1-8])\s*[x×]\s*([1-8])", shape.strip().casefold())
    rows, columns = map(int, sides.groups()) if sides else (0, 0)
    if rows * columns < 2:
        raise InputError(
            f"shape={shape} cannot be used. Give rows and columns from 1x2 to 8x8, such as "
            "shape=4x5 for a grid or shape=1x6 for a strip."
        )
    top, left = (SIDE + 1 - rows) // 2, (SIDE - columns) // 2
    if position:
        number = re.fullmatch(r"g([1-9]\d?)", position.strip().casefold())
        top, left = divmod(int(number[1]) - 1, SIDE) if number else (SIDE, SIDE)
    if top + rows > SIDE or left + columns > SIDE:
        raise InputError(
            f"A {rows}x{columns} array cannot lie at position={position}. Name the contact of the "
            f"8x8 grid under its first corner, in the block from G1 to "
            f"G{(SIDE - rows) * SIDE + SIDE - columns + 1}."
        )
    return np.flatnonzero(block(range(top, top + rows), range(left, left + columns)))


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
