"""Many windows fitted in one call, for a thread that works beside the one that filters.

It calls the kernels that `WindowModel.fit` calls, in the same order, so the values are the same.
But it never needs the interpreter's lock, for which two threads would queue several times a window.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Indices, Mask
from ..._util.kernels import kernel
from ..._util.vectors import load, store, vector
from .norms import normalise, resolvent_norms
from .solve import GROUP, backward, factor, forward
from .sums import median_power, regularise, select, step_sums, subtract_mean, window_sums
from .workspace import Workspace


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
                step_sums(x, n, grams[slot], crosses[slot], ends[slot], zero, one)
                held[slot] = number
        window_sums(grams, crosses, ends, (numbers[k] + 1) % slots, n, gram, cross)
        ridge = settings.ridge * median_power(gram, n, space.powers)
        regularise(gram, cross, n, ridge, settings.radius)
        if numbers[k] % settings.checked_every == 0:
            # With y the last sample, no eigenvalue of A exceeds √(1 + yᵀ G⁻¹ y).
            last, m, b = ends[numbers[k] % slots, 1], space.other_gram, space.other_cross
            for p in range(len(m)):
                for i in range(n):
                    store(m, (p, i, 0), load(gram, (p, i, 0)))
                    store(b, (p, i, 0), vector(last[i]))
            if factor(m, b, n, zero, n):
                forward(m, b[:1], n, zero, n)
                backward(m, b[:1], n)
                bound = 1.0
                for i in range(n):
                    bound += last[i] * b[0, i, 0]
                stable[k] = 1 <= bound < settings.radius * settings.radius
        if factor(cross, gram, n, zero, n):
            for p in range(0, len(gram), GROUP):
                forward(cross, gram[p : p + GROUP], n, zero, n)
                backward(cross, gram[p : p + GROUP], n)
            resolvent_norms(gram, n, space.norms)
            normalise(space.norms, fragility[k])
