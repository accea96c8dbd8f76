"""Maps from one plane to another, as 3×3 matrices, and outlines in a plane."""

import numpy as np

from .._util.arrays import Floats, Mask


def mapped(matrix: Floats, points: Floats) -> Floats:
    """Points are (..., 2). One that falls on or beyond the horizon becomes NaN."""
    whole = points @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray(whole[..., :2] / np.where(whole[..., 2:] > 1e-9, whole[..., 2:], np.nan))


def inverse(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrix), float)


def rigid(origin: Floats, target: Floats, degrees: float) -> Floats:
    """Turns about `origin`, clockwise on a page, and takes that point to `target`."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return affine(np.array([[cos, -sin], [sin, cos]]), origin, target)


def affine(linear: Floats, origin: Floats, target: Floats) -> Floats:
    """Has this linear part, and takes `origin` to `target`."""
    return np.block([[linear, (target - linear @ origin)[:, None]], [np.array([0.0, 0.0, 1.0])]])


def through_corners(corners: Floats, seen: Floats) -> Floats:
    """The perspective that takes four points to four others, which must be convex."""
    rows = []
    for (x, y), (u, v) in zip(corners, seen, strict=True):
        rows += [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
    matrix = np.append(np.linalg.solve(rows, seen.ravel()), 1.0).reshape(3, 3)
    return np.asarray(matrix * np.sign(matrix[2] @ [*corners.mean(axis=0), 1]))


def best_fit(points: Floats, seen: Floats) -> Floats | None:
    """The affine map that fits best; for points in a line, one that only turns and scales.

    None if either set is too flat to give one that can be undone.
    """
    if len(points) < 2:
        return None
    origin, target = points.mean(axis=0), seen.mean(axis=0)
    linear, _, rank, _ = np.linalg.lstsq(points - origin, seen - target, rcond=1e-6)
    if rank == 1:
        before, after = (each @ [1, 1j] for each in (points - origin, seen - target))
        factor = (before.conj() @ after) / (before.conj() @ before)
        linear = np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])
    return affine(linear.T, origin, target) if abs(np.linalg.det(linear)) > 1e-9 else None


def is_convex(corners: Floats) -> bool:
    """Whether the outline through these points turns the same way at each, by over 5 degrees."""
    sides = np.diff(corners, axis=0, append=corners[:1]) @ [1, 1j]
    turns = np.roll(sides, -1) * sides.conj()
    least = np.sin(np.radians(5)) * np.abs(turns)
    return bool((turns.imag > least).all() or (turns.imag < -least).all())


def inside(outline: Floats, points: Floats) -> Mask:
    """By the even-odd rule. Matplotlib's would have the frame loop wait for its import."""
    (x, y), (x0, y0), (x1, y1) = points.T[:, :, None], outline.T, np.roll(outline, -1, axis=0).T
    with np.errstate(all="ignore"):
        crossed = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.asarray(crossed.sum(axis=1) % 2 == 1)
