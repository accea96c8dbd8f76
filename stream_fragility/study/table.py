"""A cohort's table as a spreadsheet or a person has saved it, with columns of any name."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from .._util.text import read_text
from ..config.limits import COHORT_MB, MAX_TABLE_ROWS
from ..contacts.rows import MISSING, Row, plain_heading, read_table, unquoted
from ..errors import InputError, did_you_mean

PATIENT_HEADING = (
    r"(patient|participant|subject|subj|sub|pat|pt|case)(id|no|nr|number|code|name)?|id"
)


@dataclass(frozen=True)
class Table:
    """Its columns are known by their `plain_heading`."""

    path: Path
    titles: dict[str, str]
    """Each column's heading as it was typed."""
    rows: list[Row]

    @classmethod
    def read(cls, path: Path, column: str | None = None) -> Self:
        """The header is the line that names this `column`, or else one for the patients."""
        text = read_text(path, COHORT_MB, "a cohort's table")
        pattern = re.escape(plain_heading(column) or "?") if column else PATIENT_HEADING
        try:
            typed, rows = read_table(path, text, pattern, column or "participant_id", bool)
        except InputError as error:
            if not column or "no header row" not in str(error):
                raise
            first = re.findall(r'[^\t;,|"]{1,100}', text.lstrip().partition("\n")[0][:50_000])
            raise InputError(f"{error}{did_you_mean(column, first)}") from None
        if not rows:
            raise InputError(f"{path} has no rows under its header.")
        if len(rows) > MAX_TABLE_ROWS:
            raise InputError(f"{path} has more than {MAX_TABLE_ROWS} rows, which is the limit.")
        titles: dict[str, str] = {}
        for title in filter(plain_heading, typed):
            if (heading := plain_heading(title)) in titles:
                raise InputError(
                    f"{path} has the columns {titles[heading]} and {title}, which cannot be told "
                    "apart. Rename one of them."
                )
            titles[heading] = title
        return cls(path, titles, rows)

    def column(self, typed: str) -> str:
        if (heading := plain_heading(typed)) not in self.titles:
            near = did_you_mean(typed, self.titles.values())
            raise InputError(f"{self.path} has no column {typed}.{near}")
        return heading

    def patient_column(self) -> str | None:
        """The one that seems most to name the patients."""
        found = [heading for heading in self.titles if re.fullmatch(PATIENT_HEADING, heading)]
        return min(found, key=may_count_rows, default=None)


def may_count_rows(heading: str) -> bool:
    return heading.startswith(("id", "case"))


def cell(row: Row, column: str) -> str:
    """Empty if it says in any way that there is no value."""
    text = unquoted(row.cells.get(column, ""))
    return "" if text.casefold() in MISSING else text


def patient_key(name: str) -> str:
    """What all spellings of a patient share. A spreadsheet turns `01` into `1`, or into `1.0`."""
    bare = re.sub(r"^sub-|\s+|(?<=\d)[.,]0$", "", name.casefold())
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", bare)
