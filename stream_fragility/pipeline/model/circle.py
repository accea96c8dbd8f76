"""Perturbation norms at complex targets: by a direct inverse, or for a whole circle at once."""

import numpy as np

from ..._util.arrays import Complexes, Floats


def direct_norms(a_matrix: Floats, target: complex) -> Floats:
    """Column and row norms at one target, (2, n), from the inverse of A − z I."""
    try:
        inverse = np.linalg.inv(a_matrix - target * np.eye(len(a_matrix)))
    except np.linalg.LinAlgError:  # the target is an eigenvalue already
        return np.zeros((2, len(a_matrix)))
    v = np.stack([inverse, inverse.T])
    a = (v.real**2).sum(axis=-1)
    if not np.iscomplexobj(v):
        return np.asarray(1 / np.sqrt(a))
    return _norm(a, (v.imag**2).sum(axis=-1), (v.real * v.imag).sum(axis=-1))


def spectral_norms(a_matrix: Floats, targets: Complexes) -> Floats:
    """Column and row norms, (targets, 2, n), for complex targets of one modulus.

    One eigendecomposition A = V diag(λ) W serves every target: O(n³ + targets · n²). It divides
    by differences of eigenvalues, so the caller must verify it. docs/method.md has the algebra.
    """
    values, vectors = np.linalg.eig(a_matrix)
    lam, v = values.astype(np.complex128), vectors.astype(np.complex128)
    w = np.linalg.inv(v).astype(np.complex128, copy=False)
    k = 1 / (lam[:, None] - targets)
    hermitian_gap = 1 / (abs(targets[0]) ** 2 - np.outer(lam, lam.conj()))
    gap = lam - lam[:, None]
    np.fill_diagonal(gap, np.inf)
    inverse_gap, zk, kk = 1 / gap, k * targets, k * k

    def row_norms(v: Complexes, w: Complexes) -> Floats:
        u = v * (v.conj() @ (w @ w.conj().T * hermitian_gap).T)
        t = w @ w.T
        h = -2 * (u @ zk).real - u.sum(axis=1, keepdims=True).real  # ‖v‖²
        s = 2 * (v * (v @ (t * inverse_gap).T)) @ k + (v * v * t.diagonal()) @ kk  # vᵀv
        return _norm((h + s.real) / 2, (h - s.real) / 2, s.imag / 2).T

    return np.stack([row_norms(v, w), row_norms(w.T, v.T)], axis=1)


def _norm(a: Floats, b: Floats, c: Floats) -> Floats:
    """From a = ‖Re v‖², b = ‖Im v‖² and c = Re v · Im v; infinite where they are parallel."""
    area = a * b - c * c
    reachable = (b > 0) & (area > 1e-14 * a * b)
    return np.asarray(np.sqrt(np.divide(b, area, out=np.full_like(b, np.inf), where=reachable)))
