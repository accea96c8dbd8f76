"""Whether A's eigenvalues lie inside the radius, as fragility assumes."""

import numpy as np

from ..._util.arrays import Floats

SQUARINGS = 6


def radius_beyond(a_matrix: Floats, radius: float) -> float | None:
    """A's spectral radius if it reaches `radius`, else None."""
    # ρ(B) < 1 as soon as any power of B has a norm below 1. A few squarings nearly always show
    # that, at a tenth of the cost of the eigenvalues.
    power = a_matrix / radius
    for _ in range(SQUARINGS):
        power = power @ power
        size = np.linalg.norm(power)
        if size < 1:
            return None
        if size > 1e50:
            break
    spectral = float(np.abs(np.linalg.eigvals(a_matrix)).max())
    return spectral if spectral >= radius else None
