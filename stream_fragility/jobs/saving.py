"""The results of a job, written together with the job that gives them again."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import structs

from .._util.signal_clock import SLACK
from ..analysis.case.case import Case
from ..config.earlier import detectors_of
from ..config.schema import ANALYSIS_SECTIONS
from ..display.report.page import render
from ..errors import InputError
from ..replay.saved_run import SavedRun
from ..storage.frame_store import FrameStore
from ..storage.results import write_results
from ..wire.results import RunResults
from .fingerprint import fingerprints_of
from .job import Job
from .job_file import encode_job


def save(folder: Path, job: Job, results: RunResults, frames: FrameStore) -> None:
    write_results(folder, results, frames, encode_job(job, folder), render)


def as_run(job: Job, case: Case, cut_short: bool) -> Job:
    """An `identified` job as it turned out: with the final marks, and as long as it lasted."""
    job, end = job.without_mark_flags(), case.pipeline.time
    edits = (*job.other_edits, *case.edits.beyond_the_input())
    return structs.replace(
        job,
        settings=_settings_in(job, ANALYSIS_SECTIONS) | detectors_of(case.config),
        duration=end - case.passed_over if cut_short else job.duration,
        edits=tuple(edit for edit in edits if edit.at <= end + SLACK),
        marked_until=end,
    )


def as_recorded(job: Job, case: Case, folder: Path) -> Job:
    """The same for live signal. Its input is then its recording, which has its exclusions."""
    settings = _settings_in(job, set(ANALYSIS_SECTIONS) - {"channels"}) | detectors_of(case.config)
    job = Job(input="", settings=settings, marked_until=case.pipeline.time)
    with suppress(InputError, OSError):  # there may be no recording
        job = structs.replace(
            job, input=str(folder), fingerprints=fingerprints_of(SavedRun(folder))
        )
    return job.with_marks(case.marks.made())


def _settings_in(job: Job, sections: Container[str]) -> dict[str, Any]:
    return {name: value for name, value in job.settings.items() if name.split(".")[0] in sections}
