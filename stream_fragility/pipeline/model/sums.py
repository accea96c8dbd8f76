"""Kernels for a window's sums: assembled from those of its steps, varied and regularised.

Matrices are held as panels. A `gram` is X Xᵀ, and a `cross` is X Yᵀ, where Y is X a sample later.
"""

import numpy as np

from ..._util.arrays import Floats
from ..._util.kernels import brief_kernel, kernel
from ..._util.vectors import LANES, load, store, total, vector
from .step_sums import FIRST, LAST, NEXT_TO_LAST


@kernel
def window_sums(
    grams: Floats, crosses: Floats, ends: Floats, first: int, gram: Floats, cross: Floats
) -> None:
    """The sums of a window whose steps fill the slots from slot `first` on, round and round."""
    for p in range(len(gram)):
        for i in range(gram.shape[1]):  # the padding too, where an overflow may have left NaN
            g = c = vector(0.0)
            slot = first
            for steps_left in range(len(ends) - 1, -1, -1):
                last = load(ends, (slot, LAST, p * LANES))
                g += load(grams, (slot, p, i, 0))
                c += load(crosses, (slot, p, i, 0)) + ends[slot, NEXT_TO_LAST, i] * last
                before, slot = slot, slot + 1 if slot + 1 < len(ends) else 0
                if steps_left:  # one pair of samples straddles the two steps
                    g += ends[before, LAST, i] * last
                    c += ends[before, LAST, i] * load(ends, (slot, FIRST, p * LANES))
            store(gram, (p, i, 0), g)
            store(cross, (p, i, 0), c)
    for p in range(len(gram)):
        for q in range(p):
            for i in range(LANES):
                for j in range(LANES):
                    gram[q, p * LANES + i, j] = gram[p, q * LANES + j, i]


@kernel
def transform(
    sums: Floats, n: int, gains: Floats, average: bool, out: Floats, means: Floats
) -> tuple[float, float]:
    """A window's sums as they would be with each contact scaled, and then perhaps averaged.

    Both are linear in the samples. `gains` is padded with zeros, and `means` is scratch space.
    Returns the trace before the averaging, and after it.
    """
    whole = trace = 0.0
    for i in range(sums.shape[1]):
        row = vector(0.0)
        for p in range(len(sums)):
            scaled = gains[i] * load(gains, (p * LANES,)) * load(sums, (p, i, 0))
            store(out, (p, i, 0), scaled)
            row += scaled
        means[i] = total(row) / n
        whole += means[i] / n
        trace += out[i // LANES, i, i % LANES]
    for p in range(len(sums) if average else 0):
        column, used = vector(0.0), load(gains, (p * LANES,)) > 0.0
        for i in range(n):
            column += load(out, (p, i, 0))
        column = column * (1 / n) - whole
        for i in range(n):
            store(out, (p, i, 0), load(out, (p, i, 0)) - (column + means[i]) * used)
    return trace, trace - n * whole if average else trace


@brief_kernel
def median_power(gram: Floats, n: int, powers: Floats) -> float:
    """The median of the diagonal. `powers` is padded scratch space.

    It is found by counting, since Numba takes seconds to compile a sort.
    """
    for i in range(len(powers)):
        powers[i] = gram[i // LANES, i, i % LANES] if i < n else np.nan
    low = high = np.nan
    for i in range(n):
        below = equal = vector(0.0)
        for first in range(0, n, LANES):
            below += powers[i] > load(powers, (first,))
            equal += powers[i] == load(powers, (first,))
        least, most = total(below), total(below + equal) - 1
        low = powers[i] if least <= (n - 1) // 2 <= most else low
        high = powers[i] if least <= n // 2 <= most else high
    return (low + high) / 2


@brief_kernel
def regularise(gram: Floats, cross: Floats, n: int, ridge: float, shift: float) -> None:
    """Add the ridge to the diagonal of `gram`, and then take `shift` times it from `cross`."""
    for i in range(n):
        gram[i // LANES, i, i % LANES] += ridge
    for p in range(len(gram)):
        for i in range(n):
            store(cross, (p, i, 0), load(cross, (p, i, 0)) - shift * load(gram, (p, i, 0)))
