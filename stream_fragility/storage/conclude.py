"""The end of a run: exact figures, gathered into an outcome."""

import msgspec
import numpy as np

from .. import __version__
from .._util.arrays import Floats, mean_over_windows
from .._util.cancelling import Hurry
from ..analysis.analyzer import Assessor, with_cautions
from ..analysis.biomarkers.ranking import auc, interpretability, top_tenth
from ..analysis.biomarkers.runner import Series
from ..analysis.case import Session, View
from ..analysis.effects.blocks import block_statistics
from ..analysis.effects.cautions import FEWEST_SECONDS
from ..analysis.effects.cohen import listed
from ..analysis.effects.window_set import Side
from ..events import PhaseRecord
from ..wire.comparison import MEASURES
from ..wire.plan import Plan
from .folder import FORMAT
from .summary import BaselineMeasure, Outcome, Stage, Summary

CUT_SHORT = (
    "To stop promptly, some final figures were left out or kept as last shown. "
    "`analyze` on the same input or recorded folder gives them all."
)


def conclude(
    session: Session,
    assessor: Assessor,
    name: str,
    plan: Plan | None,
    hurry: Hurry,
    reported: bool = True,
) -> Outcome:
    """The papers' block statistics are worked out only if they will be `reported`."""
    assessor.seal(session.timeline.take_sealed())
    view, config, pipeline = session.view(), session.config, session.pipeline
    compared = assessor.effects(view, True, hurry)
    opinions = {each.span: each for each in assessor.opinions(view, hurry)}
    series = assessor.baseline_biomarkers(view, hurry)
    stages = [
        Stage(
            **msgspec.structs.asdict(with_cautions(each, view)),
            blocks=block_statistics(each.baseline, each.current, config.effects.seed, hurry)
            if reported
            else None,
            biomarkers=opinions[each.span].by_measure if opinions else {},
        )
        for each in compared
    ]
    baseline = Side(view.baseline, len(view.contacts))
    warnings = list(session.warnings)
    if baseline.seconds < FEWEST_SECONDS:
        warnings.append(
            f"The baseline is too short for statistics: {baseline.seconds:.1f} s accepted, "
            f"of the {FEWEST_SECONDS:g} s that they need."
        )
    partly = np.flatnonzero(np.isfinite(baseline.product).any(axis=0) & ~baseline.usable)
    if len(partly):
        warnings.append(
            "Out for over a tenth of the baseline, and so in no refit, plan or biomarker: "
            f"{', '.join(pipeline.roster.names[k] for k in partly)}. Their baseline means are "
            "over the time that they were in."
        )
    exact = all(each.exact for each in compared) and all(each.exact for each in opinions.values())
    if hurry() and not (
        exact and series is not None and all(stage.blocks or not reported for stage in stages)
    ):
        warnings.append(CUT_SHORT)
    summary = Summary(
        format=FORMAT,
        version=__version__,
        input=name,
        settings=msgspec.to_builtins(config),
        sfreq=pipeline.sfreq,
        seconds=pipeline.time,
        windows=dict(session.windows),
        phases=[PhaseRecord(*mark) for mark in session.timeline.marks],
        channels=list(pipeline.roster.names),
        effects=stages[-1].effects if stages else None,
        provisional=bool(stages) and stages[-1].provisional,
        cautions=stages[-1].cautions if stages else [],
        stages=stages,
        baseline_seconds=baseline.seconds,
        baseline=_baseline_measures(baseline, series or {}, view),
        plan=plan,
        excluded=pipeline.roster.left_out | pipeline.contacts_out(),
        dropouts={
            contact: {reason: count * config.window.step for reason, count in reasons.items()}
            for contact, reasons in session.dropouts.items()
        },
        gaps=session.gaps,
        skipped_samples=session.skipped_samples,
        notes=session.notes,
        warnings=warnings,
    )
    return Outcome(
        summary, list(view.contacts), baseline.product, [(c.baseline, c.current) for c in compared]
    )


def _baseline_measures(
    side: Side, series: dict[str, Series], view: View
) -> dict[str, BaselineMeasure]:
    def fragility(heatmap: Floats) -> Series:
        return Series(heatmap, mean_over_windows(heatmap), 0)

    own = {m: fragility(side.stack([getattr(frame, m) for frame in side.frames])) for m in MEASURES}
    zone = np.array([contact.onset_zone for contact in view.contacts], bool)
    most_fragile = set(top_tenth(own["product"].overall))

    def measure(each: Series) -> BaselineMeasure:
        top = top_tenth(each.overall)
        return BaselineMeasure(
            values=listed(each.overall),
            top=[view.contacts[k].name for k in top],
            shared_with_fragility=len(most_fragile.intersection(top)) / len(top) if top else None,
            onset_zone_auc=auc(each.overall, zone),
            interpretability=interpretability(each.by_epoch, zone) if zone.any() else None,
            unavailable=each.unavailable,
            note=each.note,
        )

    return {name: measure(each) for name, each in (*own.items(), *series.items())}
