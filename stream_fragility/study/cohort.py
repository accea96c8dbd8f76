"""A table made ready for the models: rows of features, each with its patient and outcome."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from .._util.arrays import Floats, Indices, Mask
from .._util.text import first_few
from ..analysis.windows.window_set import FEWEST_SECONDS
from ..contacts.rows import NO, YES, plain_heading
from ..errors import InputError
from ..wire.comparison import FIGURES, Caution
from .choosing import default_features, feature_values, is_ours, named_features
from .columns import ALL_MADE_UP, MADE_UP_COLUMN
from .outcomes import read_outcomes, spelling
from .table import Table, cell, may_count_rows, patient_key

FEWEST_TO_FIT = 2
"""Patients of each outcome: one to leave out, and one to learn from."""


@dataclass(frozen=True)
class Cohort:
    """The patients whose outcome is known, and who have a value of some feature."""

    values: Floats
    """(rows, features), NaN where there is none."""
    patient_of: Indices
    """For each row, its patient's place in `patients`."""
    positive: Mask
    """For each patient."""
    patients: list[str]
    features: list[str]
    outcome: str = ""
    meaning: str = ""
    cautions: tuple[Caution, ...] = ()

    def by_patient(self, values: Floats) -> Floats:
        """The mean of each patient's rows, without those that are NaN."""
        known, count = np.isfinite(values), len(self.patients)
        rows = np.bincount(self.patient_of[known], minlength=count)
        totals = np.bincount(self.patient_of[known], values[known], count)
        return np.asarray(np.divide(totals, rows, out=np.full(count, np.nan), where=rows > 0))


def read_cohort(
    path: Path,
    outcome: str,
    patient: str | None = None,
    features: Sequence[str] = (),
    good: Sequence[str] = (),
) -> Cohort:
    """Whatever is assumed or left out on the way becomes one of the cohort's cautions."""
    table, cautions = Table.read(path, outcome), list[Caution]()
    if any(spelling(cell(row, plain_heading(MADE_UP_COLUMN))) in YES for row in table.rows):
        cautions.append(Caution("made_up", ALL_MADE_UP))
    outcome = table.column(outcome)
    guessed = not patient
    patient = table.column(patient) if patient else table.patient_column()
    if patient == outcome:
        raise InputError("The outcome and the patient must be in different columns.")
    names = _patient_names(table, patient)
    if guessed and may_count_rows(patient or "id") and len(set(names)) == len(names):
        text = (
            "No column plainly names the patients, so each row is taken to be another patient. If "
            "one has several rows, the figures are too good: name the column with --patient."
        )
        cautions.append(Caution("no_patient_column", text))
    outcomes = read_outcomes(table, outcome, good)
    known = _each_patients_outcome(table, names, outcomes.positive)
    columns = _feature_columns(table, outcome, patient, features, cautions)
    values = np.array([feature_values(table, column) for column in columns]).T
    if is_ours(table):
        _heed_conditions(table, names, columns, values, cautions)

    keys = list(map(patient_key, names))
    spelt = dict(zip(reversed(keys), reversed(names), strict=True))
    rows = np.array([key in known for key in keys])
    unknown = (spelt[key] for key in keys if key not in known)
    _note(cautions, "no_outcome", "These patients have no outcome, and are left out", unknown)
    varied = np.array([len(set(each[np.isfinite(each)])) > 1 for each in values[rows].T])
    titles = [table.titles[column] for column in columns]
    if rows.any() and not varied.any():
        raise InputError(
            f"No feature in {path} differs between the rows. For features.tsv, the recordings "
            "need contacts labelled as resected or onset zone, or a post stage."
        )
    idle = compress(titles, ~varied)
    _note(cautions, "idle_features", "These features are empty or constant, and are not used", idle)
    values = values[:, varied]
    rows &= np.isfinite(values).any(axis=1)
    used = {key: place for place, key in enumerate(dict.fromkeys(compress(keys, rows)))}
    empty = (spelt[key] for key in known if key not in used)
    _note(cautions, "no_features", "These patients have no features, and are left out", empty)
    if missing := int(np.isnan(values[rows]).sum()):
        text = f"Values missing: {missing}. A model takes its training patients' mean for each."
        cautions.append(Caution("missing_values", text))

    positive = np.array([known[key] for key in used], bool)
    if min(positive.sum(), (~positive).sum()) < FEWEST_TO_FIT:
        raise InputError(
            f"The cohort is too small to conclude anything, or to fit a model: {positive.sum()} "
            f"usable patients have a positive {table.titles[outcome]} and {(~positive).sum()} do "
            f"not. It takes {FEWEST_TO_FIT} of each."
        )
    return Cohort(
        values[rows],
        np.array([used[key] for key in compress(keys, rows)]),
        positive,
        [spelt[key] for key in used],
        list(compress(titles, varied)),
        table.titles[outcome],
        outcomes.meaning,
        tuple(cautions),
    )


def _patient_names(table: Table, column: str | None) -> list[str]:
    if column is None:
        return [f"line {row.line}" for row in table.rows]
    for row in table.rows:
        if not cell(row, column):
            raise InputError(
                f"{table.path}, line {row.line}: {table.titles[column]} is missing. Every row "
                "must name its patient."
            )
    return [cell(row, column) for row in table.rows]


def _each_patients_outcome(
    table: Table, names: list[str], positive: list[bool | None]
) -> dict[str, bool]:
    """It may stand in only one of a patient's rows, as under merged cells."""
    known: dict[str, bool] = {}
    for row, name, own in zip(table.rows, names, positive, strict=True):
        if own is not None and known.setdefault(patient_key(name), own) != own:
            raise InputError(
                f"{table.path}, line {row.line}: {name} has another outcome in an earlier row. "
                "Correct it, or keep the rows of one operation."
            )
    return known


def _feature_columns(
    table: Table, outcome: str, patient: str | None, typed: Sequence[str], cautions: list[Caution]
) -> list[str]:
    if typed:
        return named_features(table, typed, {outcome, patient or ""})
    columns, telling = default_features(table, outcome, patient)
    text = "These columns seem to tell the outcome, so they are used only if --features names them"
    _note(cautions, "other_outcomes", text, (table.titles[column] for column in telling))
    if not columns:
        raise InputError(
            f"{table.path} has no column of numbers to use. Name some with --features."
        )
    return columns


def _heed_conditions(
    table: Table, names: list[str], columns: list[str], values: Floats, cautions: list[Caution]
) -> None:
    """Blank the effect sizes of sides that are not comparable, and name the short baselines."""
    withheld = np.array([spelling(cell(row, "comparable")) in NO for row in table.rows])
    effects = np.isin(columns, [plain_heading(name) for name in FIGURES])
    if effects.any():
        values[np.ix_(withheld, effects)] = np.nan
        text = "These patients' two sides are not comparable, so their effect sizes are not used"
        _note(cautions, "not_comparable", text, compress(names, withheld))
        text = (
            "These patients' effect sizes are used because an operator accepted a changed recording"
        )
        accepted = (cell(row, "accepted") not in ("", "n/a") for row in table.rows)
        _note(cautions, "accepted", text, compress(names, accepted))
    short = feature_values(table, "baselineseconds") < FEWEST_SECONDS
    text = f"These patients' features rest on under {FEWEST_SECONDS:g} s of baseline"
    _note(cautions, "too_little_data", text, compress(names, short))


def _note(cautions: list[Caution], code: str, text: str, names: Iterable[str]) -> None:
    if listed := list(dict.fromkeys(names)):
        cautions.append(Caution(code, f"{text}: {first_few(listed, 8)}."))
