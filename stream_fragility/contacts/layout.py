"""Contacts arranged for the eye: by lead in natural order, and as maps of grids."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._util.arrays import Floats
from ..config import parse_grids
from .names import key, lead_and_number, short
from .projection import Position, on_the_page

Cells = dict[int, tuple[int, int]]


@dataclass(frozen=True)
class Lead:
    """A grid, strip or depth electrode, and where each of its contacts is drawn."""

    name: str
    cells: Cells
    """Contact index to (row, column), in the contacts' natural order."""
    guessed: bool
    """The shape comes from the count of contacts alone, and may not be the real one."""

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = zip(*self.cells.values(), strict=True)
        return max(rows) + 1, max(columns) + 1


def leads(
    names: Sequence[str], positions: Sequence[Position] = (), grids: Iterable[str] = ()
) -> list[Lead]:
    """The leads in order of first appearance. A shape comes from `grids`, positions, or names."""
    stated = {key(lead): columns for lead, columns in parse_grids(grids).items()}
    places = [lead_and_number(name) for name in names]
    groups: dict[str | None, list[int]] = {}
    for index, (lead, number) in enumerate(places):
        groups.setdefault(None if number is None else lead, []).append(index)
    result = []
    for group, members in groups.items():
        members.sort(key=lambda index: places[index][1] or 0)
        numbers = [places[index][1] or 0 for index in members]
        if len(set(numbers)) < len(numbers) or numbers[-1] > max(64, 4 * len(numbers)):
            numbers = list(range(1, len(numbers) + 1))
        slots = [number - min(1, numbers[0]) for number in numbers]
        points = [positions[index] if positions else None for index in members]
        columns = stated.get(group or "") or _columns_from_positions(slots, points)
        guessed = columns is None and slots[-1] >= 16
        columns = columns or _usual_columns(slots[-1] + 1)
        cells = {index: divmod(slot, columns) for index, slot in zip(members, slots, strict=True)}
        label = re.sub(r"[\s_-]*\d+(-\D*\d+)?$", "", short(names[members[0]]))
        result.append(Lead("other" if group is None else label, cells, guessed))
    return result


def as_drawn(grouped: Sequence[Lead], positions: Sequence[Position]) -> list[Lead]:
    """The leads flipped and turned as their coordinates lie on a page. A strip stays a row."""
    points = on_the_page(positions)
    return [_oriented(lead, points[list(lead.cells)]) for lead in grouped]


def page_axes(cells: Floats, points: Floats) -> Floats:
    """The flip or quarter turn that takes a step in (row, column) nearest to one in (down, across).

    `cells` are rows and columns, and `points` are where those lie on a page, across and down.
    """
    known = np.isfinite(points[:, 0])
    if known.sum() < 2:
        return np.eye(2)
    own, seen = (each[known] - each[known].mean(axis=0) for each in (cells, points[:, ::-1]))
    fit = np.linalg.lstsq(own, seen, rcond=None)[0]
    order = np.eye(2)
    if np.abs(fit[::-1]).trace() > np.abs(fit).trace():
        order = order[::-1]
    return np.asarray(order * np.where(fit < -1e-9, -1, 1))


def _oriented(lead: Lead, points: Floats) -> Lead:
    cells = np.array(list(lead.cells.values()), float)
    axes = page_axes(cells, points)
    if not np.ptp(cells[:, 0]):
        axes = np.diag([1, axes[1].sum()])
    if np.array_equal(axes, np.eye(2)):
        return lead
    turned = cells @ axes
    places = (turned - turned.min(axis=0)).astype(int).tolist()
    return replace(lead, cells={k: (r, c) for k, (r, c) in zip(lead.cells, places, strict=True)})


def _usual_columns(count: int) -> int:
    if count <= 16:
        return count
    if count in (20, 24):
        return count // 4
    return 8 if count <= 64 else 16 if count <= 256 else 32


def _columns_from_positions(slots: list[int], points: list[Position]) -> int | None:
    """The row length, from where consecutive numbers jump back to the far side of the grid."""
    at = {slot: point for slot, point in zip(slots, points, strict=True) if point}
    strides = {slot + 1: math.dist(at[slot], at[slot + 1]) for slot in at if slot + 1 in at}
    if len(strides) < max(2, len(slots) // 2):
        return None
    usual = float(np.median(list(strides.values())))
    jumps = [slot for slot, stride in strides.items() if stride > 2 * usual]
    if not jumps:
        return slots[-1] + 1 if slots[-1] < 24 else None
    return math.gcd(*jumps) if math.gcd(*jumps) > 2 else None
