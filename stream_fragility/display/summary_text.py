"""What is printed when a run has ended."""

from collections.abc import Iterator
from pathlib import Path

from .._util.text import printable, sentence
from ..contacts.names import by_reason, shortened
from ..edits.record import at_placement
from ..wire.results import Summary
from . import custom_wording, plan_wording, rate_wording, wording
from .finding import finding, standing_out
from .sensitivity_wording import sensitivity_lines

UNPAIRED = (
    "To compare two placements, say where they lie with --positions TABLE, or in the review. In a "
    "BIDS archive, --session 1A,2A says that those two situations are at the same place."
)


def summary_lines(summary: Summary) -> Iterator[str]:
    accepted, total = summary.windows.get("accepted", 0), sum(summary.windows.values())
    gaps = f", {len(summary.gaps)} gap{'s' * (len(summary.gaps) > 1)}" if summary.gaps else ""
    yield (
        f"{wording.contacts(len(summary.channels))}; {accepted} of {total} windows accepted, "
        f"up to {summary.seconds:.1f} s{gaps}."
    )
    if summary.excluded:
        yield f"Left out: {by_reason(summary.excluded)}."
    if summary.mains != "stated":
        yield wording.mains_text(summary.settings["signal"]["line_frequency"], summary.mains)
    labels = dict(zip(summary.channels, shortened(summary.channels), strict=True))
    for placement in summary.placements:
        for measure, heading in (("product", "Most fragile"), ("column", "Highest by column")):
            baseline = placement.baseline[measure]
            means = dict(zip(summary.channels, baseline.values, strict=True))
            if top := ", ".join(f"{labels[name]} {means[name]:.2f}" for name in baseline.top[:6]):
                yield printable(f"{heading} in the baseline{at_placement(placement.name)}: {top}.")
        if (names := placement.baseline["product"].stands_out) is not None:
            where = printable(f"In the baseline{at_placement(placement.name)}")
            yield f"{where}: {standing_out(names, summary.channels)}"
    yield from (f"Warning: {printable(warning)}" for warning in summary.warnings)
    for stage in summary.stages:
        found = finding(stage)
        yield printable(f"{sentence(stage.title)}: {found.sentence} {found.why}".rstrip())
        yield f"  {standing_out(stage.stands_out, summary.channels)}"
        yield from wording.comparison_lines(stage)
        for name, effect in stage.biomarkers.items():
            if effect.rate_ratio and stage.comparable:
                ratio = wording.rate_ratio(effect.rate_ratio)
                yield f"  {name:<17} {ratio} {wording.beside(stage)}".rstrip()
        for name, change, note in custom_wording.stage_rows(stage):
            yield f"  {name:<17} {change}  {note}".rstrip()
    yield from sensitivity_lines(summary)
    yield from _rate_lines(summary)
    yield from rate_wording.not_sought(summary)
    if any(each.code == "no_baseline" for each in summary.cautions) and not summary.started:
        yield UNPAIRED
    if summary.plan:
        yield from plan_wording.plan_lines(summary.plan)
    if summary.stimulation:
        yield from plan_wording.stimulation_lines(summary.stimulation)
    if not (summary.plan or summary.stimulation or summary.stages):
        yield "No comparison: the input has no resection or post phase."
    yield wording.DISCLAIMER


def _rate_lines(summary: Summary) -> Iterator[str]:
    labels = shortened(summary.channels)
    for rates in summary.rates:
        stage = summary.stage_of(rates)
        for kind, counts in rates.kinds.items():
            highest = rate_wording.highest(counts, labels)
            yield printable(f"{rate_wording.events(kind).capitalize()}, {rates.title}: {highest}.")
            if stage and (text := rate_wording.change(kind, stage, brief=True)):
                yield f"  {text}"


def where_results_are(folder: Path) -> str:
    return printable(f"Results are in {folder}; open {folder / 'report.html'}.")
