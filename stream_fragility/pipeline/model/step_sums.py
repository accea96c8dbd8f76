"""Kernels for the sums of one step, which take about half of the usual multiplications.

The step's X Xᵀ and X Yᵀ are the correlations of each pair of contacts at lags −1, 0 and 1. Four
samples add to those with 12 products, but by Winograd's minimal filtering six are enough: one for
each of the points 0, 1, −1, 2, −2 and ∞, at which the samples are evaluated as a polynomial. The
points' sums are combined only at the end of the step. Matrices are held as panels.
"""

from ..._util.arrays import Floats, Indices
from ..._util.kernels import kernel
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

BLOCK, POINTS = 4, 6
FIRST, NEXT_TO_LAST, LAST = range(3)
"""The samples of a step that are kept with its sums."""


@kernel
def select(signal: Floats, contacts: Indices, x: Floats) -> None:
    """Put the chosen contacts of `signal` (samples, all contacts) in `x`, after a row of zeros."""
    n = len(contacts)
    for t in range(len(signal)):
        for p in range(len(x)):
            first = p * LANES
            if first + LANES <= n and contacts[first + LANES - 1] - contacts[first] == LANES - 1:
                store(x, (p, t + 1, 0), load(signal, (t, contacts[first])))
            else:
                for i in range(first, first + LANES if first + LANES < n else n):
                    x[p, t + 1, i - first] = signal[t, contacts[i]]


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
def evaluate(x: Floats, samples: int, ends: Floats, factors: Floats) -> None:
    """Fill `factors` (panels, 2 × points, blocks, lanes) with both sides of each point's products.

    The step's ends go to `ends`. The last sample goes only there, since it begins no pair here.
    """
    for p in range(len(x)):
        for end, row in ((FIRST, 1), (NEXT_TO_LAST, samples - 1), (LAST, samples)):
            store(ends, (end, p * LANES), load(x, (p, row, 0)))
        store(x, (p, samples, 0), vector(0.0))
        for k in range(factors.shape[2]):
            t = k * BLOCK
            a, b = load(x, (p, t + 1, 0)), load(x, (p, t + 2, 0))
            c, d = load(x, (p, t + 3, 0)), load(x, (p, t + 4, 0))
            store(factors, (p, 0, k, 0), a)
            store(factors, (p, 1, k, 0), (a + c) + (b + d))
            store(factors, (p, 2, k, 0), (a + c) - (b + d))
            store(factors, (p, 3, k, 0), (a + 4.0 * c) + 2.0 * (b + 4.0 * d))
            store(factors, (p, 4, k, 0), (a + 4.0 * c) - 2.0 * (b + 4.0 * d))
            store(factors, (p, 5, k, 0), d)
            # The other side also takes in the sample before the block, and the one after it.
            store(factors, (p, 6, k, 0), 4.0 * (load(x, (p, t, 0)) - b) + (d - b))
            store(factors, (p, 7, k, 0), (4.0 * b - d) + (4.0 * a - c))
            store(factors, (p, 8, k, 0), (4.0 * b - d) - (4.0 * a - c))
            store(factors, (p, 9, k, 0), (d - b) + 2.0 * (c - a))
            store(factors, (p, 10, k, 0), (d - b) - 2.0 * (c - a))
            store(factors, (p, 11, k, 0), (load(x, (p, t + 5, 0)) - c) - 4.0 * (c - a))


@kernel
def step_sums(
    factors: Floats, n: int, tiles: Floats, gram: Floats, cross: Floats, share: int, shares: int
) -> None:
    """X Xᵀ and X Yᵀ of a step without its last sample. Each thread makes its `share`.

    Of `gram`, only the blocks on and above the diagonal are made. `tiles` is scratch space.
    """
    for p in range(share, len(factors), shares):
        for top in range(0, n if n < (p + 1) * LANES else (p + 1) * LANES, ROWS):
            q, lane = top // LANES, top % LANES
            for point in range(POINTS):
                tile = zero_tile()
                for k in range(factors.shape[2]):
                    other_side = load(factors, (p, POINTS + point, k, 0))
                    tile = add_across(factors, (q, point, k, lane), other_side, tile)
                store(tiles, (p, point, 0, 0), tile)
            for r in range(ROWS):
                one, minus_one = load(tiles, (p, 1, r, 0)), load(tiles, (p, 2, r, 0))
                two, minus_two = load(tiles, (p, 3, r, 0)), load(tiles, (p, 4, r, 0))
                ones, twos = (one + minus_one) * (1 / 6), (two + minus_two) * (1 / 6)
                lag_0 = (one - minus_one) * (1 / 6) + (two - minus_two) * (1 / 12)
                store(gram, (p, top + r, 0), lag_0)
                store(cross, (p, top + r, 0), ones + twos + load(tiles, (p, 5, r, 0)))
                store(tiles, (p, 0, r, 0), ones + (twos + load(tiles, (p, 0, r, 0))) * 0.25)
            # Lag −1 is lag 1 of the same pair the other way round.
            for j in range(LANES if q < p else 0):
                for r in range(ROWS):
                    cross[q, p * LANES + j, lane + r] = tiles[p, 0, r, j]
