"""The report between page one and the record: each stage, the rates, the field and the plans."""

from collections.abc import Iterator, Sequence

from ..._util.text import sentence
from ...edits.record import at_placement
from ...wire.comparison import Values
from ...wire.results import PlacementSummary, StageSummary
from .. import plan_wording, rate_wording, wording
from ..field.panels import RELATIVE, SIGNS, Panel, all_panels
from ..finding import standing_out
from ..svg import placed, size_of
from . import findings, maps, parts, signal_figures
from .blocks import GAP, GREY, WIDTH, Block, Columns, Figure, Table, Text
from .material import Material

ALIKE = (
    "In the signal that is compared, the checks found no change of the reference, the noise floor "
    "or the bandwidth, and none of interference, bridging or burst suppression, that could account "
    "for the figure."
)


def leading(case: Material) -> Iterator[Block]:
    """What lies behind page one."""
    if stage := case.summary.leading_stage:
        yield Text(f"{sentence(stage.title)} in detail", "section")
        yield from _stage(case, stage)
        return
    baseline = case.baseline_of(None)
    yield Text("The baseline in detail", "section")
    yield _baseline(case, baseline)
    titled = [("Baseline", case.illustrations.baselines[baseline.name])]
    yield from signal_figures.heatmaps(case, "baseline", titled, baseline.name)
    yield from signal_figures.traces(case, "baseline", titled)


def other_stages(case: Material) -> Iterator[Block]:
    for stage in (each for each in case.summary.stages if each is not case.summary.leading_stage):
        against = " against the baseline" if stage.compared["baseline"] else ""
        yield Text(sentence(stage.title) + against, "section")
        yield from findings.headline(stage)
        yield from _cautions(findings.cautions(stage))
        yield from _stage(case, stage)


def _stage(case: Material, stage: StageSummary) -> Iterator[Block]:
    channels = case.summary.channels
    if stage.common:
        yield stage_map(case, stage)
        yield Text(standing_out(stage.stands_out, channels, len(channels)))
    elif stage.top:
        yield _ranked(case, stage_map(case, stage), stage.fragility, stage.top, stage.stands_out)
    checked = all(each.code != "conditions_unknown" for each in stage.cautions)
    if checked and stage.comparable and not stage.accepted and wording.headline_figure(stage).ci:
        yield Text(ALIKE, "small")
    yield from stage_heatmaps(case, stage)
    yield from signal_figures.traces(case, maps.file_part(stage), _sides(case, stage))


def stage_map(case: Material, stage: StageSummary) -> Figure:
    """With its baseline, if the two have contacts in common."""
    if stage.common:
        return maps.compared_maps(case, stage)
    name, heading = f"map-{maps.file_part(stage)}", sentence(stage.title)
    return maps.one_map(case, name, heading, stage.product_means, stage.placement)


def stage_heatmaps(case: Material, stage: StageSummary) -> Iterator[Figure]:
    (title, before), after = _sides(case, stage)
    if stage.sites:
        title = f"{title}, by site"
        before = signal_figures.by_site(before, stage, case.summary.channels)
    titled = [(title, before), after]
    return signal_figures.heatmaps(case, maps.file_part(stage), titled, stage.placement)


def _sides(case: Material, stage: StageSummary) -> signal_figures.Titled:
    place = next(k for k, each in enumerate(case.summary.stages) if each is stage)
    before, after = case.illustrations.sides[place]
    baseline = f"Baseline at {stage.baseline_placement}" if stage.sites else "Baseline"
    return [(baseline, before), (sentence(stage.title), after)]


def baselines(case: Material) -> Iterator[Block]:
    summary = case.summary
    if len(summary.placements) > 1:
        yield Text("The baseline of each placement", "section")
        yield Text(
            "Equal names at two placements may be different tissue, and fragility is relative "
            "within each, so do not compare these maps.",
            "lead-in",
        )
        yield from (_baseline(case, each) for each in summary.placements_with_a_baseline)


def _baseline(case: Material, placement: PlacementSummary) -> Columns:
    product, drawn = placement.baseline["product"], baseline_map(case, placement)
    return _ranked(case, drawn, product.values, product.top, product.stands_out)


def baseline_map(case: Material, placement: PlacementSummary) -> Figure:
    heading = f"Baseline{at_placement(placement.name)}: {placement.baseline_seconds:.0f} s"
    values = placement.baseline["product"].values
    return maps.one_map(case, "map-baseline", heading, values, placement.name)


def _ranked(
    case: Material, drawn: Figure, values: Values, top: Sequence[str], high: list[str] | None
) -> Columns:
    channels = case.summary.channels
    rows = [[case.labels[k], wording.number(values[k])] for k in map(channels.index, top[:12])]
    ranking = Table("ranking", (3, 1), ["The highest", "Fragility"], rows, numbers=(1,))
    said = Text("", "small", lead=standing_out(high, channels, 24))
    return Columns([[drawn], [said, ranking]])


def rates(case: Material) -> Iterator[Block]:
    summary, typical = case.summary, case.illustrations.typical
    if not summary.rates:
        return
    kinds = [sentence(rate_wording.events(kind)) for kind in summary.rates[0].kinds]
    yield Text(kinds[0] if len(kinds) == 1 else "Spikes and HFOs", "section")
    yield Text(
        "These are a detector's events, unless they are said to be reviewed. Each rate is of all "
        "the time that counts in its baseline or stage. Anaesthetics change it too. "
        + " ".join(rate_wording.not_sought(summary)),
        "lead-in",
    )
    for place, each in enumerate(summary.rates):
        stage, examples = summary.stage_of(each), typical[place] if typical else {}
        yield maps.rate_maps(case, each)
        for kind, counts in each.kinds.items():
            said = (
                f"{rate_wording.highest(counts, case.labels, 6)}. {rate_wording.reviewed(counts)}"
            )
            yield Text(said, lead=f"{sentence(rate_wording.events(kind))}:")
            if stage and (change := rate_wording.change(kind, stage)):
                yield Text(change, "body" if stage.comparable else "caution")
            name = maps.file_part(stage)
            yield from signal_figures.typical_events(case, name, kind, counts, examples)


def field(case: Material) -> Iterator[Block]:
    known = case.summary.field
    if not (panels := all_panels(known, "product", case.palette) if known else []):
        return
    yield Text("The whole field", "section")
    yield Text(f"{RELATIVE} {SIGNS}", "lead-in")
    yield _panel(panels[0], WIDTH, 300)
    waiting: list[Figure] = []
    for panel in panels[1:]:
        if len(panel.pictures) == 1:
            waiting.append(_panel(panel, (WIDTH - GAP) / 2, 245))
        if waiting and (len(waiting) == 2 or len(panel.pictures) > 1 or panel is panels[-1]):
            yield Columns([waiting[:1], waiting[1:]])
            waiting = []
        if len(panel.pictures) > 1:
            yield _panel(panel, WIDTH, 190)


def _panel(panel: Panel, width: float, height: float) -> Figure:
    count, pictures = len(panel.pictures), []
    across = 1 if count == 1 else 3 if count <= 9 else round(count**0.5) + 1
    for picture in panel.pictures:
        own = size_of(picture)
        scale = min(((width + 6) / across - 6) / own[0], min(height, 640 / across) / own[1])
        pictures.append(parts.drawing(scale * own[0], scale * own[1], placed(picture, 0, 0, scale)))
    whole = parts.stacked(
        parts.title(panel.title, width),
        parts.words(panel.detail, width, colour=GREY),
        parts.flowed(pictures, width, gap=6),
        parts.colour_key(panel.key.palette, panel.key.low, panel.key.high),
        about=panel.title,
    )
    return Figure(f"field-{panel.title.lower().replace(' ', '-')}", whole)


def plans(case: Material) -> Iterator[Block]:
    if plan := case.summary.plan:
        yield Text("Planned resection", "section")
        yield Text(
            f"Weighed on {plan.seconds:.0f} s of baseline{at_placement(plan.placement)}. This "
            "describes the plan; it neither recommends a resection nor predicts an outcome.",
            "lead-in",
        )
        drawn = maps.one_map(case, "plan", "Baseline", plan.fragility, plan.placement, plan.remove)
        rows = [[sentence(heading), text] for heading, text in plan_wording.plan_findings(plan)]
        yield Columns([[drawn], [Table("plan", (2, 3), [], rows)]])
        yield from _cautions([*(each.text for each in plan.cautions), *plan.fast_ripples.notes])
    if stimulation := case.summary.stimulation:
        yield Text("Planned stimulator", "section")
        sites = plan_wording.stimulation_sites(stimulation)
        yield Text(f"{sites} {plan_wording.ONLY_DESCRIBES}", "lead-in")
        found = plan_wording.stimulation_findings(stimulation)
        header = ["", "As planned", "At the highest rates"]
        rows = [[sentence(heading), *cells] for heading, *cells in found]
        yield Table("stimulation", (2, 1, 1), header, rows, numbers=(1, 2))
        yield from _cautions(stimulation.notes)


def _cautions(texts: Sequence[str]) -> Iterator[Text]:
    return (Text(text, "caution") for text in texts)
