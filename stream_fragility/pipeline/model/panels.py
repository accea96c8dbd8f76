"""How the fit's kernels hold a matrix: as panels, each one vector wide.

Element (i, j) is `panels[j // LANES, i, j % LANES]`, and whatever pads the last panel is zero. A
product then reads memory in order, with none of the copying that BLAS does on every call, and
threads can take a panel each.
"""

import numpy as np

from ..._util.arrays import Floats
from ..._util.vectors import LANES, aligned_zeros, whole_vectors


def new_panels(count: int, columns: int, rows: int | None = None) -> Floats:
    """`count` matrices of zeros. They are square unless `rows` is given."""
    width = whole_vectors(columns)
    return aligned_zeros(count, width // LANES, rows or width, LANES)


def as_matrix(panels: Floats, n: int) -> Floats:
    """A square matrix as an ordinary array."""
    return np.concatenate(list(panels), axis=1)[:n, :n]
