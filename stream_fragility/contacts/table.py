"""Tables of contacts as people type them and as BIDS keeps them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from statistics import median
from typing import Self

from msgspec.structs import replace

from .._util.text import read_text
from ..errors import InputError, did_you_mean
from ..events import Channel, Montage
from .names import NameIndex

_HEADINGS = {
    "name": "name|label|(contact|channel|electrode)(s|name|label)?",
    "kind": "type",
    "status": "status",
    "bad": "bad",
    "resected": "resected|resection|resect|removed",
    "onset_zone": "soz|(seizure)?onset(zone)?",
    "description": "description",
    "status_description": "statusdescription",
    **{axis: f"{axis}(mm|cm|m)?" for axis in "xyz"},
}
_MISSING = {"", "n/a", "na", "nan", "-", "none", "null", "#n/a"}
_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "✓"}
_NO = {"no", "n", "false", "0", "0.0", "nee", "nein", "non", "falsch", "faux"}
_MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0}


@dataclass(frozen=True)
class Row:
    """One row of a table, with its line in the file for error messages."""

    line: int
    cells: dict[str, str]
    """By heading, in lower case with only its letters and digits."""


def read_rows(path: Path, heading: str, what: str) -> list[Row]:
    """The rows under the first line that has a cell matching `heading`, in any common dialect."""
    text = read_text(path)
    best: tuple[int, list[str], list[tuple[int, list[str]]]] | None = None
    for separator in "\t;,| ":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [_plain(cell) for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        for k, (_, cells) in enumerate(lines[:30]):
            headings = [re.sub(r"[\W_]+", "", cell.casefold()) for cell in cells]
            if any(re.fullmatch(heading, cell) for cell in headings):
                known = sum(bool(_column(cell)) or cell == "duration" for cell in headings)
                if best is None or known > best[0]:
                    best = (known, headings, lines[k + 1 :])
    if best is None:
        raise InputError(f"{path} has no header row with a column {what}.")
    _, headings, lines = best
    rows = []
    for line, cells in lines:
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has. With decimal commas, "
                "separate the cells by semicolons or tabs."
            )
        repeats_header = [re.sub(r"[\W_]+", "", cell.casefold()) for cell in cells] == headings
        if any(cells) and not repeats_header and not re.match(r"#($|\s)", cells[0]):
            rows.append(Row(line, dict(zip(headings, cells, strict=False))))
    return rows


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().strip("\0")


def number(path: Path, row: Row, heading: str) -> float | None:
    """A cell as a number, with either decimal mark; None if it is blank."""
    text = row.cells.get(heading, "").replace("−", "-").lstrip("'")
    if text.casefold() in _MISSING:
        return None
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}, line {row.line}: {heading} is {text!r}, which is not a number.")


def _column(heading: str) -> str:
    return next((name for name, known in _HEADINGS.items() if re.fullmatch(known, heading)), "")


@dataclass(frozen=True)
class ContactTable:
    """What a table says about each contact, by the name that the table uses."""

    path: Path
    contacts: dict[str, Channel]

    @classmethod
    def read(cls, path: Path, sidecar: bool = False, unit: str = "") -> Self:
        """A user's table; or a BIDS `sidecar`, which may have any other columns and repeats.

        `unit` is that of the coordinates, if it is known.
        """
        rows = read_rows(path, _HEADINGS["name"], "name")
        if not rows:
            raise InputError(f"{path} lists no contacts under its header.")
        present = dict.fromkeys(heading for row in rows for heading in row.cells)
        columns = {_column(heading): heading for heading in reversed(present)}
        columns["name"] = "name" if "name" in present else columns.get("name", "name")
        if not sidecar:
            _check_headings(path, list(present), columns)
        contacts: dict[str, Channel] = {}
        for row, position in zip(rows, _positions(path, rows, columns, unit), strict=True):
            contact = replace(_contact(path, row, columns, sidecar), position=position)
            if not contact.name and not sidecar:
                raise InputError(f"{path}, line {row.line}: the name is missing.")
            if contacts.setdefault(contact.name, contact) != contact and not sidecar:
                raise InputError(f"{path}, line {row.line}: {contact.name} is listed twice.")
        return cls(path, contacts)

    def without_kinds(self) -> "ContactTable":
        """In electrodes.tsv, `type` is the hardware and not the kind of signal."""
        return ContactTable(self.path, {n: replace(c, kind="") for n, c in self.contacts.items()})

    def check(self, labels: Sequence[str]) -> None:
        """Every row must name contacts of the input."""
        try:
            NameIndex(labels).resolve(self.contacts)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def rows_for(self, labels: Sequence[str], ranges: bool = True) -> dict[str, list[Channel]]:
        index = NameIndex(labels)
        rows: dict[str, list[Channel]] = {}
        for name, contact in self.contacts.items():
            if ranges:
                found = [label for part in index.split([name]) for label in index.expand(part)]
            else:
                found = index.matches(name) if len(index.matches(name)) == 1 else []
            for label in found:
                rows.setdefault(label, []).append(contact)
        return rows

    def applied(self, montage: Montage, ranges: bool = True) -> Montage:
        """The montage with this table's types, status, marks and positions added."""
        rows = self.rows_for([channel.name for channel in montage.channels], ranges)
        channels = []
        for channel in montage.channels:
            for row in rows.get(channel.name, ()):
                channel = replace(
                    channel,
                    kind=row.kind or channel.kind,
                    bad=row.bad or channel.bad,
                    resected=row.resected or channel.resected,
                    onset_zone=row.onset_zone or channel.onset_zone,
                    position=row.position or channel.position,
                )
            channels.append(channel)
        return replace(montage, channels=tuple(channels))


def _check_headings(path: Path, headings: list[str], columns: dict[str, str]) -> None:
    """A misspelt heading would silently drop its marks."""
    for heading in headings:
        near = get_close_matches(heading, ["status", "resected", "onsetzone"], 1, 0.8)
        if near and not _column(heading) and _column(near[0]) not in columns:
            raise InputError(f"{path}: unknown column {heading}.{did_you_mean(heading, near)}")
    if not set(columns) - {"name", ""}:
        raise InputError(f"{path} has none of the columns status, resected, soz, x, y and z.")


def _contact(path: Path, row: Row, columns: dict[str, str], sidecar: bool) -> Channel:
    def cell(column: str) -> str:
        text = row.cells.get(columns.get(column, "?"), "").casefold()
        return "" if text in _MISSING else text

    def choice(column: str, yes: set[str], no: set[str], expected: str) -> bool:
        if cell(column) and cell(column) not in yes | no and not sidecar:
            raise InputError(
                f"{path}, line {row.line}: {columns[column]} is {cell(column)!r}. Write {expected}."
            )
        return cell(column) in yes

    words = {
        w.strip() for c in ("description", "status_description") for w in re.split("[,;/]", cell(c))
    }
    bad = choice("status", {"bad", "exclude", "excluded"}, {"good", "ok"}, "good or bad")
    bad |= choice("bad", _YES | {"bad"}, _NO, "yes or no")
    resected = choice("resected", _YES | {"resected"}, _NO, "yes or no")
    onset_zone = choice("onset_zone", _YES | {"soz"}, _NO, "yes or no")
    return Channel(
        re.sub(r"^'(?=[=+@-])", "", row.cells.get(columns["name"], "")),  # as spreadsheets quote it
        kind=cell("kind"),
        bad=("marked bad in the sidecar" if sidecar else "marked bad in the table") if bad else "",
        resected=resected or bool(words & {"resect", "resected"}),
        onset_zone=onset_zone or "soz" in words,
    )


def _positions(
    path: Path, rows: list[Row], columns: dict[str, str], unit: str
) -> list[tuple[float, float, float] | None]:
    """In millimetres. The unit is the heading's, or else follows from the contacts' spacing."""
    if "x" not in columns or "y" not in columns:
        return [None] * len(rows)
    points: list[tuple[float, float, float] | None] = []
    for row in rows:
        x, y = number(path, row, columns["x"]), number(path, row, columns["y"])
        z = number(path, row, columns["z"]) if "z" in columns else 0.0
        points.append(None if x is None or y is None or z is None else (x, y, z))
    places = list({point for point in points if point})
    if len(places) < 2:  # all zero is how some archives say "unknown"
        return [None] * len(rows)
    scale = _MILLIMETRES.get(columns["x"][1:] or unit)
    if scale is None:
        spacing = median(min(math.dist(p, q) for q in places if q != p) for p in places[:64])
        scale = 1000.0 if spacing < 0.2 else 1.0
    return [p and (p[0] * scale, p[1] * scale, p[2] * scale) for p in points]
