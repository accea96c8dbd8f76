"""The end of a run: its exact figures, gathered for the result files."""

from collections.abc import Iterator
from datetime import datetime

import msgspec
from msgspec.structs import asdict, replace

from .. import __version__
from .._util.arrays import mean_over_windows
from .._util.cancelling import CancelCheck
from ..analysis.analyzer import Analyzer
from ..analysis.baselines import BaselineResult
from ..analysis.biomarkers.comparison import BiomarkerResult
from ..analysis.biomarkers.ranking import top_tenth
from ..analysis.case import Case
from ..analysis.effects.blocks import block_statistics, enough_for_blocks
from ..analysis.effects.cache import StageResult
from ..analysis.effects.cautions import signal_gone
from ..analysis.effects.cohen import listed
from ..analysis.effects.window_set import FEWEST_SECONDS
from ..analysis.uncounted import ALARM_SECONDS, within
from ..events import Channel, MainsOrigin
from ..marks.record import INITIAL
from ..wire.messages import Contact
from ..wire.plan import Plan
from .folder import FORMAT
from .summary import ConditionRecord, PlacementSummary, RunResults, StageSummary, Summary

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
    started: datetime | None = None,
    mains: MainsOrigin = "stated",
) -> RunResults:
    """Work out the final figures; the papers' block statistics only if they will be `reported`.

    Frames that have left memory must have been read back by `settle`.
    """
    snapshot, config, pipeline = case.snapshot(), case.config, case.pipeline
    compared = analyzer.effects(snapshot, True, cancelled)
    searched = case.detections.finish(cancelled)
    biomarkers = analyzer.biomarker_effects(snapshot, cancelled)
    measured = analyzer.baselines(snapshot, cancelled)
    stages = [
        _stage(each, biomarkers[k] if biomarkers else None) for k, each in enumerate(compared)
    ]
    cut_short = not all(each.exact for part in (compared, biomarkers, measured) for each in part)
    cut_short |= not searched
    for stage, sides in zip(stages, compared, strict=True):
        before, after = sides.baseline.product, sides.current.product
        if reported and enough_for_blocks(before, after):
            stage.blocks = block_statistics(before, after, config.effects.seed, cancelled)
            cut_short |= stage.blocks is None

    names = [each.stage.placement for each in snapshot.baselines]
    placement = stages[-1].placement if stages else snapshot.span.placement
    used = {placement, *(stage.placement for stage in stages)}
    baselines = {
        each: result
        for each, result in zip(names, measured, strict=True)
        if each in used or result.seconds or not result.exact
    }
    channels, last = list(pipeline.roster.names), stages[-1] if stages else None
    placements = [
        _placement(each, result, case.contacts_at(each)) for each, result in baselines.items()
    ]
    own = next(each for each in placements if each.name == placement)
    warnings = [*case.journal.warnings, *_warnings(case, baselines)]
    marks = [mark for mark in case.marks.listed() if mark.time <= pipeline.time]
    summary = Summary(
        format=FORMAT,
        version=__version__,
        input=name,
        settings=msgspec.to_builtins(config),
        sfreq=pipeline.sfreq,
        mains="found" if case.mains_found else mains,
        started=started.isoformat(timespec="seconds") if started else None,
        start=case.start,
        seconds=pipeline.time,
        windows=dict(case.spoilt + case.timeline.tally()),
        phases=case.marks.spans.phases(pipeline.time),
        marks=[replace(mark, number=number) for number, mark in enumerate(marks, 1)],
        channels=channels,
        effects=last.effects if last else None,
        provisional=bool(last and last.provisional),
        comparable=not last or last.comparable,
        no_change=last.no_change if last else None,
        cautions=last.cautions if last else [],
        stages=stages,
        placement=placement,
        baseline_seconds=own.baseline_seconds,
        baseline=own.baseline,
        placements=placements,
        plan=plan,
        excluded=pipeline.roster.left_out
        | (last.changed_contacts if last else {})
        | pipeline.contacts_out(),
        dropouts={
            contact: {reason: count * config.window.step for reason, count in reasons.items()}
            for contact, reasons in case.dropouts.items()
        },
        conditions=sorted(_conditions(case, compared), key=lambda each: each.start),
        gaps=case.journal.gaps,
        skipped_samples=case.skipped_samples,
        unfitted_windows=case.unfitted_windows,
        notes=sorted(case.journal.notes, key=lambda note: note.time),
        warnings=warnings + [CUT_SHORT] * (cut_short and cancelled()),
    )
    return RunResults(
        summary,
        snapshot.contacts_at,
        {each: result.shown for each, result in baselines.items()},
        [(each.baseline, each.current) for each in compared],
        case.marks.spans.up_to(pipeline.time),
        case.timeline.counted(),
        case.detections,
    )


def _stage(result: StageResult, biomarkers: BiomarkerResult | None) -> StageSummary:
    means = mean_over_windows(result.current.product)
    return StageSummary(
        **asdict(result.comparison),
        blocks=None,
        biomarkers=biomarkers.by_measure if biomarkers else {},
        fragility=listed(means),
        top=[result.comparison.channels[k] for k in top_tenth(means)],
        column=listed(result.current.column),
        column_top=[result.comparison.channels[k] for k in top_tenth(result.current.column)],
        compared={"baseline": result.baseline.stretches, "current": result.current.stretches},
        course=list(result.course) if result.comparison.comparable else [],
    )


def _placement(name: str, result: BaselineResult, contacts: list[Channel]) -> PlacementSummary:
    """Contacts may have joined the run since this baseline was measured."""
    measures = {
        key: replace(each, values=[*each.values, *[None] * (len(contacts) - len(each.values))])
        for key, each in result.measures.items()
    }
    described = list(map(Contact.of, contacts))
    return PlacementSummary(name, described, result.shown.stretches, result.seconds, measures)


def _conditions(case: Case, compared: list[StageResult]) -> Iterator[ConditionRecord]:
    spans = case.marks.spans
    for each in within(case.uncounted.stretches(), spans.counted(spans.all)):
        if each.cause != "settling" or each.stop - each.start >= ALARM_SECONDS:  # else just a gap
            yield ConditionRecord(each.start, each.stop, f"Nothing was counted: {each.why}.")
    spoilt = {stretch: result.why_spoilt for result in compared for stretch in result.spoilt}
    for stretch, why in spoilt.items():
        yield ConditionRecord(*stretch, f"Left out of the comparison: {why}.")
    for result in compared:
        comparison, used = result.comparison, result.current.stretches
        if used and not comparison.comparable and comparison.cautions[0].code != "no_baseline":
            text = f"Not comparable with the baseline. {comparison.cautions[0].text}"
            yield ConditionRecord(used[0][0], used[-1][1], text)


def _warnings(case: Case, baselines: dict[str, BaselineResult]) -> Iterator[str]:
    spans = case.marks.spans
    for each in within(case.uncounted.stretches(), spans.counted(spans.all)):
        if each.stop - each.start >= ALARM_SECONDS:
            yield each.warning()
    for name, baseline in baselines.items():
        where = "" if list(baselines) == [INITIAL] else f" of placement {name}"
        if baseline.lost:
            gone = signal_gone(baseline.lost, case.config)
            yield f"The baseline{where} is not whole. {gone.text}"
        # A stage says it by itself if its placement has no baseline at all.
        known = baseline.exact or baseline.seconds
        if (
            known
            and baseline.seconds < FEWEST_SECONDS
            and (baseline.seconds or len(baselines) == 1)
        ):
            yield (
                f"The baseline{where} is too short for statistics: {baseline.seconds:.1f} s "
                f"accepted, of the {FEWEST_SECONDS:g} s that they need."
            )
        if baseline.partly_out:
            names = ", ".join(f"{n} ({share:.0%})" for n, share in baseline.partly_out.items())
            yield (
                f"These contacts were faulty or excluded for over a tenth of the baseline{where}, "
                f"so they are left out of the comparison, the plan and the biomarkers: {names}. "
                "Their baseline means cover the time that they were in."
            )
