"""What the review page leads with: the finding, its figure, and what to check before using it."""

from typing import Any

from .._util.text import printable, sentence
from ..display import wording
from ..display.finding import (
    ASIDES,
    BEING_WORKED_OUT,
    CANNOT_SAY,
    Finding,
    finding,
    in_brief,
    standing_out,
)
from ..edits.record import at_placement
from ..wire.results import StageSummary, Summary
from .session import Session

ORDER_IN_DOUBT = "order_in_doubt"


def lead_view(session: Session) -> dict[str, Any]:
    """`warnings` may overturn the finding, so the page never folds them away like `remarks`."""
    stages = session.results.summary.stages if session.results else []
    of_order = [c.text for stage in stages for c in stage.cautions if c.code == ORDER_IN_DOUBT]
    warnings = _once([*of_order, *session.surprises, *session.notices])
    view: dict[str, Any] = {"warnings": warnings, "remarks": [], "asides": [], "places": []}
    if session.failure:
        remedy = " Undo takes back the last edit." if session.can_undo else ""
        why = f"The analysis failed: {printable(session.failure)}{remedy}"
        return view | Finding("unknown", CANNOT_SAY, why)._asdict()
    if not (session.results and session.figures_hold):
        return view | BEING_WORKED_OUT._asdict() | {"waiting": True}
    summary = session.results.summary
    stage = summary.leading_stage
    found, cautions = finding(stage), stage.cautions if stage else []
    asides = _once([caution.text for caution in cautions if caution.code in ASIDES])
    remarks = _once([*(caution.text for caution in cautions), *summary.warnings])
    view |= found._asdict() | {
        "remarks": [text for text in remarks if text not in (*warnings, *asides, found.why)],
        "asides": asides,
        "places": _places(summary, stage),
    }
    if stage:
        view["accept"] = acceptance(stage)
        view["figure_bar"] = (
            wording.headline_figure(stage) if found.direction != "unknown" else None
        )
        others = [f"{each.title}: {in_brief(each)}" for each in summary.stages if each is not stage]
        view["stage"] = printable(sentence(stage.title))
        view["others"] = printable(f"Other stages: {'; '.join(others)}.") if others else ""
    return view


def acceptance(stage: StageSummary) -> dict[str, str] | None:
    """The mark that would show a withheld stage's figures: its cause, and a time in the stage."""
    if not (cause := wording.to_accept(stage)):
        return None
    return {"name": cause, "when": f"{sum(stage.compared['current'][-1]) / 2:f}"}


def _places(summary: Summary, stage: StageSummary | None) -> list[tuple[str, str]]:
    """Which contacts stand out in the baseline, and in the stage."""
    name = (stage.baseline_placement or stage.placement) if stage else summary.placement
    product = summary.placement_named(name).baseline.get("product")
    sides = [(f"Baseline{at_placement(name)}", product.stands_out if product else None)]
    sides += [(sentence(stage.title), stage.stands_out)] if stage else []
    return [(printable(title), standing_out(names, summary.channels)) for title, names in sides]


def _once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(map(printable, texts)))
