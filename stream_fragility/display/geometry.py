"""Where each contact stands on a drawn map: at its coordinates if it has any, else by its lead."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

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
HEADING, NARROWEST = 0.85, 3  # the room above a lead for its name, and the least across


class Heading(NamedTuple):
    """The room for the name of a lead that is laid out by its numbers."""

    contact: int
    """Its first."""
    left: float
    middle: float
    width: float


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
    headings: list[Heading] = []
    """Only in a layout that is `headed`."""

    @property
    def crowded(self) -> bool:
        return max(self.width, self.height) > LABELLED_WIDTH


def map_layout(
    names: Sequence[str], positions: Sequence[Position], grids: Iterable[str], headed: bool = False
) -> MapLayout:
    """If it is `headed`, each lead that is laid out by its numbers has room for its name."""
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
    unplaced = [lead for lead in grouped if np.isnan(points[list(lead.cells)]).any()]
    headings = _set_in_rows(unplaced, points, headed)
    width, height = (points.max(axis=0) + 1).tolist() if len(names) else (1.0, 1.0)
    width = max([width, *(each.left + each.width for each in headings)])
    layout = MapLayout(
        [(x + 0.5, y + 0.5) for x, y in points.round(3).tolist()],
        [printable(label) for label in shortened(names)],
        width,
        height,
        10 / pitch if pitch else None,
        caption,
        headings,
    )
    if layout.crowded:
        ends = {list(lead.cells)[-1] for lead in grouped}
        layout.labels = [label * (k in ends) for k, label in enumerate(layout.labels)]
    return layout


def placement_layout(
    placement: PlacementSummary, grids: Iterable[str], headed: bool = False
) -> MapLayout:
    """`grids` is the setting, which is all that an earlier release's results have."""
    names, own = [each.name for each in placement.contacts], placement.grids
    return map_layout(
        names, drawn_positions(placement.contacts), grids if own is None else own, headed
    )


def free_spot(
    near: Floats,
    half: tuple[float, float],
    taken: Sequence[tuple[float, float, float, float]],
    within: tuple[float, float, float, float],
) -> tuple[float, float] | None:
    """The middle of a label, as near to a point as it can lie in the open. None if it cannot.

    `half` is half its width and height. Each box that is `taken` is its middle and such halves.
    `within` is the left, top, right and bottom of the picture.
    """
    low, high = np.add(within[:2], half), np.subtract(within[2:], half)
    if (low > high).any():
        return None
    boxes = np.array(taken).reshape(-1, 4)
    for reach in (5, 20):  # it mostly has room close by
        steps = np.arange(-reach, reach + 1) * half[1] * 0.7
        x, y = (np.clip(near[k] + steps, low[k], high[k]) for k in (0, 1))
        across = np.abs(x[:, None] - boxes[:, 0]) < boxes[:, 2] + half[0]
        down = np.abs(y[:, None] - boxes[:, 1]) < boxes[:, 3] + half[1]
        distances = np.where(across @ down.T, np.inf, np.hypot(x[:, None] - near[0], y - near[1]))
        column, row = divmod(int(distances.argmin()), len(y))
        if np.isfinite(distances[column, row]):
            return float(x[column]), float(y[row])
    return None


def _set_in_rows(grouped: Sequence[Lead], points: Floats, headed: bool) -> list[Heading]:
    """Place the contacts that have no point yet: lead after lead, like words, below the rest."""
    known, headings = points[np.isfinite(points[:, 0])], []
    above, below, least = (HEADING, 0.1, NARROWEST) if headed else (0.0, 0.3, 1)
    widths = [max(least, lead.shape[1]) for lead in grouped]
    cells = sum((lead.shape[0] + above) * w for lead, w in zip(grouped, widths, strict=True))
    room = max([(1.35 if headed else 1.2) * math.sqrt(cells), *widths, *(known[:, 0] + 1)])
    x, y, tallest = 0.0, known[:, 1].max() + 1.6 if len(known) else 0.0, 0.0
    for lead, width in zip(grouped, widths, strict=True):
        if x + width > room:
            x, y, tallest = 0.0, y + tallest, 0.0
        missing = [contact for contact in lead.cells if np.isnan(points[contact, 0])]
        for contact in missing:
            points[contact] = x + lead.cells[contact][1], y + above + lead.cells[contact][0]
        if headed:
            headings.append(Heading(missing[0], x, float(y + above / 2), width))
        x, tallest = x + width + 0.5, max(tallest, above + lead.shape[0] + below)
    return headings
