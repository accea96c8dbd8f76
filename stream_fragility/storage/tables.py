"""Tab-separated tables that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence

from .._util.text import printable
from ..wire.comparison import MEASURES
from ..wire.results import PlacementSummary, RunResults

Cell = str | float | bool | None


def tsv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _cell(value: Cell) -> str:
    if value is None or value == "":
        return "n/a"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text  # no formulas
    return f"{value:.6g}"


def contacts_table(results: RunResults) -> bytes:
    """A row for each contact, at the placement of the last stage."""
    (own,) = (each for each in results.summary.placements if each.name == results.summary.placement)
    return tsv(*_contact_rows(results, own))


def placements_table(results: RunResults) -> bytes:
    """The same for every placement, one below the other."""
    tables = {each.name: _contact_rows(results, each) for each in results.summary.placements}
    header = max((header for header, _ in tables.values()), key=len)
    rows = (
        [name, *map(dict(zip(own, row, strict=True)).get, header)]
        for name, (own, rows) in tables.items()
        for row in rows
    )
    return tsv(["placement", *header], rows)


def _contact_rows(
    results: RunResults, placement: PlacementSummary
) -> tuple[list[str], list[list[Cell]]]:
    summary, contacts = results.summary, results.contacts_at[placement.name]
    last = next((s for s in reversed(summary.stages) if s.placement == placement.name), None)
    excluded = summary.excluded_at(last)
    reasons = [excluded.get(contact.name, "") for contact in contacts]
    columns: dict[str, Sequence[Cell]] = {
        "name": [contact.name for contact in contacts],
        "status": ["bad" if reason else "good" for reason in reasons],
        "reason": reasons,
        "resected": [contact.resected for contact in contacts],
        "onset_zone": [contact.onset_zone for contact in contacts],
        **{axis: [c.position and c.position[k] for c in contacts] for k, axis in enumerate("xyz")},
    }
    baseline = summary.baseline_values(last) if last else placement.baseline_values
    for measure in MEASURES:
        columns[f"{measure}_pre"] = baseline[measure]
        columns[f"{measure}_refitted"] = last.before[measure] if last else []
        columns[f"{measure}_post"] = last.after[measure] if last else []
    if last and not last.seconds.baseline:  # then nothing is refitted
        columns["product_post"] = last.fragility
    columns["d"] = last.contact_d if last else []
    for name, values in baseline.items():
        if name not in MEASURES:
            columns[name] = values
            if last:
                columns[f"{name}_post"] = last.biomarkers[name].after
    if any(stage.accepted for stage in summary.stages):
        columns["accepted"] = [", ".join(last.accepted) if last else ""] * len(contacts)
    if any(contact.edge for there in results.contacts_at.values() for contact in there):
        columns["edge"] = [contact.edge for contact in contacts]
    if any(contact.site for each in summary.placements for contact in each.contacts):
        partners = {each.contact: each for each in last.sites} if last else {}
        found = [partners.get(contact.name) for contact in contacts]
        columns |= {
            "site_x": [contact.site and contact.site[0] for contact in placement.contacts],
            "site_y": [contact.site and contact.site[1] for contact in placement.contacts],
            "baseline_contact": [each.baseline_contact if each else None for each in found],
            "distance": [each.distance if each else None for each in found],
        }
    return list(columns), [
        [cells[k] if k < len(cells) else None for cells in columns.values()]
        for k in range(len(contacts))
    ]
