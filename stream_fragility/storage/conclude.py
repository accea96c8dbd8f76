"""The end of a run: its exact figures, gathered for the result files."""

import msgspec
import numpy as np

from .. import __version__
from .._util.arrays import Floats, mean_over_windows
from .._util.cancelling import CancelCheck
from ..analysis.analyzer import Analyzer, with_cautions
from ..analysis.biomarkers.ranking import auc, interpretability, top_tenth
from ..analysis.biomarkers.runner import Series
from ..analysis.case import Case, CaseSnapshot
from ..analysis.effects.blocks import block_statistics
from ..analysis.effects.cohen import listed
from ..analysis.effects.window_set import FEWEST_SECONDS, WindowSet
from ..analysis.uncounted import ALARM_SECONDS
from ..events import PhaseRecord
from ..wire.comparison import MEASURES
from ..wire.plan import Plan
from .folder import FORMAT
from .summary import BaselineMeasure, RunResults, StageSummary, Summary

CUT_SHORT = (
    "To stop promptly, some final figures were left out or kept as last shown. "
    "`analyze` on the same input or recorded folder gives them all."
)


def conclude(
    case: Case,
    analyzer: Analyzer,
    name: str,
    plan: Plan | None,
    cancelled: CancelCheck,
    reported: bool = True,
) -> RunResults:
    """Work out the final figures; the papers' block statistics only if they will be `reported`."""
    analyzer.seal(case.timeline.take_sealed())
    snapshot, config, pipeline = case.snapshot(), case.config, case.pipeline
    compared = analyzer.effects(snapshot, True, cancelled)
    biomarker_effects = {
        each.stage: each for each in analyzer.biomarker_effects(snapshot, cancelled)
    }
    series = analyzer.baseline_biomarkers(snapshot, cancelled)
    stages = [
        StageSummary(
            **msgspec.structs.asdict(with_cautions(each, snapshot)),
            blocks=block_statistics(each.baseline, each.current, config.effects.seed, cancelled)
            if reported
            else None,
            biomarkers=biomarker_effects[each.stage].by_measure if biomarker_effects else {},
        )
        for each in compared
    ]
    baseline = WindowSet(snapshot.baseline, len(snapshot.contacts))
    warnings = list(case.warnings)
    warnings += [
        each.warning() for each in snapshot.uncounted if each.stop - each.start >= ALARM_SECONDS
    ]
    if baseline.seconds < FEWEST_SECONDS:
        warnings.append(
            f"The baseline is too short for statistics: {baseline.seconds:.1f} s accepted, "
            f"of the {FEWEST_SECONDS:g} s that they need."
        )
    shares = np.isfinite(baseline.product).sum(axis=0) / max(1, len(baseline.frames))
    if partly := np.flatnonzero((shares > 0) & ~baseline.usable).tolist():
        names = ", ".join(f"{pipeline.roster.names[k]} ({1 - shares[k]:.0%})" for k in partly)
        warnings.append(
            "These contacts were faulty or excluded for over a tenth of the baseline, so they are "
            f"left out of the comparison, the plan and the biomarkers: {names}. Their baseline "
            "means cover the time that they were in."
        )
    exact = all(each.exact for each in compared) and all(
        each.exact for each in biomarker_effects.values()
    )
    if cancelled() and not (
        exact and series is not None and all(stage.blocks or not reported for stage in stages)
    ):
        warnings.append(CUT_SHORT)
    changed = stages[-1].changed_contacts if stages else {}
    summary = Summary(
        format=FORMAT,
        version=__version__,
        input=name,
        settings=msgspec.to_builtins(config),
        sfreq=pipeline.sfreq,
        seconds=pipeline.time,
        windows=dict(case.windows),
        phases=[PhaseRecord(*mark) for mark in case.timeline.marks],
        channels=list(pipeline.roster.names),
        effects=stages[-1].effects if stages else None,
        provisional=bool(stages) and stages[-1].provisional,
        comparable=not stages or stages[-1].comparable,
        no_change=stages[-1].no_change if stages else None,
        cautions=stages[-1].cautions if stages else [],
        stages=stages,
        baseline_seconds=baseline.seconds,
        baseline=_baseline_measures(baseline, series or {}, snapshot),
        plan=plan,
        excluded=pipeline.roster.left_out | changed | pipeline.contacts_out(),
        dropouts={
            contact: {reason: count * config.window.step for reason, count in reasons.items()}
            for contact, reasons in case.dropouts.items()
        },
        gaps=case.gaps,
        skipped_samples=case.skipped_samples,
        notes=case.notes,
        warnings=warnings,
    )
    return RunResults(
        summary,
        list(snapshot.contacts),
        baseline.product,
        [(c.baseline, c.current) for c in compared],
    )


def _baseline_measures(
    windows: WindowSet, series: dict[str, Series], snapshot: CaseSnapshot
) -> dict[str, BaselineMeasure]:
    def fragility(heatmap: Floats) -> Series:
        return Series(heatmap, mean_over_windows(heatmap), 0)

    own = {
        m: fragility(windows.stack([getattr(frame, m) for frame in windows.frames]))
        for m in MEASURES
    }
    zone = np.array([contact.onset_zone for contact in snapshot.contacts], bool)
    most_fragile = set(top_tenth(own["product"].overall))

    def measure(each: Series) -> BaselineMeasure:
        top = top_tenth(each.overall)
        return BaselineMeasure(
            values=listed(each.overall),
            top=[snapshot.contacts[k].name for k in top],
            shared_with_fragility=len(most_fragile.intersection(top)) / len(top) if top else None,
            onset_zone_auc=auc(each.overall, zone),
            interpretability=interpretability(each.by_epoch, zone) if zone.any() else None,
            unavailable=each.unavailable,
            note=each.note,
        )

    return {name: measure(each) for name, each in (*own.items(), *series.items())}
