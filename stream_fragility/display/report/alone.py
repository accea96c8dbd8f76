"""The report's figures, each with what a reader must know if it is shown without the report."""

from ...edits.record import at_placement
from ...errors import InputError
from ...wire.results import PlacementSummary, StageSummary, Summary
from .. import wording
from ..svg import Node, size_of
from . import maps, parts, sections, signal_figures
from .blocks import GREY, Figure
from .first_page import made_up
from .material import Material
from .timeline_figure import whole_case

Side = StageSummary | PlacementSummary
STRIP_HEIGHT = 220


def heatmap(case: Material, side: Side) -> Node:
    """A stage beside its baseline, or a baseline by itself."""
    if isinstance(side, StageSummary):
        figures, stage = sections.stage_heatmaps(case, side), side
    else:
        titled = [(f"Baseline{at_placement(side.name)}", case.illustrations.baselines[side.name])]
        figures, stage = signal_figures.heatmaps(case, "baseline", titled, side.name), None
    if (figure := next(figures, None)) is None:
        raise InputError("These results hold no window that counts there, so there is no heatmap.")
    return standing_alone(case.summary, figure, stage)


def contact_maps(case: Material, side: Side | None) -> Node:
    """With no `side`, those of page one."""
    if side is None:
        figure = maps.before_removed_after(case, maps.HEIGHT)
        return standing_alone(case.summary, figure, case.summary.leading_stage)
    if isinstance(side, PlacementSummary):
        return standing_alone(case.summary, sections.baseline_map(case, side))
    return standing_alone(case.summary, sections.stage_map(case, side), side)


def course(case: Material) -> Node:
    return standing_alone(case.summary, whole_case(case, STRIP_HEIGHT))


def standing_alone(summary: Summary, figure: Figure, stage: StageSummary | None = None) -> Node:
    """Its drawing, above a word on made-up signal and on sides that must not be compared."""
    notes = [made_up(summary)]
    if stage and stage.compared["baseline"] and not stage.comparable:
        notes.append(f"Do not compare the colours before and after. {wording.remark(stage)}")
    elif stage and (doubts := wording.beside(stage)):
        notes.append(f"Before and after may differ for another reason {doubts}.")
    width = size_of(figure.drawing)[0]
    below = [parts.words(text, width, colour=GREY) for text in notes if text]
    return parts.stacked(figure.drawing, *below) if below else figure.drawing
