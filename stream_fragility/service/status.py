"""The `status` message, as far as it describes the case."""

from typing import Any

from ..analysis.case import Case
from ..analysis.window_index import count
from ..wire.messages import Contact


def case_fields(case: Case) -> dict[str, Any]:
    """The fields of a `StatusMessage` that the case alone decides."""
    config, pipeline, span = case.config, case.pipeline, case.span
    baseline, own = case.timeline.stages(case.now).collected()
    return {
        "time": pipeline.time,
        "phase": span.phase,
        "stage": span.stage,
        "placement": span.placement,
        "held": span.held,
        "phases": case.marks.spans.phases(pipeline.time),
        "marks": case.marks.listed(),
        "revision": case.marks.revision,
        "sfreq": pipeline.sfreq,
        "step": config.window.step,
        "baseline_seconds": count(baseline.windows) * config.window.step,
        "stage_seconds": count(own.windows) * config.window.step,
        "gaps": len(case.journal.gaps),
        "skipped_samples": case.skipped_samples,
        "unfitted_windows": case.unfitted_windows,
        "contacts": list(map(Contact.of, case.contacts_at(span.placement))),
        "excluded": pipeline.contacts_out(),
        "left_out": dict(pipeline.roster.left_out),
        "warnings": list(case.journal.warnings),
        "palette": config.display.palette,
        "grids": list(config.display.grids),
    }
