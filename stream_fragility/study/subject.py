"""One subject of a cohort, analysed in a worker on this machine or on a cluster."""

import gc
import traceback
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from .._util.cancelling import StopFlag
from .._util.log import ERROR_LOG
from ..analysis.case.stages import Stage
from ..analysis.measures.shipping import Shipped, receive
from ..analysis.schedule.custom import unavailable_text
from ..display.sensitivity_wording import disagreement, leading
from ..errors import InputError
from ..jobs.job import Job
from ..jobs.opening import open_job
from ..jobs.running import Analysis, run_job
from ..jobs.startup import prepare
from ..storage.folder import claimed, set_results_aside
from ..storage.tables import Row
from ..wire.figures import HEADLINE
from ..wire.results import Summary
from . import resuming
from .features import baseline_features, custom_features, rates_after

# An error's own text may name a file, and so a patient. The table gets only its kind.
_FAILURES = {
    "git-annex": "A file is a git-annex link whose content has not been fetched",
    "is missing": "A file is missing",
    "truncated": "A file is truncated or damaged",
    "": "Its recordings or sidecars could not be used",
}


class Finished(NamedTuple):
    """What a worker sends back."""

    row: Row
    chosen: tuple[str, ...] = ()
    """Lines on the recordings picked, a user's measure that failed, and other settings."""
    failure: str = ""
    """The traceback, for the log."""


def analyse_subject(
    job: Job, out: Path, subject: str, workers: int, again: bool, measures: dict[str, Shipped]
) -> Finished:
    """Write the subject's results. If it is done `again`, any earlier ones are set aside."""
    receive(measures)
    try:
        return _analyse(job, out, subject, workers, again)
    except Exception as error:  # one subject's trouble must not cost the others
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        kind = next(text for word, text in _FAILURES.items() if word in cause)
        told = f"{kind}. {ERROR_LOG} has the cause."
        row: Row = {"subject": subject, "status": "failed", "error": told, "cause": cause}
        return Finished(row, failure=traceback.format_exc())


def _analyse(job: Job, out: Path, subject: str, workers: int, again: bool) -> Finished:
    root = Path(job.input)
    if not (out / resuming.COHORT).exists() or not root.is_dir():
        raise InputError(
            f"The worker cannot see {root} and {out}. Every worker needs both folders under these "
            "paths, on a shared disk."
        )
    files, folder = resuming.files_digest(root, subject), out / f"sub-{subject}"
    opened = open_job(structs.replace(job, selection=replace(job.selection, subject=subject)))
    prepare(opened.config)
    gc.unfreeze()  # or a worker would keep the signal of every subject that it has had
    gc.collect()
    if again:
        with claimed(folder, resume=True):
            (folder / resuming.SUBJECT).unlink(missing_ok=True)
            set_results_aside(folder)
    analysis = Analysis(opened, workers)
    summary = run_job(analysis, folder, StopFlag(), shown=False).summary
    stages = analysis.case.timeline.baselines(analysis.case.now)
    stage = _baseline_for_features(stages, summary)
    row = _row(subject, summary) | rates_after(summary)
    row |= baseline_features(baseline := analysis.scheduler.full_baseline(stage))
    for placement in (each for each in summary.placements if each.name == stage.placement):
        row |= custom_features(baseline, placement)
    row["baseline_placement"] = stage.placement
    resuming.save_subject(folder, files, row)
    failed = (each.host for each in analysis.scheduler.custom)
    told = [unavailable_text(host.name, host.failure) for host in failed if host.failure]
    told += filter(None, [disagreement(leading(summary))])
    return Finished(row, (*opened.source.about.chosen, *told))


def _baseline_for_features(baselines: list[Stage], summary: Summary) -> Stage:
    """The last stage's. If it has none, the one that best sets removed against spared contacts."""
    last = summary.stages[-1] if summary.stages else None
    used = (last and last.baseline_placement) or summary.placement

    def rank(stage: Stage) -> tuple[bool, bool, int]:
        removed = [contact.resected for contact in stage.contacts.all]
        contrast = min(removed.count(True), removed.count(False))
        return bool(stage.baseline.windows), stage.placement == used, contrast

    return max(baselines, key=rank)


def _row(subject: str, summary: Summary) -> Row:
    row: Row = {
        "subject": subject,
        "status": "done",
        "contacts": len(summary.channels),
        "stages": len(summary.stages),
    }
    for stage in summary.stages[-1:]:
        row |= {name: figure.d for name, figure in stage.effects.items()}
        for prefix, limits in (
            ("same_contacts", stage.effects["same_contacts"].ci),
            ("no_change", stage.no_change),
            (HEADLINE, stage.effects[HEADLINE].ci),
            (f"{HEADLINE}_no_change", stage.effects[HEADLINE].no_change),
        ):
            row[f"{prefix}_low"], row[f"{prefix}_high"] = limits or (None, None)
        row |= {
            "comparable": stage.comparable,
            "headline": stage.headline,
            "accepted": ",".join(stage.accepted),
            "common": stage.common,
            "placement": stage.placement,
            "cautions": ",".join(caution.code for caution in stage.cautions),
        }
    return row
