"""The end of a run: its exact figures, gathered for the result files."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from ... import __version__
from ..._util.arrays import mean_over_windows
from ..._util.cancelling import CancelCheck, never
from ..._util.text import first_few
from ...config import Config
from ...edits.record import INITIAL
from ...events import Judge, MainsOrigin
from ...pipeline.frame import TOO_FEW
from ...sites.photographs import Album
from ...wire.comparison import MeasureEffect
from ...wire.course import Course
from ...wire.figures import HEADLINE
from ...wire.results import (
    CUT_SHORT,
    FORMAT,
    PATH_KEPT_APART,
    BlockStatistics,
    CaseEvents,
    ConditionRecord,
    PlacementSummary,
    RunResults,
    StageSummary,
    Summary,
)
from ..case.case import Case
from ..case.course import course_of
from ..case.field import baseline_map, field_of, has_maps, stage_map, with_sites
from ..case.rates import case_rates
from ..case.uncounted import ALARM_SECONDS, Uncounted, within
from ..compare.baselines import BaselineResult
from ..compare.case_cautions import in_its_stage
from ..compare.cautions import signal_gone
from ..compare.cohen import listed
from ..detection.waveforms import typical
from ..measures.ranking import top_tenth
from ..windows.window_set import FEWEST_SECONDS
from .outcome import Outcome
from .scheduler import Outcomes
from .work import StageResult

PHOTOGRAPH_GONE = (
    "A photograph's file is missing or damaged, so the contacts are drawn without it. Copy the "
    "files photograph-*.jpg back into the run's folder. An export has none if it is an EDF file or "
    "de-identified."
)
ONE_CONTACT = (
    "There is only one contact, so no window has a fragility, and the two sides cannot be checked "
    "against each other. Its spikes and HFOs are still counted in each stage."
)


def conclude(
    case: Case,
    outcomes: Outcomes,
    name: str,
    started: datetime | None = None,
    mains: MainsOrigin = "stated",
    cancelled: CancelCheck = never,
    album: Album | None = None,
) -> RunResults:
    """Gather what `Scheduler.finish` has worked out, and the case's own record."""
    snapshot, config, pipeline = outcomes.snapshot, case.config, case.pipeline
    compared = [each.value for each in outcomes.stages]
    biomarkers = [each.value for each in outcomes.biomarkers] or [{}] * len(compared)
    measured = list(outcomes.baselines)
    for custom in outcomes.custom:
        for k, result in enumerate(compared):
            biomarkers[k] = custom.added_to_stage(k, biomarkers[k], len(result.comparison.channels))
        for k, each in enumerate(measured):
            measured[k] = Outcome(each.state, custom.added_to_baseline(k, each.value), each.error)
    blocks = outcomes.blocks or [Outcome("complete", None)] * len(compared)
    stages = [
        _stage(*each) for each in zip(compared, biomarkers, (b.value for b in blocks), strict=True)
    ]
    cut_short = not (case.detections.finish(cancelled) and all(e.is_done for e in outcomes.all))

    names = [each.stage.placement for each in snapshot.baselines]
    placement = stages[-1].placement if stages else snapshot.span.placement
    used = {placement, *(name for s in stages for name in (s.placement, s.baseline_placement))}
    baselines = {
        each: outcome
        for each, outcome in zip(names, measured, strict=True)
        if each in used or outcome.value.seconds or outcome.state != "complete"
    }
    channels, last = list(pipeline.roster.names), stages[-1] if stages else None
    placements = [_placement(each, result.value, case) for each, result in baselines.items()]
    survey, contacts_at = snapshot.survey, {each: case.contacts_at(each) for each in names}
    maps = [baseline_map(each.name, each.baseline_seconds, each.baseline) for each in placements]
    maps += [stage_map(each, each.biomarkers) for each in stages]
    field = field_of(survey, contacts_at, maps) if has_maps(survey, survey.placements) else None
    photographs = album.of(survey.photographs) if album else {}
    own = next(each for each in placements if each.name == placement)
    warnings = [*case.journal.warnings, *_warnings(case, baselines)]
    warnings += filter(None, (each.warning for each in outcomes.custom))
    if len(photographs) < len(survey.photographs):
        warnings.append(PHOTOGRAPH_GONE)
    marks = [mark for mark in case.marks.listed() if mark.time <= pipeline.time]
    log = case.detections
    rates = case_rates((e.stage for e in (*snapshot.baselines, *snapshot.stages)), log.judged)
    warnings += _unknown_contacts(log.judgements, channels)
    summary = Summary(
        format=FORMAT,
        version=__version__,
        input=name,
        settings=_settings(config),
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
        headline=HEADLINE,
        accepted=last.accepted if last else [],
        provisional=bool(last and last.provisional),
        comparable=not last or last.comparable,
        no_change=last.no_change if last else None,
        cautions=last.cautions if last else [],
        stages=stages,
        placement=placement,
        baseline_seconds=own.baseline_seconds,
        baseline=own.baseline,
        placements=placements,
        plan=outcomes.plan,
        excluded=pipeline.roster.left_out
        | (last.changed_contacts if last else {})
        | pipeline.contacts_out()
        | (last.off_cortex if last else {}),
        dropouts={
            contact: {reason: count * config.window.step for reason, count in reasons.items()}
            for contact, reasons in case.dropouts.items()
        },
        conditions=sorted(_conditions(case, compared), key=lambda each: each.start),
        gaps=case.journal.gaps,
        skipped_samples=case.skipped_samples,
        unfitted_windows=case.unfitted_windows,
        notes=case.edits.notes(pipeline.time),
        warnings=[*warnings, CUT_SHORT] if cut_short and cancelled() else warnings,
        rates=rates,
        course=_course(outcomes),
        field=field if field and (field.maps or field.photographs) else None,
    )
    examples = [typical(log.waveforms, log.judged, each.stretches) for each in rates]
    return RunResults(
        summary,
        {each: result.value.shown for each, result in baselines.items()},
        [(each.baseline, each.current) for each in compared],
        case.marks.spans.up_to(pipeline.time),
        case.timeline.counted(),
        CaseEvents(log.found, log.judged, examples) if log.kinds else None,
        photographs,
    )


def _course(outcomes: Outcomes) -> Course | None:
    """None if it was not asked for."""
    if len(outcomes.moments) < len(outcomes.snapshot.moments):
        return None
    of_stages = [each.value.points for each in outcomes.stages]
    return course_of(outcomes.snapshot, of_stages, [each.value for each in outcomes.moments])


def _unknown_contacts(judgements: Sequence[Judge], channels: Sequence[str]) -> Iterator[str]:
    if names := list(dict.fromkeys(j.contact for j in judgements if j.contact not in channels)):
        yield (
            f"Events were judged on {first_few(names, 6)}, which this analysis does not have, so "
            "those judgements are not used. Analyse with the reference that the review had."
        )


def _settings(config: Config) -> dict[str, Any]:
    """A path can name a patient, so the summary says only where the table's path is kept."""
    settings: dict[str, Any] = msgspec.to_builtins(config)
    if config.channels.electrodes:
        settings["channels"]["electrodes"] = PATH_KEPT_APART
    return settings


def _stage(
    result: StageResult, biomarkers: dict[str, MeasureEffect], blocks: BlockStatistics | None
) -> StageSummary:
    means = mean_over_windows(result.current.product)
    return StageSummary(
        **asdict(result.comparison),
        blocks=blocks,
        biomarkers={name: in_its_stage(e, result.comparison) for name, e in biomarkers.items()},
        fragility=listed(means),
        top=[result.comparison.channels[k] for k in top_tenth(means)],
        column=listed(result.current.column),
        column_top=[result.comparison.channels[k] for k in top_tenth(result.current.column)],
        compared={"baseline": result.baseline.stretches, "current": result.current.stretches},
        course=list(result.course) if result.comparison.comparable else [],
    )


def _placement(name: str, result: BaselineResult, case: Case) -> PlacementSummary:
    """Contacts may have joined the run since this baseline was measured."""
    contacts, survey = case.contacts_at(name), case.timeline.survey
    measures = {
        key: replace(each, values=[*each.values, *[None] * (len(contacts) - len(each.values))])
        for key, each in result.measures.items()
    }
    described, stretches = with_sites(contacts, name, survey), result.shown.stretches
    return PlacementSummary(
        name, described, stretches, result.seconds, measures, survey.grids(name)
    )


def _uncounted(case: Case) -> list[Uncounted]:
    """The stretches that no mark explains. A case with one contact still counts its events."""
    spans, alone = case.marks.spans, len(case.pipeline.roster.names) == 1
    stretches = within(case.uncounted.stretches(), spans.counted(spans.all))
    return [each for each in stretches if not (alone and each.cause == TOO_FEW)]


def _conditions(case: Case, compared: list[StageResult]) -> Iterator[ConditionRecord]:
    for each in _uncounted(case):
        # What is shorter is just a gap, or the tail of a hold.
        if each.stop - each.start >= (ALARM_SECONDS if each.cause == "settling" else 2.0):
            yield ConditionRecord(each.start, each.stop, f"Nothing was counted: {each.why}.")
    spoilt = dict(each for result in compared for each in result.spoilt)
    for stretch, why in spoilt.items():
        yield ConditionRecord(*stretch, f"Left out of the comparison: {why}.")
    for result in compared:
        comparison, used = result.comparison, result.current.stretches
        if used and not comparison.comparable and comparison.cautions[0].code != "no_baseline":
            text = f"Not comparable with the baseline. {comparison.cautions[0].text}"
            yield ConditionRecord(used[0][0], used[-1][1], text)


def _warnings(case: Case, baselines: dict[str, Outcome[BaselineResult]]) -> Iterator[str]:
    for each in _uncounted(case):
        if each.stop - each.start >= ALARM_SECONDS:
            yield each.warning()
    if len(case.pipeline.roster.names) == 1:
        yield ONE_CONTACT
        return
    for name, outcome in baselines.items():
        baseline = outcome.value
        where = "" if list(baselines) == [INITIAL] else f" of placement {name}"
        if baseline.lost:
            gone = signal_gone(baseline.lost, case.config)
            yield f"The baseline{where} is not whole. {gone.text}"
        # A stage says it by itself if its placement has no baseline at all.
        known = outcome.state == "complete" or baseline.seconds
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
