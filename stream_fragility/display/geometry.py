"""Where each contact stands on a drawn map: at its coordinates if it has any, else by its lead."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from msgspec import Struct

from .._util.arrays import Floats
from .._util.text import printable
from ..contacts.layout import Lead, leads
from ..contacts.names import shortened
from ..contacts.projection import Position, on_the_page, spacing
from ..wire.field import drawn_positions
from ..wire.results import PlacementSummary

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
    pitch = spacing(np.array([positions[k] for k in placed])) if len(placed) >= 3 else 0.0
    caption = "Contacts are laid out by their numbers, not by anatomy."
    if pitch:
        flat = on_the_page(positions)[placed] / pitch
        points[placed] = flat - flat.min(axis=0)
        caption = "Contacts are at their coordinates, projected on the plane that fits them best."
        if not any(position[2] for position in positions if position):
            caption = "Contacts are at their positions."
        if len(placed) < len(names):
            caption += " Those without any are below."
    elif any(lead.guessed for lead in grouped):
        caption += " A grid's shape is guessed from its count of contacts."
    _set_in_rows([lead for lead in grouped if np.isnan(points[list(lead.cells)]).any()], points)
    width, height = (points.max(axis=0) + 1).tolist() if len(names) else (1.0, 1.0)
    layout = MapLayout(
        [(x + 0.5, y + 0.5) for x, y in points.round(3).tolist()],
        [printable(label) for label in shortened(names)],
        width,
        height,
        10 / pitch if pitch else None,
        caption,
    )
    if layout.crowded:
        ends = {list(lead.cells)[-1] for lead in grouped}
        layout.labels = [label * (k in ends) for k, label in enumerate(layout.labels)]
    return layout


def placement_layout(placement: PlacementSummary, grids: Iterable[str]) -> MapLayout:
    """`grids` is the setting, which is all that an earlier release's results have."""
    names, own = [each.name for each in placement.contacts], placement.grids
    return map_layout(names, drawn_positions(placement.contacts), grids if own is None else own)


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
