"""The positions that a user gives: a table with a row for each contact at each placement."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._util.text import read_text
from ..config.limits import MAX_TABLE_ROWS, TABLE_MB
from ..contacts.names import check_length, key
from ..contacts.rows import MISSING, Row, number, plain_heading, read_table, unquoted
from ..descriptions import Coordinates, Point
from ..edits.typed import placement_name
from ..errors import InputError

FURTHEST = 1e5  # millimetres
_HEADINGS = {
    "placement": "placements?(name)?|position|situation|session",
    "name": "name|label|(contact|channel|electrode)(s|name|label)?",
    "x": "x(in)?(mm)?",
    "y": "y(in)?(mm)?",
}


def read_positions(path: Path) -> tuple[Coordinates, ...]:
    """The placements come in the table's order. A row with no x and no y says nothing."""
    text = read_text(path, TABLE_MB, "a table of positions")
    titles, rows = read_table(path, text, _HEADINGS["name"], "name", _column)
    if len(rows) > MAX_TABLE_ROWS:
        raise InputError(f"{path} has more than {MAX_TABLE_ROWS} rows, which is the limit.")
    columns = _columns(path, titles)
    places: dict[str, tuple[str, dict[str, tuple[str, Point]]]] = {}
    for row in rows:
        x, y = (number(path, row, columns[axis]) for axis in "xy")
        if x is None and y is None:
            continue
        try:
            placement, name = (
                placement_name(_cell(row, columns["placement"], "placement")),
                _cell(row, columns["name"], "name"),
            )
            check_length(name)
            point = _point(name, (x, y))
            listed = places.setdefault(placement.casefold(), (placement, {}))[1]
            if listed.setdefault(key(name), (name, point))[1] != point:
                raise InputError(f"{name} is listed twice at {placement}, with two positions.")
        except InputError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    if not places:
        raise InputError(f"{path} has no position under its header.")
    try:
        return tuple(coordinates(name, dict(listed.values())) for name, listed in places.values())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def coordinates(placement: str, positions: Mapping[str, Any]) -> Coordinates:
    """From each contact's name to its (x, y) in millimetres."""
    if not isinstance(positions, Mapping) or not positions:
        raise InputError("Give positions as a mapping from each contact's name to its (x, y).")
    points = {str(name): _point(str(name), point) for name, point in positions.items()}
    first_at: dict[Point, str] = {}
    for name, point in points.items():
        if first_at.setdefault(point, name) != name:
            raise InputError(
                f"{first_at[point]} and {name} both lie at ({point[0]:g}, {point[1]:g}) in "
                f"{placement}. Leave out the contacts whose position is not known."
            )
    return Coordinates(placement, tuple(points), tuple(points.values()))


def _point(name: str, given: Any) -> Point:
    try:
        x, y = map(float, () if isinstance(given, str) else given)
    except (TypeError, ValueError):
        x = y = math.nan
    if not (abs(x) < FURTHEST and abs(y) < FURTHEST):
        raise InputError(f"{name} needs both an x and a y, as two numbers of millimetres.")
    return x, y


def _column(heading: str) -> str:
    return next((name for name, known in _HEADINGS.items() if re.fullmatch(known, heading)), "")


def _columns(path: Path, titles: list[str]) -> dict[str, str]:
    """The heading of each of the four columns. One that has the column's very name wins."""
    headings, columns = [plain_heading(title) for title in titles], {}
    for name in _HEADINGS:
        found = [each for each in headings if each == name] or [
            each for each in headings if _column(each) == name
        ]
        if len(found) != 1:
            raise InputError(
                f"{path} has {'more than one' if found else 'no'} column {name}. It needs "
                "placement, name, x and y, with x and y in millimetres."
            )
        columns[name] = found[0]
    return columns


def _cell(row: Row, heading: str, what: str) -> str:
    text = unquoted(row.cells.get(heading, ""))
    if text.casefold() in MISSING:
        raise InputError(f"the {what} is missing. Give it in every row.")
    return text
