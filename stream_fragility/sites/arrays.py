"""The grids and strips of a case as rigid things: where each contact lies on its own array."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats
from ..config import parse_shapes
from ..contacts.layout import Lead, leads
from ..contacts.names import key, lead_and_number, short, unreferenced
from ..contacts.projection import Position, spacing
from ..descriptions import Shape

USUAL_PITCH = 10.0  # millimetres
LONGEST_STRIP = 8  # contacts; more in a row may as well be a grid


class Electrodes:
    """The physical contacts behind the channels. A bipolar pair, such as `G1-G2`, has two."""

    def __init__(self, channels: Sequence[str]) -> None:
        ends = [_ends(name) for name in unreferenced(channels)]
        paired = {key(name) for pair in ends if pair[0] != pair[1] for name in pair}
        places: dict[object, int] = {}
        self.names: list[str] = []
        rows = []
        for channel, pair in enumerate(ends):
            for name in pair:
                # Two single contacts stay apart, however alike their names are.
                identity = key(name) if key(name) in paired else channel
                if places.setdefault(identity, len(places)) == len(self.names):
                    self.names.append(name)
                rows.append(places[identity])
        self.ends = np.array(rows, np.intp).reshape(-1, 2)
        """(channels, 2): each one's electrodes. A single contact has the same one twice."""

    def positions(self, of_channels: Sequence[Position]) -> list[Position]:
        """A pair's position is its midpoint, which says nothing certain of either end."""
        pairs = zip(self.ends.tolist(), of_channels, strict=True)
        known = {first: position for (first, second), position in pairs if first == second}
        return [known.get(k) for k in range(len(self.names))]


def _ends(channel: str) -> tuple[str, str]:
    name = short(channel) or channel
    if found := re.fullmatch(r"(\D*)(\d+)\s*-\s*(\D*)(\d+)", name):
        return found[1] + found[2], (found[3] or found[1]) + found[4]
    return name, name


@dataclass(frozen=True)
class Array:
    """A grid or a strip, with its first contact at the top left and its second to the right."""

    name: str
    cells: dict[int, tuple[int, int]]
    """The row and column of each of its electrodes."""
    rows: int
    columns: int
    pitch: float
    guessed: bool
    """Its shape comes from the count of its contacts alone."""

    @property
    def points(self) -> Floats:
        """Of its electrodes, in millimetres."""
        return self._millimetres(list(self.cells.values()))

    @property
    def centre(self) -> Floats:
        return np.asarray(self.corners.mean(axis=0))

    @property
    def corner_cells(self) -> list[tuple[int, int]]:
        """In the order in which they are tapped: two for a strip, four for a grid."""
        bottom, right = self.rows - 1, self.columns - 1
        return list(dict.fromkeys([(0, 0), (0, right), (bottom, right), (bottom, 0)]))

    @property
    def corners(self) -> Floats:
        return self._millimetres(self.corner_cells)

    def _millimetres(self, cells: list[tuple[int, int]]) -> Floats:
        return np.array([(column * self.pitch, row * self.pitch) for row, column in cells])


def arrays_of(
    names: Sequence[str],
    positions: Sequence[Position],
    grids: Iterable[str],
    shapes: Iterable[Shape],
) -> list[Array]:
    """The arrays that these electrodes make, the largest first. A later shape wins."""
    stated = {key(lead): Shape(lead, *sides) for lead, sides in parse_shapes(grids).items()}
    stated |= {key(shape.array): shape for shape in shapes}
    settings = [f"{name}={each.rows}x{each.columns}" for name, each in stated.items()]
    found = [
        _array(lead, stated.get(group), [positions[k] for k in lead.cells])
        for lead in leads(names, positions, settings)
        for group, number in [lead_and_number(names[next(iter(lead.cells))])]
        if number is not None
    ]
    return sorted((each for each in found if len(each.cells) > 1), key=lambda a: -len(a.cells))


def _measured_pitch(lead: Lead, positions: Sequence[Position]) -> float:
    """0 unless two contacts have a position. Those need not be neighbours, as corners are not."""
    known = [(at, cell) for at, cell in zip(positions, lead.cells.values(), strict=True) if at]
    if len(known) < 2:
        return 0.0
    points, cells = (np.array(each, float) for each in zip(*known, strict=True))
    return spacing(points) / spacing(cells)


def _array(lead: Lead, shape: Shape | None, positions: Sequence[Position]) -> Array:
    measured = _measured_pitch(lead, positions)
    pitch = (shape and shape.pitch) or measured or USUAL_PITCH
    if shape:  # the inputs beyond its last row carry none of its contacts
        cells = {k: cell for k, cell in lead.cells.items() if cell[0] < shape.rows}
        return Array(lead.name, cells, shape.rows, shape.columns, pitch, guessed=False)
    top, left = np.min(list(lead.cells.values()), axis=0).tolist() if measured else (0, 0)
    cells = {k: (row - top, column - left) for k, (row, column) in lead.cells.items()}
    rows, columns = lead.shape
    guessed = lead.guessed or columns > LONGEST_STRIP
    if measured:  # coordinates bear a shape out if its neighbours are neighbours there too
        at = {cell: place for cell, place in zip(cells.values(), positions, strict=True) if place}
        steps = (
            (place, at.get(other))
            for (r, c), place in at.items()
            for other in ((r + 1, c), (r, c + 1))
        )
        guessed = any(math.dist(first, second) > 2 * measured for first, second in steps if second)
    return Array(lead.name, cells, rows - top, columns - left, pitch, guessed)
