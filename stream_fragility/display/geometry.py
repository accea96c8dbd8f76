"""Where each contact stands on a drawn map: at its coordinates if it has any, else by its lead."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from msgspec import Struct

from .._util.arrays import Floats
from .._util.text import printable
from ..contacts.layout import Lead, Position, leads
from ..contacts.names import shortened

LABELLED_WIDTH = 15  # contacts across, up to which each has room for its name


class MapLayout(Struct):
    """Lengths are in units of the usual distance between neighbouring contacts."""

    points: list[tuple[float, float]]
    labels: list[str]
    """Empty for a contact whose name has no room."""
    width: float
    height: float
    centimetre: float | None
    """None if the map is not to scale."""
    caption: str

    @property
    def crowded(self) -> bool:
        return max(self.width, self.height) > LABELLED_WIDTH


def map_layout(
    names: Sequence[str], positions: Sequence[Position], grids: Iterable[str]
) -> MapLayout:
    grouped, points = leads(names, positions, grids), np.full((len(names), 2), np.nan)
    placed = [k for k, position in enumerate(positions) if position]
    spacing = _spacing(np.array([positions[k] for k in placed])) if len(placed) >= 3 else 0.0
    caption = "Contacts are laid out by their numbers, not by anatomy."
    if spacing:
        flat = _projected(np.array([positions[k] for k in placed])) / spacing
        points[placed] = flat - flat.min(axis=0)
        caption = "Contacts are at their coordinates, projected on the plane that fits them best."
        caption += " Those without any are below." * (len(placed) < len(names))
    elif any(lead.guessed for lead in grouped):
        caption += " A grid's shape is guessed from its count of contacts."
    _set_in_rows([lead for lead in grouped if np.isnan(points[list(lead.cells)]).any()], points)
    width, height = (points.max(axis=0) + 1).tolist() if len(names) else (1.0, 1.0)
    layout = MapLayout(
        [(x + 0.5, y + 0.5) for x, y in points.round(3).tolist()],
        [printable(label) for label in shortened(names)],
        width,
        height,
        10 / spacing if spacing else None,
        caption,
    )
    if layout.crowded:
        ends = {list(lead.cells)[-1] for lead in grouped}
        layout.labels = [label * (k in ends) for k, label in enumerate(layout.labels)]
    return layout


def _spacing(positions: Floats) -> float:
    """The usual distance to the nearest contact, in millimetres; 0 if all are in one place."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else 0.0


def _projected(positions: Floats) -> Floats:
    """(contacts, 2), across and down. Up is +z; or +y, if the plane is nearly level."""
    centred = positions - positions.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][-1]
    level = abs(normal[2]) > 0.8
    # It is seen from outside the head, if the origin is inside: from above, or from its own side.
    normal = normal * (np.sign(normal[2] if level else normal @ positions.mean(axis=0)) or 1)
    up = np.eye(3)[1 if level else 2]
    up = up - (up @ normal) * normal
    up /= np.linalg.norm(up)
    return np.stack([centred @ np.cross(up, normal), -centred @ up], axis=1)


def _set_in_rows(grouped: Sequence[Lead], points: Floats) -> None:
    """Place the contacts that have no point yet: lead after lead, like words, below the rest."""
    known = points[np.isfinite(points[:, 0])]
    cells = sum(lead.shape[0] * lead.shape[1] for lead in grouped)
    widths = [lead.shape[1] for lead in grouped]
    room = max([1.2 * math.sqrt(cells), *widths, *(known[:, 0] + 1)])
    x, y, tallest = 0.0, known[:, 1].max() + 1.6 if len(known) else 0.0, 0.0
    for lead in grouped:
        rows, columns = lead.shape
        if x + columns > room:
            x, y, tallest = 0.0, y + tallest, 0.0
        for contact, (row, column) in lead.cells.items():
            if np.isnan(points[contact, 0]):
                points[contact] = x + column, y + row
        x, tallest = x + columns + 0.5, max(tallest, rows + 0.3)
