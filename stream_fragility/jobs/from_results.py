"""A folder of results as an input: its job, and what further flags add to it."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from msgspec import structs

from ..edits.record import MarkRecord, listed
from ..errors import InputError
from ..events import PHASES
from ..source import Selection
from ..source.wrappers import parsed_mark
from ..storage.folder import JOB, LOG, SUMMARY
from .job import EXCLUDE, TABLE, Job
from .job_file import read_job

_ABOUT_MARKS = ("marks", "reject", "own_marks")
_MERGED = ("input", "selection", "settings", "exclude", "edits")


def holds_results(spec: str) -> bool:
    """Whether an input is a folder of results. A saved run or a BIDS root is not."""
    folder = Path(spec)
    has_results = any((folder / name).is_file() for name in (JOB, SUMMARY))
    return has_results and not (folder / LOG).exists() and not any(folder.glob("sub-*"))


def whole_job(given: Job, results: Path | None, say: Callable[[str], None]) -> Job:
    """The job that a command means. `given` is what was typed, and `results` is `--results`."""
    if results is None and not holds_results(given.input):
        return given
    return added(stored_job(given, results, say), given, say)


def stored_job(given: Job, results: Path | None, say: Callable[[str], None]) -> Job:
    """The job of the results that are the input, or else of `results` on the given input."""
    if results is None or holds_results(given.input):
        if results or given.selection.later:
            raise InputError(
                f"{given.input} holds results, so it takes no second input and no --results. To "
                "reunite results with their recording, give the recording, and --results FOLDER."
            )
        return _with_its_input(Path(given.input), given)
    if not (results / JOB).exists() and not (results / SUMMARY).exists():
        raise InputError(
            f"--results {results} holds no results: it has no {SUMMARY}. Check the path."
        )
    if not (results / JOB).exists():
        from .earlier_results import job_of_earlier_results

        return job_of_earlier_results(given, results, say)
    job = _recorded_job(results)
    selection = replace(job.selection, later=given.selection.later)
    return _with_its_table(structs.replace(job, input=given.input, selection=selection), given)


def added(job: Job, given: Job, say: Callable[[str], None]) -> Job:
    """A job that has been run, with what the flags add. Repeating its own flags adds nothing."""
    settings = dict(given.settings)
    excluded = [n for n in settings.pop(EXCLUDE, ()) if n not in job.settings.get(EXCLUDE, ())]
    part = _changed(asdict(given.selection), asdict(Selection()), _ABOUT_MARKS)
    new = structs.replace(
        job.excluding([*excluded, *given.exclude]),
        selection=replace(job.selection, **part),
        settings=job.settings | settings,
        table_digest="" if TABLE in given.settings else job.table_digest,
        # Any other field that a flag sets replaces the job's own, so that none can be forgotten.
        **_changed(structs.asdict(given), structs.asdict(Job(input="")), _MERGED),
    )
    new = _narrowed(job, new, given.duration)
    marks = _marks(job, given.selection, say)
    known = [mark.event() for mark in marks]
    marks += [mark for mark in given.marks if mark.event() not in known]  # from `--accept`
    return new if listed(marks) == listed(job.marks) else new.with_marks(marks)


def _changed(fields: dict[str, Any], unset: dict[str, Any], but: tuple[str, ...]) -> dict[str, Any]:
    return {k: value for k, value in fields.items() if value != unset[k] and k not in but}


def _with_its_input(folder: Path, given: Job) -> Job:
    remedy = f"Give the recording as the input, with --results {folder}."
    if not (folder / JOB).exists():
        raise InputError(
            f"The results in {folder} have no {JOB}, so they do not name their recording. They may "
            f"be from an earlier version. {remedy}"
        )
    job = _recorded_job(folder)
    for path in job.paths:
        if path != job.settings.get(TABLE) and not Path(path).exists():
            raise InputError(
                f"The recording of the results in {folder} has moved, or is gone: it is no longer "
                f"at {path}. {remedy}"
            )
    return _with_its_table(job, given)


def _with_its_table(job: Job, given: Job) -> Job:
    table = job.settings.get(TABLE)
    if table and TABLE not in given.settings and not Path(table).exists():
        raise InputError(
            f"The table of contacts of these results has moved, or is gone: it is no longer at "
            f"{table}. Give it with --electrodes."
        )
    return job


def _recorded_job(folder: Path) -> Job:
    job = read_job(folder)
    if not job.input:
        raise InputError(
            f"The results in {folder} are of live signal that was not recorded, or of a Raw or an "
            "array in Python, so they cannot be worked out again. Open their report.html."
        )
    return job


def _narrowed(job: Job, new: Job, duration: float | None) -> Job:
    """The job has the marks only of the signal that it was run on, and by that signal's times."""
    old, now = job.selection, new.selection
    end = old.start + job.duration if job.duration else math.inf
    wider = now.start < old.start or (now.stop or math.inf) > (old.stop or math.inf)
    asked = max(now.start + (duration or 0), (now.stop or 0) if now.stop != old.stop else 0)
    several = len(job.fingerprints) > 1 and not old.join and not (Path(job.input) / LOG).exists()
    shifted = several and (now.stop != old.stop or (job.duration and now.start != old.start))
    if wider or asked > end or shifted or new.disturb != job.disturb:
        raise InputError(
            "Results hold the marks only of the signal that they were made from, so their span "
            "cannot grow, the times of several recordings cannot shift, and --disturb cannot be "
            "added. For that, give the recording itself, without --results."
        )
    if job.duration and not duration and now.start != old.start:  # it still ends where it did
        return structs.replace(new, duration=end - now.start)
    return new


def _marks(job: Job, flags: Selection, say: Callable[[str], None]) -> list[MarkRecord]:
    """As for a saved run: a phase that is given replaces all phase marks, and the others add."""
    end = job.marked_until or math.inf
    given = [parsed_mark("--mark", text, end) for text in flags.marks]
    given += [parsed_mark("--reject", text, end) for text in flags.reject]
    kept = [mark for mark in job.marks if flags.own_marks and mark not in given]
    replaced = [mark for mark in kept if mark.kind in PHASES]
    if replaced and any(mark.kind in PHASES for mark in given):
        say(f"--mark replaces the results' own: {', '.join(map(str, listed(replaced)))}.")
        kept = [mark for mark in kept if mark.kind not in PHASES]
    return [*kept, *given]
