"""B M⁻¹ by LU decomposition, nearly all of it in matrix products.

Matrices are held as BLAS sees them: row `j` of an array is column `j` of the matrix.
"""

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Indices, kernel
from .blas import LOWER, NO, RIGHT, UNIT, UPPER, dgemm, dgetrf, dtrsm

# OpenBLAS solves triangular systems at half the rate of its products, so it is given only
# diagonal blocks of this size.
BLOCK = 16


@kernel
def divide(b: Floats, m: Floats, pivots: NDArray[np.int32], order: Indices) -> bool:
    """Overwrite `b` with B M⁻¹, whose column `order[j]` is then `b[j]`. False if M is singular.

    `b` and `m` are (n, n), and `m` is destroyed. `pivots` is (n + 1,) of scratch space.
    """
    n = len(m)
    dgetrf((n, n, m, n, pivots, pivots[n:]))
    if pivots[n] != 0:
        return False
    # After k blocks, the last (k & -k) of them update as many blocks ahead. That is the
    # recursive halving of a triangular solve, written as a loop.
    blocks = (n + BLOCK - 1) // BLOCK
    for k in range(1, blocks + 1):
        start, stop = (k - 1) * BLOCK, min(k * BLOCK, n)
        dtrsm((RIGHT, UPPER, NO, NO, n, stop - start, 1.0, m[start, start:], n, b[start], n))
        done = (k & -k) * BLOCK
        if stop < n:
            first, ahead = stop - done, min(done, n - stop)
            dgemm((NO, NO, n, ahead, done, -1.0, b[first], n, m[stop, first:], n, 1.0, b[stop], n))
    for k in range(1, blocks + 1):
        start, stop = max(n - k * BLOCK, 0), n - (k - 1) * BLOCK
        dtrsm((RIGHT, LOWER, NO, UNIT, n, stop - start, 1.0, m[start, start:], n, b[start], n))
        done = (k & -k) * BLOCK
        if start > 0:
            ahead = min(done, start)
            to = start - ahead
            dgemm((NO, NO, n, ahead, done, -1.0, b[start], n, m[to, start:], n, 1.0, b[to], n))
    for j in range(n):
        order[j] = j
    for j in range(n):
        other = pivots[j] - 1
        order[j], order[other] = order[other], order[j]
    return True
