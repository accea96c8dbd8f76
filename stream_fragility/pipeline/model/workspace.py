"""The arrays in which one thread fits windows, so that no window has to allocate them."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.vectors import LANES, ROWS, aligned_zeros, new_rows
from .panels import new_panels
from .step_sums import BLOCK, POINTS

NO_STEP = np.iinfo(np.intp).min


class Workspace(NamedTuple):
    """Matrices are held as panels, and rows are padded to whole vectors."""

    x: Floats
    """The step that is being multiplied, between rows of zeros. The next two hold its parts."""
    factors: Floats
    tiles: Floats
    held: Indices
    """The number of the step whose sums are in each slot of the next three."""
    grams: Floats
    crosses: Floats
    ends: Floats
    gram: Floats
    """The window's sums, which the solve overwrites."""
    cross: Floats
    other_gram: Floats
    """Room for a copy, when those are needed more than once."""
    other_cross: Floats
    powers: Floats
    norms: Floats


def new_workspace(slots: int, samples: int, contacts: int) -> Workspace:
    """For windows of `slots` steps, each of so many samples."""
    gram, cross, other_gram, other_cross = new_panels(4, contacts)
    blocks = -(-(samples - 1) // BLOCK)
    return Workspace(
        x=new_panels(1, contacts, rows=blocks * BLOCK + 2)[0],
        factors=aligned_zeros(len(gram), 2 * POINTS, blocks, LANES),
        tiles=aligned_zeros(len(gram), POINTS, ROWS, LANES),
        held=np.full(slots, NO_STEP, np.intp),
        grams=new_panels(slots, contacts),
        crosses=new_panels(slots, contacts),
        ends=new_rows(slots, 3, contacts),
        gram=gram,
        cross=cross,
        other_gram=other_gram,
        other_cross=other_cross,
        powers=new_rows(contacts),
        norms=new_rows(2, contacts),
    )
