"""The `status` message, as far as the case and its link decide it."""

import math

from ..analysis.case.case import Case
from ..analysis.case.field import with_sites
from ..analysis.case.window_index import count
from ..config.catalogue import chosen_measures
from ..events import Link
from ..source import About
from ..wire.messages import StatusMessage

OLD_SIGNAL = 2.0  # seconds of lag that raise an alarm


def status_of(case: Case, about: About, link: Link, control: str) -> StatusMessage:
    """The frame loop adds its speed, its recorder's state and its alarms."""
    config, pipeline, span = case.config, case.pipeline, case.span
    baseline, own = case.timeline.stages(case.now).in_use()
    survey = case.timeline.survey
    return StatusMessage(
        time=pipeline.time,
        phase=span.phase,
        stage=span.stage,
        placement=span.placement,
        held=span.held,
        phases=case.marks.spans.phases(pipeline.time),
        marks=case.marks.listed(),
        revision=case.marks.revision,
        undoes=case.edits.next_undone,
        sfreq=pipeline.sfreq,
        step=config.window.step,
        baseline_seconds=count(baseline.windows) * config.window.step,
        stage_seconds=count(own.windows) * config.window.step,
        gaps=len(case.journal.gaps),
        skipped_samples=case.skipped_samples,
        unfitted_windows=case.unfitted_windows,
        contacts=with_sites(case.contacts_at(span.placement), span.placement, survey),
        excluded=pipeline.contacts_out() | survey.off_cortex(span, math.inf),
        left_out=dict(pipeline.roster.left_out),
        warnings=list(case.journal.warnings),
        palette=config.display.palette,
        grids=survey.grids(span.placement),
        biomarkers=chosen_measures(config.biomarkers.enabled),
        input=about.name,
        live=about.live,
        link=link.state,
        link_detail=link.detail,
        lag_ms=None if link.lag is None else round(link.lag * 1000, 1),
        chunk_seconds=round(link.chunk_seconds, 3),
        control=control,
        speed=None,
        recording="off",
        alarms=[],
    )


def signal_alarms(case: Case, link: Link, silence: float) -> list[str]:
    """That nothing is being counted, and that the signal is old. Either may be empty."""
    uncounted = (
        "" if case.rebuilding else case.uncounted.alarm(case.now + silence, case.marks.spans)
    )
    old = link.state == "live" and (link.lag or 0) > OLD_SIGNAL + link.chunk_seconds
    late = (
        f"The signal is {link.lag or 0:.0f} s old by its timestamps, so this may not be the "
        "present. Check the sender's clock and the network."
    )
    return [uncounted, late if old else ""]
