"""Samples as a table of text: a column for each contact, or a row, with or without their names."""

import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Floats
from stream_fragility._util.text import read_text
from stream_fragility.config.limits import SAMPLES_MB
from stream_fragility.contacts.rows import MISSING, TITLE_LINES
from stream_fragility.contacts.units import microvolts
from stream_fragility.errors import InputError

from ..recording import Recording
from .arrays import array_recording
from .scaling import with_units

Line = tuple[int, str]
_COMMENT = re.compile(r"#(?!DIV/|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")  # and no spreadsheet's error
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


def read_delimited(path: Path, sfreq: float | None) -> Recording:
    text = unicodedata.normalize("NFKC", read_text(path, SAMPLES_MB, "samples as text"))
    every = [
        (number, line)
        for number, line in enumerate(text.replace("−", "-").split("\n"), 1)
        if line.strip(' \t,;|"#')
    ]
    lines = [line for line in every if not _COMMENT.match(line[1])]
    if not lines:
        raise InputError(f"{path} holds no samples. Copy or export it again.")
    typical = lines[(len(lines) + min(TITLE_LINES, len(lines) - 1)) // 2][1].strip()
    separator = next((each for each in "\t;|" if each in typical), None) or _comma_or_space(typical)
    width = len(_cells(typical, separator))

    def numeric(line: Line) -> bool:
        cells = _cells(line[1], separator)[1:]
        return 2 * sum(map(_is_number, cells)) > len(cells)

    first = next((k for k, line in enumerate(lines[:TITLE_LINES]) if numeric(line)), None)
    if first is None or re.match(r"name\W+(x|status|type)\W", lines[0][1], re.IGNORECASE):
        raise InputError(
            f"{path}: unknown format. A table of samples has a column of numbers for each "
            "contact, and a table of contacts goes after --electrodes."
        )
    above = [_cells(text.lstrip("# "), separator) for k, text in every if k < lines[first][0]]
    lines, by_row = lines[first:], width > len(lines)
    if _counts_columns(_cells(lines[0][1], separator)):
        above.append(_cells(lines.pop(0)[1], separator))
    labels = [_cells(line, separator)[0] for _, line in lines[: None if by_row else 20]]
    labelled = not any(map(_is_number, labels)) and all(labels)
    if by_row:
        data = _numbers(path, lines, separator, width, skip=labelled).T
        return _named(path, data, labels if labelled else [], sfreq)
    # R leaves out the heading of its first column, which numbers the rows.
    heading = _heading(path, above, width, numbered=labels[:2] == ["1", "2"])
    data = _numbers(path, lines, separator, max(width, len(heading)), skip=labelled)
    return _named(path, data, heading[labelled:], sfreq)


def _comma_or_space(line: str) -> str:
    """In `1,5 2,5` the commas are decimal, and in `1.5, 2.5` they part the cells."""
    return " " if "," not in line or re.search(r"\d\s+[-+]?\d", line) else ","


def _cells(line: str, separator: str) -> list[str]:
    if separator == " " and '"' not in line:
        return line.split()
    reader = csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
    cells = [cell.strip().lstrip("'") for cell in next(reader)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?|(?i:nan|[-+]?inf)", cell))


def _heading(path: Path, above: list[list[str]], width: int, numbered: bool) -> list[str]:
    """The columns' labels, from the lines above the numbers. A row of units is added to them."""
    of_units = [cells for cells in above if 2 * sum(map(bool, map(microvolts, cells))) > len(cells)]
    others = [cells for cells in above if cells not in of_units]
    fitting = [cells for cells in others if len(cells) >= width - numbered]
    if not fitting and others and (count := len(others[-1])) > 1 and 2 * count >= width:
        raise InputError(
            f"{path} has {count} names for {width} columns. Name every column, or none. With "
            "decimal commas, separate the cells by semicolons or tabs."
        )
    labels = max(fitting, key=lambda cells: len(set(cells)), default=[])
    labels = [*[""] * (width - len(labels)), *labels] if labels else []
    if labels and of_units and len(of_units[-1]) == len(labels):
        pairs = zip(labels, of_units[-1], strict=True)
        return [
            f"{name} ({unit.strip('[]()')})" if microvolts(unit) else name for name, unit in pairs
        ]
    return labels


def _counts_columns(cells: list[str]) -> bool:
    """Whether a first row is 0, 1, 2... or 1, 2, 3..., as pandas names columns."""
    numbers = cells[not cells[0] :]
    return any(numbers == [str(k + first) for k in range(len(numbers))] for first in (0, 1))


def _numbers(path: Path, lines: list[Line], separator: str, width: int, skip: int) -> Floats:
    """(lines, cells), without the first `skip` cells. An empty cell is NaN."""
    data = np.empty((len(lines), width - skip))
    for row, (number, line) in zip(data, lines, strict=True):
        plain = line if separator == "," else line.replace(",", ".")
        try:
            row[:] = np.array(plain.split(separator)[skip:], float).reshape(row.shape)
            continue
        except ValueError:
            cells = _cells(line, separator)
        if len(cells) > width or max(len(cells), line.count(separator) + 1) < width:
            raise InputError(
                f"{path}, line {number}, has {len(cells)} cells where the others have {width}. "
                "Mend or remove that line."
            )
        row[:] = np.nan
        for k, cell in enumerate(cells[skip:]):
            try:
                row[k] = np.nan if cell.casefold() in MISSING else float(cell.replace(",", "."))
            except ValueError:
                raise InputError(
                    f"{path}, line {number}: {cell[:40]!r} is not a number. Mend or remove it."
                ) from None
    return data


def _named(path: Path, data: Floats, labels: list[str], sfreq: float | None) -> Recording:
    """A label may end in its unit, as `G1 (mV)` does."""
    parts = [_WITH_UNIT.fullmatch(label) for label in labels]
    units = [part[2] if part and microvolts(part[2]) else "" for part in parts]
    names = [
        part[1] if part and unit else label
        for label, part, unit in zip(labels, parts, units, strict=True)
    ]
    recording = array_recording(path, data, names or None, sfreq)
    if any(units):
        with_units(recording, units)
    return recording
