"""The smallest change to one column, or one row, of A that puts an eigenvalue at a target."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..._util.arrays import Complexes, Floats, Indices
from ..._util.kernels import brief_kernel
from ..._util.vectors import LANES, load, store, total, vector
from ...errors import InputError
from .circle import direct_norms, spectral_norms

AGREEMENT = 1e-7
"""How closely the eigenvector form must match a direct inverse to be believed."""
FEWEST_FOR_SPECTRAL = 6
"""Below this many targets, inverting for each is quicker than one eigendecomposition."""


def perturbation_norms(A: ArrayLike, targets: ArrayLike) -> tuple[Floats, Floats]:
    """Find the smallest real change to each column, and each row, that destabilises a model.

    Parameters
    ----------
    A : array_like, shape (contacts, contacts)
        The real matrix of the model x(t+1) = A x(t).
    targets : array_like
        One or more places, real or complex, at which the change is to put an eigenvalue.

    Returns
    -------
    column_norm, row_norm : ndarray, shape (contacts,)
        The size of that change, as the least over the targets. Small means fragile. A norm is
        infinite where no real change reaches any target.

    Raises
    ------
    InputError
        If `A` is not real, finite and square, or a target is not finite.

    Examples
    --------
    >>> column_norm, row_norm = perturbation_norms([[0.9, 0.0], [0.0, 0.5]], [1.25])
    >>> column_norm.round(2).tolist()
    [0.35, 0.75]
    """
    matrix = np.asarray(A)
    points = np.asarray(targets, dtype=np.complex128).ravel()
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"A must be a square matrix, but its shape is {matrix.shape}.")
    if np.iscomplexobj(matrix) or not np.isfinite(matrix).all():
        raise InputError("A must be real and finite.")
    if not points.size or not np.isfinite(points).all():
        raise InputError("targets must be one or more finite numbers.")
    norms, _ = search(matrix.astype(np.float64), points)
    return norms[0], norms[1]


def search(a_matrix: Floats, targets: Complexes) -> tuple[Floats, Indices]:
    """The least column and row norms over the targets, (2, n), and the target that gives each."""
    norms = np.empty((len(targets), 2, len(a_matrix)))
    moduli = np.abs(targets)
    real = np.abs(targets.imag) <= 1e-12 * moduli  # r·exp(iπ) is not quite real in floating point
    direct = np.ones(len(targets), bool)
    on_circle = np.flatnonzero(~real & np.isclose(moduli, np.median(moduli), rtol=1e-13, atol=0))
    if len(on_circle) >= FEWEST_FOR_SPECTRAL:
        checked = _checked_spectral_norms(a_matrix, targets[on_circle])
        if checked is not None:
            norms[on_circle] = checked
            direct[on_circle] = False
    for k in np.flatnonzero(direct):
        norms[k] = direct_norms(a_matrix, targets[k].real if real[k] else targets[k])
    return norms.min(axis=0), norms.argmin(axis=0)


def _checked_spectral_norms(a_matrix: Floats, targets: Complexes) -> Floats | None:
    """The eigenvector form, or None where (nearly) repeated eigenvalues have spoilt it."""
    try:
        with np.errstate(all="ignore"):
            norms = spectral_norms(a_matrix, targets)
    except np.linalg.LinAlgError:
        return None
    # Cancellation is worst next to the real axis, so that is the target to verify.
    probe = np.abs(targets.imag).argmin()
    expected = direct_norms(a_matrix, targets[probe])
    sound = np.isfinite(norms).all() and np.allclose(norms[probe], expected, AGREEMENT, atol=0)
    return norms if sound else None


@cache
def circle_targets(radius: float, count: int) -> Complexes:
    """`count` points evenly over the upper half of |z| = radius, both ends included."""
    return np.asarray(radius * np.exp(1j * np.linspace(0, np.pi, count)))


@brief_kernel
def resolvent_norms(panels: Floats, n: int, norms: Floats) -> None:
    """From the panels of Rᵀ, put 1 / ‖R[k, :]‖ in `norms[0]` and 1 / ‖R[:, k]‖ in `norms[1]`."""
    for p in range(len(panels)):
        column = vector(0.0)
        for i in range(n):
            values = load(panels, (p, i, 0))
            column += values * values
            norms[1, i] = total(values * values) + (norms[1, i] if p else 0.0)
        store(norms, (0, p * LANES), column)
    for i in range(n):
        norms[0, i], norms[1, i] = 1 / math.sqrt(norms[0, i]), 1 / math.sqrt(norms[1, i])


@brief_kernel
def normalise(norms: Floats, fragility: Floats) -> None:
    """Fill `fragility` (2, contacts), in [0, 1): 0 for the contact with the largest norm."""
    for k in range(2):
        largest = 0.0
        for i in range(fragility.shape[1]):
            if norms[k, i] > largest or norms[k, i] != norms[k, i]:
                largest = norms[k, i]
        for i in range(fragility.shape[1]):
            # It is NaN for all if the largest is 0, infinite or NaN.
            fragility[k, i] = (largest - norms[k, i]) / largest
