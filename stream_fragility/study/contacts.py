"""A cohort's long table: a row for each subject, stage and contact."""

from collections.abc import Sequence
from pathlib import Path

from ..contacts.rows import plain_heading
from ..storage.contact_tables import contacts_by_stage, long_header
from ..storage.reportable import read_summary
from ..storage.tables import Row
from .participants import Participants

CONTACTS = "contacts.tsv"


def contact_rows(
    out: Path, subjects: Sequence[str], participants: Participants
) -> tuple[list[str], list[Row]]:
    """Its columns and rows, from each subject's summary. The participants' columns come last."""
    rows = [
        {"subject": subject, **row}
        for subject in subjects
        for row in contacts_by_stage(read_summary(out / f"sub-{subject}"))
    ]
    own = list(dict.fromkeys(["subject", *long_header(rows)]))
    taken = set(map(plain_heading, own))
    titles = {
        t: f"participant_{t}" if plain_heading(t) in taken else t for t in participants.titles
    }
    for row in rows:
        cells = participants.cells.get(str(row["subject"]), {})
        row.update((titles[title], cell) for title, cell in cells.items())
    return [*own, *titles.values()], rows
