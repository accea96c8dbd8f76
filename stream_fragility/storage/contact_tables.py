"""The tables with a row for each contact. All follow from the summary alone."""

from collections.abc import Iterator, Sequence

from ..wire.comparison import MEASURES, codes
from ..wire.results import PlacementSummary, StageSummary, Summary
from .tables import Cell, Row, tsv

NO_VALUE = "no value in this stage"


def contacts_table(summary: Summary) -> bytes:
    """A row for each contact, at the placement of the last stage."""
    own = summary.placement_named(summary.placement)
    columns = _columns(summary, own, _last_at(summary, own))
    return tsv(list(columns), (list(row.values()) for row in _rows(columns)))


def placements_table(summary: Summary) -> bytes:
    """The same for every placement, one below the other."""
    tables = {e.name: _columns(summary, e, _last_at(summary, e)) for e in summary.placements}
    header = max((list(own) for own in tables.values()), key=len)
    rows = ([name, *map(row.get, header)] for name, own in tables.items() for row in _rows(own))
    return tsv(["placement", *header], rows)


def contacts_by_stage(summary: Summary) -> list[Row]:
    """The same for each placement's baseline, as stage 0, and then for every stage."""
    sides: list[tuple[PlacementSummary, StageSummary | None]] = [
        *((each, None) for each in summary.placements_with_a_baseline),
        *((summary.placement_named(each.placement), each) for each in summary.stages),
    ]
    return [row for placement, stage in sides for row in _stage_rows(summary, placement, stage)]


def long_header(rows: Sequence[Row]) -> list[str]:
    """The columns of `contacts_by_stage`, also if it has no row."""
    names = (name for row in rows for name in row)
    return list(dict.fromkeys(["stage", "phase", "placement", "contact", *names]))


def _last_at(summary: Summary, placement: PlacementSummary) -> StageSummary | None:
    return next((s for s in reversed(summary.stages) if s.placement == placement.name), None)


def _stage_rows(
    summary: Summary, placement: PlacementSummary, stage: StageSummary | None
) -> Iterator[Row]:
    high = stage.stands_out if stage else placement.baseline["product"].stands_out
    own = stage.product_means if stage else placement.baseline["product"].values
    is_earlier = stage is not _last_at(summary, placement)
    for k, row in enumerate(_rows(_columns(summary, placement, stage))):
        contact = row.pop("name")
        # The summary says which contacts were out at the end, and a resected one was good before.
        if is_earlier:
            has_value = k < len(own) and own[k] is not None
            reason = "" if has_value else row["reason"] or NO_VALUE
            row |= {"status": "bad" if reason else "good", "reason": reason}
        yield {
            "stage": stage.stage if stage else 0,
            "phase": stage.phase if stage else "pre",
            "placement": placement.name,
            "contact": contact,
            "comparable": stage.comparable if stage else None,
            "cautions": codes(stage.cautions) if stage else "",
            "stands_out": None if high is None else contact in high,
            **row,
        }


def _rows(columns: dict[str, Sequence[Cell]]) -> Iterator[Row]:
    for k in range(len(columns["name"])):
        yield {name: cells[k] if k < len(cells) else None for name, cells in columns.items()}


def _columns(
    summary: Summary, placement: PlacementSummary, stage: StageSummary | None
) -> dict[str, Sequence[Cell]]:
    contacts, excluded = placement.contacts, summary.excluded_at(stage)
    everywhere = [contact for each in summary.placements for contact in each.contacts]
    reasons = [excluded.get(contact.name, "") for contact in contacts]
    columns: dict[str, Sequence[Cell]] = {
        "name": [contact.name for contact in contacts],
        "status": ["bad" if reason else "good" for reason in reasons],
        "reason": reasons,
        "resected": [contact.resected for contact in contacts],
        "onset_zone": [contact.onset_zone for contact in contacts],
        **{axis: [c.position and c.position[k] for c in contacts] for k, axis in enumerate("xyz")},
    }
    baseline = summary.baseline_values(stage) if stage else placement.baseline_values
    for measure in MEASURES:
        columns[f"{measure}_pre"] = baseline[measure]
        columns[f"{measure}_refitted"] = stage.before[measure] if stage else []
        columns[f"{measure}_post"] = stage.after[measure] if stage else []
    if stage and not stage.seconds.baseline:  # then nothing is refitted
        columns["product_post"] = stage.fragility
    columns["d"] = stage.contact_d if stage else []
    for name, values in baseline.items():
        if name not in MEASURES:
            columns[name] = values
            if stage:
                columns[f"{name}_post"] = stage.biomarkers[name].after
    if any(each.accepted for each in summary.stages):
        columns["accepted"] = [", ".join(stage.accepted) if stage else ""] * len(contacts)
    if any(contact.edge for contact in everywhere):
        columns["edge"] = [contact.edge for contact in contacts]
    if any(contact.site for contact in everywhere):
        partners = {each.contact: each for each in stage.sites} if stage else {}
        found = [partners.get(contact.name) for contact in contacts]
        columns |= {
            "site_x": [contact.site and contact.site[0] for contact in contacts],
            "site_y": [contact.site and contact.site[1] for contact in contacts],
            "baseline_contact": [each.baseline_contact if each else None for each in found],
            "distance": [each.distance if each else None for each in found],
        }
    return columns
