"""The rows of a table of text, in whatever dialect a spreadsheet or a person has saved it."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..config.limits import MAX_TABLE_COLUMNS
from ..errors import InputError

MISSING = {"", "n/a", "na", "nan", "-", "none", "null", "#n/a"}
YES = {"yes", "y", "true", "1", "ja", "oui", "si", "sí", "wahr", "vrai"}
NO = {"no", "n", "false", "0", "nee", "nein", "non", "falsch", "faux"}
TITLE_LINES = 30
CELL_LINES = 50
"""The most lines that one quoted cell may run over."""


@dataclass(frozen=True)
class Row:
    """One row of a table, with its line in the file for error messages."""

    line: int
    cells: dict[str, str]
    """By heading, in lower case with only its letters and digits."""


def read_rows(
    path: Path, text: str, heading: str, what: str, known: Callable[[str], object]
) -> list[Row]:
    """As `read_table`, for a reader that needs only the rows."""
    return read_table(path, text, heading, what, known)[1]


def read_table(
    path: Path, text: str, heading: str, what: str, known: Callable[[str], object]
) -> tuple[list[str], list[Row]]:
    """The headings as typed, and the rows, of a file's text.

    The header is the first line with a cell matching `heading`. The separator is the one under
    which the most headings are `known`.
    """
    lines = text.split("\n")
    best: tuple[int, str, int, list[str]] | None = None
    for separator in "\t;,| ":
        for line, cells in _records(lines[:TITLE_LINES], 0, separator, math.inf):
            headings = _headings(cells[: MAX_TABLE_COLUMNS + 1])
            if any(re.fullmatch(heading, cell) for cell in headings):
                score = sum(bool(known(cell)) for cell in headings)
                if best is None or score > best[0]:
                    best = (score, separator, line, cells[: len(headings)])
    if best is None:
        raise InputError(f"{path} has no header row with a column {what}.")
    _, separator, first, titles = best
    headings = _headings(titles)
    if len(headings) > MAX_TABLE_COLUMNS:
        raise InputError(f"{path} has more than {MAX_TABLE_COLUMNS} columns, which is the limit.")
    rows = []
    for line, cells in _records(lines, first, separator, len(headings)):
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has. With decimal commas, "
                "separate the cells by semicolons or tabs."
            )
        repeats_header = _headings(cells[:1]) == headings[:1] and _headings(cells) == headings
        if any(cells) and not repeats_header and not re.match(r"#($|\s)", cells[0]):
            rows.append(Row(line, dict(zip(headings, cells, strict=False))))
    return titles, rows


def number(path: Path, row: Row, heading: str) -> float | None:
    """A cell as a number, with either decimal mark; None if it is blank."""
    text = row.cells.get(heading, "").replace("−", "-").lstrip("'")
    if text.casefold() in MISSING:
        return None
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}, line {row.line}: {heading} is {text!r}, which is not a number.")


def unquoted(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[=+@-])", "", cell)


def plain_heading(title: str) -> str:
    """What all spellings of a heading share: its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", title.casefold())


def _headings(cells: list[str]) -> list[str]:
    return list(map(plain_heading, cells))


def _records(
    lines: list[str], start: int, separator: str, width: float
) -> Iterator[tuple[int, list[str]]]:
    """Each record from line `start` on, with the number of its last line.

    A quotation mark may be a ditto mark, or never be closed. So it quotes only where that takes
    no cell from its own row, and swallows nothing that looks like another row.
    """
    while start < len(lines):
        line, start = lines[start], start + 1
        if not line.strip():
            continue
        cells = literal = (
            re.split(" +", line.strip(" ")) if separator == " " else line.split(separator)
        )
        if '"' in line:
            quoted = _quoted(line, separator)
            following = lines[start : start + CELL_LINES] if quoted is None else []
            for count, more in enumerate(following, 1):
                if separator in more.partition('"')[0] and _like_a_row(more, separator, width):
                    break
                line += f"\n{more}"
                if '"' in more and (quoted := _quoted(line, separator)):
                    start += count
                    break
            dittos = len(literal) == width and sum(c.strip() == '"' for c in literal) > 1
            cells = quoted if quoted and not dittos else literal
        yield start, [unicodedata.normalize("NFKC", cell).strip().strip("\0") for cell in cells]


def _quoted(text: str, separator: str) -> list[str] | None:
    """The cells under the rules of CSV. None if a quotation is still open at the end."""
    try:
        records = list(csv.reader([text, "."], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    return records[0] if len(records) == 2 else None


def _like_a_row(line: str, separator: str, width: float) -> bool:
    """Prose may have a comma or a space, but hardly a tab, or as many commas as a row."""
    return separator == "\t" or line.partition('"')[0].count(separator) >= min(width - 1, 2)
