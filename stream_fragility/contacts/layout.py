"""Contacts arranged for the eye: by lead in natural order, and as maps of grids."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..config import parse_grids
from .names import key, lead_and_number, short

Position = tuple[float, float, float] | None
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


def _usual_columns(count: int) -> int:
    if count <= 16:
        return count
    if count == 20:
        return 5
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
