"""What participants.tsv, or a table of the user's, says of each subject."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .._util.text import first_few
from ..contacts.rows import plain_heading
from ..errors import InputError
from .columns import ABOUT, FEATURES
from .table import Table, cell, patient_key


@dataclass(frozen=True)
class Participants:
    """The columns that features.tsv takes over, outcomes among them."""

    titles: list[str] = field(default_factory=list)
    cells: dict[str, dict[str, str]] = field(default_factory=dict)
    """By subject, and then by title."""
    warnings: list[str] = field(default_factory=list)


def read_participants(
    root: Path, given: Path | None, subjects: Sequence[str], custom: Sequence[str] = ()
) -> Participants:
    """A fault in the `given` table is an error. One in participants.tsv stops no analysis."""
    if given:
        return _read(given, subjects, custom)
    if not (path := root / "participants.tsv").exists():
        return Participants()
    try:
        return _read(path, subjects, custom)
    except InputError as error:
        return Participants(warnings=[f"features.tsv will have no outcomes. {error}"])


def _read(path: Path, subjects: Sequence[str], custom: Sequence[str]) -> Participants:
    table = Table.read(path)
    names = table.patient_column()
    assert names is not None
    ours = set(map(plain_heading, (*ABOUT, *FEATURES, *custom)))
    titles = {
        heading: f"participant_{title}" if heading in ours else title
        for heading, title in table.titles.items()
        if heading != names
    }
    cells: dict[str, dict[str, str]] = {}
    unknown = []
    for row in table.rows:
        name, own = cell(row, names), {title: cell(row, h) for h, title in titles.items()}
        fitting = [subject for subject in subjects if name in (subject, f"sub-{subject}")] or [
            subject for subject in subjects if patient_key(subject) == patient_key(name)
        ]
        if len(fitting) > 1:
            raise InputError(
                f"{path}, line {row.line}: {name} could be sub-{' or sub-'.join(fitting)}. "
                "Write the subject's label in full."
            )
        if not fitting:
            unknown.append(name or f"line {row.line}")
        elif cells.setdefault(fitting[0], own) != own:
            raise InputError(f"{path}, line {row.line}: {name} is listed twice. Keep one row.")
    if not cells:
        raise InputError(
            f"{path} names none of the subjects. Its column {table.titles[names]} should hold "
            f"their labels, such as sub-{subjects[0]}."
        )
    unlisted = [f"sub-{subject}" for subject in subjects if subject not in cells]
    warnings = [
        f"{path.name} {text}: {first_few(each, 12)}."
        for text, each in (("has no row for", unlisted), ("has rows that fit no subject", unknown))
        if each
    ]
    return Participants(list(titles.values()), cells, warnings)
