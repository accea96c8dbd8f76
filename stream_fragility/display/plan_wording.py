"""The words for a planned resection and a planned stimulator."""

from collections.abc import Iterator

from .._util.text import clock, printable
from ..contacts.names import short
from ..edits.record import at_placement
from ..wire.plan import Plan, Stimulation, StimulationMeasures
from .wording import number, ranked_contact

ONLY_DESCRIBES = "This describes the placement. It neither recommends one nor predicts a response."


def plan_findings(plan: Plan) -> Iterator[tuple[str, str]]:
    """What a plan has found, each thing under a heading."""

    def share(value: float | None, text: str) -> str:
        return "n/a" if value is None else text.format(f"{100 * value:.0f} %")

    ripples, ranked = plan.fast_ripples, "the removed one is higher in {} of pairs"
    percentile = None if plan.percentile is None else plan.percentile / 100
    columns = dict(zip(plan.channels, plan.column, strict=False))
    behind = (
        ranked_contact(short(name) or name, value, columns.get(name))
        for name, value in plan.left_behind.items()
    )
    findings = (
        ("contact_loss", "losing them alone gives", f"d = {plan.contact_loss}"),
        (
            "percentile",
            "patches of this size",
            share(percentile, f"that d exceeds {{}} of {plan.patches} random patches' own"),
        ),
        ("", "most fragile left behind", printable(", ".join(behind))),
        ("", "removed against spared", "50 % is chance (Wang's d_rs)"),
        ("", "  by fragility", share(plan.d_rs["fragility"], ranked)),
        ("", "  by column fragility", share(plan.d_rs.get("column"), ranked)),
        ("biomarkers", "  by node strength", share(plan.d_rs.get("node_strength"), ranked)),
        (
            "biomarkers",
            "network outliers",
            share(plan.outliers_removed, "{} of the top tenth are removed"),
        ),
        (
            "fast_ripples",
            "fast ripples",
            share(ripples.resection_ratio, "{} of them are on removed contacts"),
        ),
    )
    for part, heading, text in findings:
        yield heading, "not yet computed" if part in plan.pending else text


def plan_lines(plan: Plan) -> Iterator[str]:
    yield (
        f"Plan: remove {_names(plan.remove)}. Weighed on {plan.seconds:.0f} s of "
        f"baseline{at_placement(plan.placement)}, up to {clock(plan.time)}."
    )
    yield from (f"  {heading:<25} {text}" for heading, text in plan_findings(plan))
    ripples = plan.fast_ripples
    if ripples.resection_ratio is not None:
        yield (
            f"  {'their network (Weiss)':<25} spatial {number(ripples.spatial, 1)}, "
            f"temporal A {number(ripples.temporal_a)}, temporal B {number(ripples.temporal_b)}"
        )
    for text in (*ripples.notes, *(caution.text for caution in plan.cautions)):
        yield f"  caution: {printable(text)}"
    yield "  This describes the plan. It neither recommends a resection nor predicts an outcome."


def stimulation_findings(stimulation: Stimulation) -> Iterator[tuple[str, str, str]]:
    """Each measure's heading, its value as planned, and its value at the highest rates."""

    def cells(each: StimulationMeasures | None) -> list[str]:
        if each is None:
            return ["n/a"] * 4
        shares = (each.onset_zone_ratio, each.fast_ripple_ratio)
        return [
            str(len(each.reached)),
            *("n/a" if share is None else f"{100 * share:.0f} %" for share in shares),
            "n/a" if each.efficiency is None else f"{each.efficiency:.3g}",
        ]

    headings = ("contacts within 15 mm", "of the onset zone", "of the fast ripples")
    columns = cells(stimulation.planned), cells(stimulation.highest_rates)
    return zip((*headings, "network efficiency, bits"), *columns, strict=True)


def stimulation_sites(stimulation: Stimulation) -> str:
    """Where the two placements lie, and what they were weighed on."""
    text = (
        f"Stimulator at {_names(stimulation.planned.contacts)}. Weighed on "
        f"{stimulation.seconds:.0f} s of baseline{at_placement(stimulation.placement)}."
    )
    if highest := stimulation.highest_rates:
        text += f" The highest rates of fast ripples are at {_names(highest.contacts)}."
    return text


def stimulation_lines(stimulation: Stimulation) -> Iterator[str]:
    yield stimulation_sites(stimulation)
    rows = [("", "as planned", "at the highest rates"), *stimulation_findings(stimulation)]
    yield from (f"  {heading:<25} {own:<12}{highest}" for heading, own, highest in rows)
    yield from (f"  caution: {printable(text)}" for text in stimulation.notes)
    yield f"  {ONLY_DESCRIBES}"


def _names(labels: list[str]) -> str:
    return printable(", ".join(short(label) or label for label in labels))
