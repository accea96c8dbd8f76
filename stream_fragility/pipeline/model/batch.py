"""Many windows fitted in one call, for a thread that works beside the one that filters.

It calls the kernels that `WindowModel.fit` calls, in the same order, so the values are the same.
But it never needs the interpreter's lock, for which two threads would queue several times a window.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Indices, Mask
from ..._util.kernels import inner_kernel, kernel
from ..._util.vectors import LANES, load, store, vector
from .norms import normalise, resolvent_norms
from .solve import backward, factor, forward
from .step_sums import LAST, evaluate, select, step_sums, subtract_mean
from .sums import median_power, regularise, window_sums
from .team import GROUP
from .workspace import Workspace

MOST_POWERS = 32


class BatchSettings(NamedTuple):
    """The model's settings, as a kernel can take them."""

    average: bool
    ridge: float
    radius: float
    checked_every: int


@kernel
def fit_batch(
    ring: Floats,
    numbers: Indices,
    contacts: Indices,
    settings: BatchSettings,
    space: Workspace,
    fragility: Floats,
    stable: Mask,
) -> None:
    """Fit the windows that end with these steps, of which step k is `ring[k % len(ring)]`.

    It fills `fragility` (windows, 2, contacts) where there is a model, and sets `stable` for the
    checked windows that are sure to be.
    """
    x, grams, crosses, ends, held = space.x, space.grams, space.crosses, space.ends, space.held
    gram, cross, n, slots = space.gram, space.cross, len(contacts), len(held)
    zero, one = n - n, n // n  # for a literal, Numba would compile each kernel again
    for k in range(len(numbers)):
        for number in range(numbers[k] - slots + 1, numbers[k] + 1):
            slot = number % slots
            if held[slot] != number:
                select(ring[number % len(ring)], contacts, x)
                if settings.average:
                    subtract_mean(x, n)
                evaluate(x, ring.shape[1], ends[slot], space.factors)
                step_sums(space.factors, n, space.tiles, grams[slot], crosses[slot], zero, one)
                held[slot] = number
        window_sums(grams, crosses, ends, (numbers[k] + 1) % slots, gram, cross)
        ridge = settings.ridge * median_power(gram, n, space.powers)
        regularise(gram, cross, n, ridge, settings.radius)
        if numbers[k] % settings.checked_every == 0:
            last, radius = ends[numbers[k] % slots, LAST], settings.radius
            m, b, rows = space.other_gram, space.other_cross, space.norms
            # Factoring swaps the rows of b too, so their numbers show where each has gone.
            for p in range(len(m)):
                for i in range(m.shape[1]):
                    store(m, (p, i, 0), load(gram, (p, i, 0)))
                    store(b, (p, i, 0), vector(i if i < n else 0))
            if factor(m, b, n, zero, n):
                for i in range(m.shape[1]):
                    rows[0, i], rows[1, i] = b[0, i, 0], last[i]
                stable[k] = _is_bounded(m, cross, n, radius, rows, b[:1])
        if factor(cross, gram, n, zero, n):
            for p in range(0, len(gram), GROUP):
                forward(cross, gram[p : p + GROUP], n, zero, n)
                backward(cross, gram[p : p + GROUP], n)
            resolvent_norms(gram, n, space.norms)
            normalise(space.norms, fragility[k])


@inner_kernel
def _is_bounded(m: Floats, shifted: Floats, n: int, radius: float, rows: Floats, z: Floats) -> bool:
    """Whether a quick bound shows that A's spectral radius ρ is below `radius`.

    With y the window's last sample and v = Aʲ y, ρ²ᵏ ≤ 1 + Σ vᵀ G⁻¹ v over j < k; docs/method.md
    says why. `m` is G, factored, and `shifted` is Cᵀ − r G. `rows` holds the order of the rows of
    `m`, and then y. `z` is a panel of scratch space.
    """
    bound = limit = 1.0
    for _ in range(MOST_POWERS):
        for i in range(n):
            store(z, (0, i, 0), vector(rows[1, int(rows[0, i])]))
        forward(m, z, n, n - n, n)
        backward(m, z, n)
        for i in range(n):
            bound += rows[1, i] * z[0, i, 0]
        limit *= radius * radius
        if 1 <= bound < limit:
            return True
        for p in range(len(m)):
            following = radius * load(rows, (1, p * LANES))
            for i in range(n):
                following += z[0, i, 0] * load(shifted, (p, i, 0))
            store(rows, (1, p * LANES), following)
    return False
