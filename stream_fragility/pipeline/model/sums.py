"""Kernels of the incremental fit: the sums of each step, and a window assembled from them.

Square arrays are held as BLAS sees them, so `cross[j, i]` is `C[i, j]`.
"""

import numpy as np

from ..._util.arrays import Floats, Indices, Samples, kernel
from .blas import LOWER, NO, TRANSPOSE, dgemm, dsyrk

TILE = 16  # a transposing copy stays in the first-level cache at this size


@kernel
def select(signal: Samples, contacts: Indices, gains: Floats, average: bool, x: Floats) -> None:
    """Fill `x` (samples, n) with the chosen contacts, scaled, then less their mean if asked."""
    n = len(contacts)
    for t in range(len(x)):
        source, row = signal[t], x[t]
        if n == len(source):
            for i in range(n):
                row[i] = source[i] * gains[i]
        else:
            for i in range(n):
                row[i] = source[contacts[i]] * gains[i]
        if average:
            mean = 0.0
            for i in range(n):
                mean += row[i]
            mean /= n
            for i in range(n):
                row[i] -= mean


@kernel
def step_sums(x: Floats, gram: Floats, cross: Floats) -> None:
    """X Xᵀ (one triangle) and Y Xᵀ over the sample pairs inside one step `x` (samples, n)."""
    pairs, n = len(x) - 1, x.shape[1]
    dsyrk((LOWER, NO, n, pairs, 1.0, x, n, 0.0, gram, n))
    dgemm((NO, TRANSPOSE, n, n, pairs, 1.0, x[1], n, x, n, 0.0, cross, n))


@kernel
def window_gram(x: Floats, grams: Floats, first: int, gram: Floats) -> None:
    """X Xᵀ of a window whose steps fill the slots of `x` and `grams` from slot `first` on."""
    slots, n = len(x), len(gram)
    for j in range(n):
        out, own = gram[j, j:], grams[first, j, j:]
        for i in range(n - j):
            out[i] = own[i]
        for k in range(1, slots):
            last, own = x[(first + k - 1) % slots, -1, j:], grams[(first + k) % slots, j, j:]
            weight = last[0]
            for i in range(n - j):
                out[i] += own[i] + weight * last[i]
    for top in range(0, n, TILE):
        for j in range(top + 1, n):
            out = gram[j]
            for i in range(top, min(top + TILE, j)):
                out[np.uintp(i)] = gram[np.uintp(i), np.uintp(j)]


@kernel
def window_cross(
    x: Floats, crosses: Floats, first: int, gram: Floats, shift: float, cross: Floats
) -> None:
    """Y Xᵀ − shift · G for the same window."""
    slots, n = len(x), len(gram)
    for j in range(n):
        out, own, shifted = cross[j], crosses[first, j], gram[j]
        for i in range(n):
            out[i] = own[i] - shift * shifted[i]
        for k in range(1, slots):
            slot = (first + k) % slots
            own, following, weight = crosses[slot, j], x[slot, 0], x[slot - 1, -1, j]
            for i in range(n):
                out[i] += own[i] + weight * following[i]
