"""Kernels of the incremental fit: the sums of each step, and a window assembled from them.

Matrices are held as panels. A `gram` is X Xᵀ, and a `cross` is X Yᵀ, where Y is X a sample later.
"""

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.kernels import brief_kernel, kernel
from ..._util.vectors import (
    LANE_NUMBERS,
    LANES,
    ROWS,
    add_across,
    load,
    store,
    total,
    vector,
    zero_tile,
)


@kernel
def select(signal: Floats, contacts: Indices, x: Floats) -> None:
    """Fill the panels `x` with the chosen contacts of `signal` (samples, all contacts)."""
    n = len(contacts)
    for t in range(len(signal)):
        for p in range(len(x)):
            first = p * LANES
            if first + LANES <= n and contacts[first + LANES - 1] - contacts[first] == LANES - 1:
                store(x, (p, t, 0), load(signal, (t, contacts[first])))
            else:
                for i in range(first, first + LANES if first + LANES < n else n):
                    x[p, t, i - first] = signal[t, contacts[i]]


@kernel
def subtract_mean(x: Floats, n: int) -> None:
    """Give the `n` contacts of `x` an average reference."""
    for t in range(x.shape[1]):
        sums = vector(0.0)
        for p in range(len(x)):
            sums += load(x, (p, t, 0))
        mean = total(sums) / n
        for p in range(len(x)):
            used = n - p * LANES > load(LANE_NUMBERS, (0,))
            store(x, (p, t, 0), load(x, (p, t, 0)) - mean * used)


@kernel
def step_sums(
    x: Floats, n: int, gram: Floats, cross: Floats, ends: Floats, share: int, shares: int
) -> None:
    """The sums over the sample pairs inside the step `x`, and its first and last sample.

    Of `gram`, only the blocks on and above the diagonal are made. Each thread makes its `share`.
    """
    pairs = x.shape[1] - 1
    for p in range(share, len(x), shares):
        store(ends, (0, p * LANES), load(x, (p, 0, 0)))
        store(ends, (1, p * LANES), load(x, (p, pairs, 0)))
        for i in range(0, n, ROWS):
            q, lane = i // LANES, i % LANES
            for lag in range(1 if q > p else 0, 2):
                tile = zero_tile()
                for t in range(pairs):
                    tile = add_across(x, (q, t, lane), load(x, (p, t + lag, 0)), tile)
                store(cross if lag else gram, (p, i, 0), tile)


@kernel
def window_sums(
    grams: Floats, crosses: Floats, ends: Floats, first: int, gram: Floats, cross: Floats
) -> None:
    """The sums of a window whose steps fill the slots from slot `first` on, round and round."""
    for p in range(len(gram)):
        for i in range(gram.shape[1]):  # the padding too, where an overflow may have left NaN
            g, c = load(grams, (first, p, i, 0)), load(crosses, (first, p, i, 0))
            slot = first
            for _ in range(1, len(ends)):
                # One pair of samples straddles the two steps.
                before, slot = slot, slot + 1 if slot + 1 < len(ends) else 0
                last = ends[before, 1, i]
                g += load(grams, (slot, p, i, 0)) + last * load(ends, (before, 1, p * LANES))
                c += load(crosses, (slot, p, i, 0)) + last * load(ends, (slot, 0, p * LANES))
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
