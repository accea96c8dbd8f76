"""What the results know of the tissue that was removed, and how they know it."""

from ...wire.results import PlacementSummary, StageSummary, Summary

RESECTED, OVER_THE_CAVITY = "marked as resected", "over the cavity"
LOST = "lost since the baseline"
COLOURS = {RESECTED: "#8c1024", OVER_THE_CAVITY: "#f0a030", "cut off": "#7a5fb5", LOST: "#a8a8a8"}


def removed(
    summary: Summary, baseline: PlacementSummary, stage: StageSummary | None
) -> dict[str, list[str]]:
    """The baseline's contacts, by what is known of them at this stage. No list is empty."""
    found: dict[str, set[str]] = {kind: set() for kind in COLOURS}
    found[RESECTED] = {each.name for each in baseline.contacts if each.resected}
    if summary.field and stage and all(c.stage <= stage.stage for c in summary.field.cavities):
        sites = (each for each in summary.field.placements if each.name == baseline.name)
        found[OVER_THE_CAVITY] = {summary.channels[k] for each in sites for k in each.in_cavity}
    if stage:
        partners = _partners(summary, baseline, stage)
        marked = (c.name for c in summary.placement_named(stage.placement).contacts if c.resected)
        for name, kind in [*((name, RESECTED) for name in marked), *stage.off_cortex.items()]:
            if name in partners:
                found.setdefault(kind, set()).add(partners[name])
        values = zip(summary.channels, baseline.baseline["product"].values, strict=False)
        had = {name for name, value in values if value is not None}
        lost = {partners[name] for name in _out(summary, stage) if name in partners}
        found[LOST] = (lost & had).difference(*found.values())
    return {k: [c for c in summary.channels if c in names] for k, names in found.items() if names}


def _partners(summary: Summary, baseline: PlacementSummary, stage: StageSummary) -> dict[str, str]:
    """For each contact of the stage, the baseline's that lay on the same cortex."""
    if stage.placement == baseline.name:
        return {name: name for name in summary.channels}
    return {each.contact: each.baseline_contact for each in stage.sites}


def _out(summary: Summary, stage: StageSummary) -> set[str]:
    """The contacts that gave the stage no signal, or had stopped by the end of the case."""
    if all(value is None for value in stage.fragility):
        return set()
    values = dict(zip(summary.channels, stage.fragility, strict=False))
    silent = {name for name in summary.channels if values.get(name) is None}
    if stage is summary.stages[-1]:
        compared = dict(zip(summary.channels, stage.after["product"], strict=False))
        silent |= {name for name in summary.excluded if compared.get(name) is None}
    return silent - set(stage.changed_contacts)
