"""The appendix: every figure under its technical name, and the long lists."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._util.text import sentence
from ...edits.record import at_placement
from ...wire.comparison import MEASURES, MeasureEffect, Values, signed
from ...wire.plan import Plan
from ...wire.results import CUT_SHORT, StageSummary, Summary, enough_for_blocks
from .. import wording
from ..finding import ASIDES
from ..wording import number, spaced
from . import ranges
from .blocks import WIDTH, Block, Cell, Table, Text
from .material import Material


def appendix(case: Material) -> Iterator[Block]:
    """Its tables of contacts and of measures are of the stage that page one shows."""
    summary, lead = case.summary, case.summary.leading_stage
    yield Text("Appendix", "section")
    stages = sorted(summary.stages, key=lambda each: each is not lead)
    compared = [each for each in stages if each.compared["baseline"] or each.updating]
    if compared:
        yield Text("Every effect size", "subsection")
        yield Text(
            "A positive d means that fragility fell. Page one gives the first figure of the first "
            "table. It can be near 0 after a real cure, if the removed tissue did not drive what "
            "remains. Each grey band is a figure's range with no surgery. The intervals cover "
            "chance within these recordings, and not a change of the grid's position.",
            "lead-in",
        )
    for stage in compared:
        yield from _effect_sizes(stage)
    yield from _contacts(case, lead)
    if paired := [each for each in stages if each.sites]:
        yield Text("Contacts at the same site", "subsection")
    for stage in paired:
        heading = f"{sentence(stage.title)}, on the baseline at {stage.baseline_placement}:"
        yield Text(f"{wording.site_pairs(stage)}.", "small", heading)
    yield from _measures(case, lead)
    yield from _rankings(case)
    yield from _block_statistics(case, compared)
    if summary.plan:
        yield from _plan(summary.plan)
    yield from _settings(summary)


def _effect_sizes(stage: StageSummary) -> Iterator[Block]:
    effects = stage.effects | {stage.headline: wording.headline_figure(stage)}
    shown = {name: e for name, e in effects.items() if not wording.is_withheld(stage, name)}
    reach, rows = ranges.reach_of(shown.values()), list[list[Cell]]()
    for name, meaning in wording.figures(stage).items():
        text = wording.figure_text(stage, name)
        cells: list[Cell] = [spaced(name), text]
        if name == stage.headline:
            cells = [Text("", "small", spaced(name)), Text("", "small", text)]
        bar = (
            ranges.small_bar(shown[name], reach) if name in shown and shown[name].no_change else ""
        )
        rows.append([*cells, bar, Text(meaning, "aside")])
    header: list[Cell] = [sentence(stage.title), "Cohen's d [95 %]", ranges.small_axis(reach), ""]
    yield Table("effects", (118, 152, 160, 250), header, rows, numbers=(1,))
    for caution in (each for each in stage.cautions if each.code in ASIDES):
        yield Text(caution.text, "caution")


def _contacts(case: Material, stage: StageSummary | None) -> Iterator[Block]:
    summary = case.summary
    own = summary.placement_named(case.placement)
    text = "Mean fragility. “all” is the baseline on all its contacts"
    columns = {"all": (summary.baseline_values(stage) if stage else own.baseline_values)["product"]}
    if stage and stage.common:
        columns |= {"before": stage.before["product"], "after": stage.after["product"]}
        columns["d"] = stage.contact_d if stage.comparable else []
        text += ", and “before” the baseline on those that both sides share"
        if stage.baseline_placement:
            text += f". Both are of the contact that lay at this site in {stage.baseline_placement}"
    elif stage:
        columns["after"] = stage.fragility

    def cells(k: int) -> list[Cell]:
        contact = own.contacts[k]
        marks = (" ▲" if contact.onset_zone else "") + (" ✕" if contact.resected else "")
        name = Text("", "small", case.labels[k] + marks) if marks else case.labels[k]
        return [name, *(_value(values, k, title == "d") for title, values in columns.items()), ""]

    yield Text(f"Each contact{_of(case, stage)}", "subsection")
    yield Text(
        f"{text}. It is relative to the other contacts, so a contact can rise merely because "
        f"others fell. ✕ resected, ▲ onset zone. {wording.beside(stage) if stage else ''}",
        "lead-in",
    )
    across = 3 if max(map(len, case.labels), default=0) <= 4 or len(columns) < 3 else 2
    count, width = -(-len(case.order) // across), 2 + len(columns)
    rows = [[cell for k in case.order[row::count] for cell in cells(k)] for row in range(count)]
    rows = [[*row, *[""] * (across * width - len(row))] for row in rows]
    own_widths = [{"all": 31, "before": 45, "d": 40}.get(title, 35) for title in columns]
    # A value must lie nearer to its own name than to the next.
    room = WIDTH / across - sum(own_widths)
    names = min(room - 16, 44 + 8 * max(map(len, case.labels), default=0))
    widths = [names, *own_widths, room - names] * across
    numbers = [k for k in range(across * width) if k % width]
    yield Table("contacts", widths, ["Contact", *columns, ""] * across, rows, numbers)


def _of(case: Material, stage: StageSummary | None) -> str:
    return f": {stage.title}" if stage else at_placement(case.placement)


def _value(values: Values, k: int, with_sign: bool) -> str:
    value = values[k] if k < len(values) else None
    return signed(value) if with_sign and value is not None else number(value)


def _measures(case: Material, stage: StageSummary | None) -> Iterator[Block]:
    baseline = case.baseline_of(stage)
    labelled = any(each.onset_zone for each in baseline.contacts)
    text = (
        "The figures use product fragility, which is column times row fragility. By chance, two "
        "measures share a tenth of their highest contacts."
    )
    if stage:
        text += (
            f" For fragility, d is the figure “{spaced(stage.headline)}”, and for the rest it is "
            "that on the same contacts. With no surgery, the other measures can leave their range "
            "of no change more often than product fragility does."
        )
    if labelled:
        text += (
            " The onset zone's AUC is the chance that one of its contacts is higher than another "
            "contact, and its ratio compares the highest values inside and outside it; 0.5 and 1 "
            "are chance."
        )
    yield Text(f"Every measure{_of(case, stage)}", "subsection")
    yield Text(text, "lead-in")
    header = ["Measure", "d", f"Highest tenth in the baseline{at_placement(baseline.name)}"]
    header += ["shared with product", "onset AUC", "onset ratio"]
    rows: list[list[Cell]] = []
    for name, each in baseline.baseline.items():
        title = [Text(spaced(name) + (" fragility" if name in MEASURES else ""), "small")]
        title += [Text(each.note, "aside")] if each.note else []
        if each.unavailable:
            rows.append([title, "", f"unavailable: {each.unavailable}", "", "", ""])
            continue
        scores = each.shared_with_fragility, each.onset_zone_auc, each.interpretability
        change = list(_change(stage, name)) if stage else []
        rows.append([title, change, ", ".join(case.named(each.top)), *map(number, scores)])
    kept = [0, *([1] if stage else []), 2, 3, *([4, 5] if labelled else [])]
    yield Table(
        "measures",
        [(150, 170, 200, 62, 49, 49)[k] for k in kept],
        [header[k] for k in kept],
        [[row[k] for k in kept] for row in rows],
        numbers=[place for place, k in enumerate(kept) if k > 2],
    )


def _rankings(case: Material) -> Iterator[Block]:
    summary = case.summary

    def ranked(values: Values, top: Sequence[str]) -> str:
        places = map(summary.channels.index, top)
        return ", ".join(f"{case.labels[k]} ({number(values[k])})" for k in places)

    rows = [
        [f"baseline{at_placement(each.name)}"]
        + [ranked(each.baseline[m].values, each.baseline[m].top) for m in ("product", "column")]
        for each in summary.placements_with_a_baseline
    ]
    rows += [
        [each.title, ranked(each.fragility, each.top), ranked(each.column, each.column_top)]
        for each in summary.stages
        if each.top
    ]
    if rows:
        yield Text("The highest tenth of the contacts", "subsection")
        yield Text("Some contacts are always the highest, even if none stands out.", "lead-in")
        yield Table("highest", (2, 4, 4), ["", "By product fragility", "By column fragility"], rows)


def _change(stage: StageSummary, measure: str) -> Iterator[Text]:
    others: dict[str, MeasureEffect] = {str(k): v for k, v in stage.measures.items()}
    own = stage if measure == "product" else (others | stage.biomarkers).get(measure)
    if not stage.comparable:
        yield Text(wording.NOT_COMPARABLE, "small")
    elif own:
        effect = own.effect if isinstance(own, MeasureEffect) and not own.effects else None
        figure = effect or wording.headline_figure(own)
        yield Text(f"{figure} {wording.beside(stage)}".strip(), "small")
        if text := wording.no_change(own):
            yield Text(text, "aside")
        if isinstance(own, MeasureEffect) and own.rate_ratio:
            yield Text(wording.rate_ratio(own.rate_ratio), "aside")


def _block_statistics(case: Material, stages: Sequence[StageSummary]) -> Iterator[Block]:
    if not stages:
        return
    yield Text("The papers' block statistics", "subsection")
    yield Text(
        "This is the procedure of Li et al. 2022, on 100 pairs of blocks of 10 windows, given for "
        "comparison with them as the median (2.5 to 97.5 %). Values in a block are not "
        "independent, so these p-values are not evidence, and lost contacts sway all three.",
        "lead-in",
    )
    rows, lacking = [], []
    for stage in stages:
        if stage.comparable and (blocks := stage.blocks):
            values = blocks.d, blocks.mann_whitney_p, blocks.distance_correlation_p
            rows.append([f"{stage.title} {wording.beside(stage)}".strip(), *map(_spread, values)])
        else:
            lacking.append(Text(_why_no_blocks(case, stage), "small", f"{sentence(stage.title)}:"))
    if rows:
        header = ["", "Cohen's d", "Mann-Whitney p", "Distance-correlation p"]
        yield Table("blocks", (3, 4, 5, 5), header, rows)
    yield from lacking


def _why_no_blocks(case: Material, stage: StageSummary) -> str:
    sides = zip(case.summary.stages, case.illustrations.sides, strict=True)
    enough = any(each is stage and enough_for_blocks(a.times, b.times) for each, (a, b) in sides)
    stopped = any(text.startswith(CUT_SHORT[:16]) for text in case.summary.warnings)
    if not stage.comparable:
        return "Not shown, as the two sides are not comparable."
    if stopped and (stage.updating or enough):
        return (
            "Left out, so that the run could stop promptly. Analysing its input or its recorded "
            "folder again gives them."
        )
    if enough:
        return "Not computed: no block of 10 windows had two contacts that were usable throughout."
    return "Not computed: they need 10 accepted windows a side."


def _spread(values: list[float]) -> str:
    low, middle, high = np.nanpercentile(values, [2.5, 50, 97.5])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


def _plan(plan: Plan) -> Iterator[Block]:
    ripples = plan.fast_ripples
    if ripples.resection_ratio is not None:
        yield Text("The plan's fast-ripple network (Weiss et al. 2024)", "subsection")
        titles = [("the plan", len(plan.remove))]
        titles += [
            (f"{each.radius_mm:.0f} mm around {ripples.centre}", len(each.contacts))
            for each in ripples.spheres
        ]
        rows = [
            [title, str(count), number(each.resection_ratio), number(each.spatial, 1)]
            + [number(value) for value in (each.temporal_a, each.temporal_b)]
            for (title, count), each in zip(titles, [ripples, *ripples.spheres], strict=True)
        ]
        header = ["Removed", "contacts", "share of events", "spatial", "temporal A", "temporal B"]
        yield Table("fast-ripples", (3, 2, 2, 2, 2, 2), header, rows, numbers=range(1, 6))
    yield Text("The plan by every measure", "subsection")
    yield Text(
        "The chance that a removed contact is higher than a spared one (Wang's d_rs). 0.5 is no "
        "difference.",
        "lead-in",
    )
    yield _listed("d-rs", [f"{spaced(name)}: {number(v)}" for name, v in plan.d_rs.items()], 2)


def _settings(summary: Summary) -> Iterator[Block]:
    def shown(value: object) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(map(str, value)) or "none"
        return str(value).lower() if isinstance(value, bool) else str(value) or "none"

    yield Text(f"Settings of stream-fragility {summary.version}", "subsection")
    lines = [
        f"{section}.{setting} = {shown(value)}"
        for section, values in summary.settings.items()
        for setting, value in sorted(values.items())
        if section not in ("lsl", "service") and setting != "label"
    ]
    yield _listed("settings", lines, 3)


def _listed(name: str, texts: Sequence[str], columns: int) -> Table:
    count = -(-len(texts) // columns)
    rows = [[*texts[row::count], *[""] * columns][:columns] for row in range(count)]
    return Table(name, [1] * columns, [], rows)
