"""Whether A's eigenvalues lie inside the radius, as fragility assumes."""

import numpy as np

from ..._util.arrays import Floats
from ..._util.priority import let_frames_pass
from ...config import Config

SQUARINGS = 6


def checked_every(config: Config) -> int:
    """One window in so many is checked: one a second."""
    return max(1, round(1 / config.window.step))


def radius_beyond(a_matrix: Floats, radius: float) -> float | None:
    """A's spectral radius if it reaches `radius`, else None."""
    # ρ(B) < 1 as soon as any power of B has a norm below 1. A few squarings nearly always show
    # that, at a twentieth of the cost of the eigenvalues. The margin is for single precision.
    with np.errstate(all="ignore"):
        power = (a_matrix / radius).astype(np.float32)
        for _ in range(SQUARINGS):
            let_frames_pass()
            power = power @ power
            size = np.linalg.norm(power)
            if size < 0.9:
                return None
            if not size < 1e4:
                break
    spectral = float(np.abs(np.linalg.eigvals(a_matrix)).max())
    return spectral if spectral >= radius else None
