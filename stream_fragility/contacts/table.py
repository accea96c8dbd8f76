"""Tables of contacts as people type them and as BIDS keeps them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from statistics import median
from typing import Self

from msgspec.structs import replace

from .._util.text import read_text
from ..config.limits import MAX_TABLE_ROWS, TABLE_MB
from ..errors import InputError, did_you_mean
from ..events import Channel, Montage
from .names import NameIndex, check_length, unreferenced
from .rows import MISSING, NO, YES, Row, number, read_rows, unquoted

_HEADINGS = {
    "name": "name|label|(contact|channel|electrode)(s|name|label)?",
    "kind": "type",
    "status": "status",
    "bad": "bad",
    "resected": "(resected|resection)(zone)?|resect|removed|rz",
    "onset_zone": "soz|(seizure)?onset(zone)?",
    "edge": "edge",
    "cavity": "cavity",
    "silicon": "silicone?",
    "description": "description",
    "status_description": "statusdescription",
    **{axis: f"{axis}(mm|cm|m)?" for axis in "xyz"},
}
_YES, _NO = YES | {"1.0", "x", "✓"}, NO | {"0.0"}
_MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0}
OVER_THE_CAVITY, ON_SILICONE = "over the cavity", "on another array's silicone"
SPACING_MM = (0.05, 60.0)
"""Between neighbouring contacts: from the finest micro-grid to single contacts far apart."""


def _column(heading: str) -> str:
    return next((name for name, known in _HEADINGS.items() if re.fullmatch(known, heading)), "")


@dataclass(frozen=True)
class ContactTable:
    """What a table says about each contact, by the name that the table uses."""

    path: Path
    contacts: dict[str, Channel]
    warning: str = ""
    """What was wrong with the table and has been put right."""

    @classmethod
    def read(cls, path: Path, sidecar: bool = False, unit: str = "") -> Self:
        """A user's table; or a BIDS `sidecar`, which may have any other columns and repeats.

        `unit` is that of the coordinates, if it is known.
        """
        text = read_text(path, TABLE_MB, "a table of contacts")
        if len(re.findall(r"(?m)^.*?\w", text)) > MAX_TABLE_ROWS:
            raise InputError(f"{path} has more than {MAX_TABLE_ROWS} rows, which is the limit.")
        rows = read_rows(path, text, _HEADINGS["name"], "name", _column)
        if not rows:
            raise InputError(f"{path} lists no contacts under its header.")
        present = dict.fromkeys(heading for row in rows for heading in row.cells)
        columns = {_column(heading): heading for heading in reversed(present)}
        columns["name"] = "name" if "name" in present else columns.get("name", "name")
        if not sidecar:
            _check_headings(path, list(present), columns)
        contacts: dict[str, Channel] = {}
        positions, warning = _positions(path, rows, columns, unit)
        for row, position in zip(rows, positions, strict=True):
            contact = replace(_contact(path, row, columns, sidecar), position=position)
            check_length(contact.name, f"{path}, line {row.line}: ")
            if not contact.name and not sidecar:
                raise InputError(f"{path}, line {row.line}: the name is missing.")
            if contacts.setdefault(contact.name, contact) != contact and not sidecar:
                raise InputError(f"{path}, line {row.line}: {contact.name} is listed twice.")
        return cls(path, contacts, warning)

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
        own = unreferenced(self.contacts)
        for (name, contact), plain in zip(self.contacts.items(), own, strict=True):
            if ranges:
                found = [label for part in index.split([name]) for label in index.expand(part)]
            else:
                found = index.matches(name) or index.matches(plain)
                found = found if len(found) == 1 else []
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
                    edge=row.edge or channel.edge,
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
        return "" if text in MISSING else text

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
    why = ("marked bad in the sidecar" if sidecar else "marked bad in the table") if bad else ""
    for column, reason in (("silicon", ON_SILICONE), ("cavity", OVER_THE_CAVITY)):
        why = reason if choice(column, _YES, _NO, "yes or no") else why
    return Channel(
        unquoted(row.cells.get(columns["name"], "")),
        kind=cell("kind"),
        bad=why,
        edge=choice("edge", _YES, _NO, "yes or no"),
        resected=resected or bool(words & {"resect", "resected"}),
        onset_zone=onset_zone or "soz" in words,
    )


def _positions(
    path: Path, rows: list[Row], columns: dict[str, str], unit: str
) -> tuple[list[tuple[float, float, float] | None], str]:
    """In millimetres, with a warning if the stated unit cannot be the true one.

    The unit is the heading's or the sidecar's, or else follows from the contacts' spacing.
    """
    if "x" not in columns or "y" not in columns:
        return [None] * len(rows), ""
    points: list[tuple[float, float, float] | None] = []
    for row in rows:
        x, y = number(path, row, columns["x"]), number(path, row, columns["y"])
        z = number(path, row, columns["z"]) if "z" in columns else 0.0
        points.append(None if x is None or y is None or z is None else (x, y, z))
    places = list({point for point in points if point})
    if len(places) < 2:  # all zero is how some archives say "unknown"
        return [None] * len(rows), ""
    spacing = median(min(math.dist(p, q) for q in places if q != p) for p in places[:64])
    stated, likely = columns["x"][1:] or unit.strip().casefold(), "m" if spacing < 0.2 else "mm"
    scale, warning = _MILLIMETRES.get(stated, _MILLIMETRES[likely]), ""
    if scale != _MILLIMETRES[likely] and not SPACING_MM[0] <= spacing * scale <= SPACING_MM[1]:
        warning = (
            f"The coordinates are said to be in {stated}, which would put neighbouring contacts "
            f"{spacing * scale:.4g} mm apart. They are taken to be in {likely}."
        )
        scale = _MILLIMETRES[likely]
    return [p and (p[0] * scale, p[1] * scale, p[2] * scale) for p in points], warning
