"""Contacts' coordinates as they lie on a page, which every map takes its orientation from."""

from collections.abc import Sequence

import numpy as np

from .._util.arrays import Floats

Position = tuple[float, float, float] | None


def on_the_page(positions: Sequence[Position]) -> Floats:
    """(contacts, 2) in millimetres, across and down. NaN for a contact that has no position.

    Coordinates with no depth are a page's already. Others are projected on the plane that fits
    them best, and up is then +z; or +y, if that plane is nearly level.
    """
    points = np.full((len(positions), 2), np.nan)
    placed = [k for k, position in enumerate(positions) if position]
    known = np.array([positions[k] for k in placed]).reshape(-1, 3)
    points[placed] = _projected(known) if len(placed) >= 3 and known[:, 2].any() else known[:, :2]
    return points


def spacing(points: Floats) -> float:
    """The usual distance to the nearest other point; 0 unless there are two places."""
    points = points[np.isfinite(points[:, 0])]
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    nearest = np.where(distances > 1e-9, distances, np.inf).min(axis=1, initial=np.inf)
    return float(np.median(nearest)) if len(points) and np.isfinite(nearest).all() else 0.0


def _projected(positions: Floats) -> Floats:
    centred = positions - positions.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][-1]
    level = abs(normal[2]) > 0.8
    # It is seen from outside the head, if the origin is inside: from above, or from its own side.
    normal = normal * (np.sign(normal[2] if level else normal @ positions.mean(axis=0)) or 1)
    up = np.eye(3)[1 if level else 2]
    up = up - (up @ normal) * normal
    up /= np.linalg.norm(up)
    return np.stack([centred @ np.cross(up, normal), -centred @ up], axis=1)
