"""Which columns of a cohort's table are its features, and their values."""

import re
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from itertools import dropwhile

import numpy as np

from .._util.arrays import Floats
from ..contacts.rows import NO, YES, number, plain_heading
from ..errors import InputError
from .columns import ABOUT, FEATURES, RATES_AFTER
from .outcomes import spelling
from .table import PATIENT_HEADING, Table, cell

_OUTCOME = re.compile(
    r".*(engel|ilae|outcome|seizurefree|success|responder|relapse|recurrence|followup).*|good|poor"
)


def is_ours(table: Table) -> bool:
    """Whether `analyze` wrote it."""
    return set(map(plain_heading, (*ABOUT[1:3], FEATURES[0]))) <= set(table.titles)


def named_features(table: Table, typed: Sequence[str], barred: Collection[str]) -> list[str]:
    """The columns for names and for patterns such as `zone_*`."""
    chosen = []
    for name in typed:
        if "*" in name:
            pattern = "*".join(map(plain_heading, name.split("*")))
            found = [h for h in table.titles if fnmatchcase(h, pattern) and h not in barred]
            if not found:
                raise InputError(f"No column of {table.path} fits {name}.")
        elif (found := [table.column(name)])[0] in barred:
            raise InputError(f"{name} holds the outcome or the patient, so it cannot be a feature.")
        chosen += found
    return list(dict.fromkeys(chosen))


def default_features(
    table: Table, outcome: str, patient: str | None
) -> tuple[list[str], list[str]]:
    """The columns to use when none is named, and those that seem to tell the outcome."""
    if is_ours(table):
        last = dropwhile(lambda title: title != RATES_AFTER[-1], table.titles.values())
        ours = dict.fromkeys([*FEATURES, *(title for title in last if title.startswith("drs_"))])
        return [h for h in map(plain_heading, ours) if h in table.titles and h != outcome], []
    numeric = [
        heading
        for heading in table.titles
        if heading not in (outcome, patient)
        and not re.fullmatch(f"{PATIENT_HEADING}|unnamed0|index", heading)
        and _mostly_numbers(table, heading)
    ]
    telling = [h for h in numeric if _OUTCOME.fullmatch(h) or h == f"{outcome}score"]
    return [heading for heading in numeric if heading not in telling], telling


def feature_values(table: Table, column: str) -> Floats:
    """NaN where there is none. Of two words, yes or else the later in the alphabet is 1."""
    words = [spelling(cell(row, column)) for row in table.rows]
    levels = sorted(set(words) - {""})
    if not _mostly_numbers(table, column):
        ones = YES if set(levels) <= YES | NO else set(levels[1:]) if len(levels) == 2 else None
        if ones:
            return np.array([float(word in ones) if word else np.nan for word in words])
    commas = [row for row in table.rows if "," in cell(row, column)]
    if commas and any("." in word for word in words):
        raise InputError(
            f"{table.path}, line {commas[0].line}: {table.titles[column]} is "
            f"{cell(commas[0], column)[:40]!r}, in a column that has decimal points. Write it with "
            "no comma."
        )
    return np.array([number(table.path, row, column) for row in table.rows], float)


def _mostly_numbers(table: Table, column: str) -> bool:
    """A few slips must not hide a column: they are reported when it is read."""
    cells = [text for row in table.rows if (text := cell(row, column))]
    return 2 * sum(bool(re.match(r"'?[-+−<>]?[.,]?\d", text)) for text in cells) > len(cells)
