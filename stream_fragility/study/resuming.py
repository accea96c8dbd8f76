"""What lets an interrupted `analyze ROOT` carry on: which subjects are done, and from what.

Only digests of paths and settings are kept, since a path may name a patient.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct, structs

from .. import __version__
from .._util.text import read_text
from ..config import Config
from ..config.earlier import as_they_ran, detectors_of
from ..errors import InputError
from ..jobs.job import Job
from ..storage.folder import check_unused, written
from ..storage.reportable import read_summary
from ..storage.tables import Row

COHORT, SUBJECT = "cohort.json", "subject.json"


class _CohortState(Struct):
    settings: str
    finished: bool
    """The tables were written, with every subject done."""
    format: int = 1


class _SubjectState(Struct):
    files: str
    row: dict[str, str | int | float | bool | None]


def digest(*things: object) -> str:
    return hashlib.sha256(json.dumps(things, default=str, sort_keys=True).encode()).hexdigest()


def as_begun(job: Job, out: Path) -> tuple[Job, str]:
    """The job and its digest. A cohort that release 8935bdd began keeps that one's detectors."""
    settings = msgspec.to_builtins(job.config)
    own, state, then = _job_digest(job, settings), _state(out), settings["biomarkers"]
    then["hfo_detector"] = job.config.stated.get("biomarkers.hfo_detector", "sensitive")
    del then["spike_detector"]
    if state is None or state.settings != _job_digest(job, settings):
        return job, own
    kept = detectors_of(Config().updated(as_they_ran({"biomarkers": then})))
    return structs.replace(job, settings=job.settings | kept), state.settings


def _job_digest(job: Job, settings: object) -> str:
    """Equal for two commands that give the same results. Cohorts that are stored hold it."""
    config = job.config
    table = config.channels.electrodes and read_text(Path(config.channels.electrodes))
    part = Path(job.input).resolve(), job.selection, job.duration
    rest = job.exclude or None, job.disturb or None, table, *job.edits, *job.positions
    rest += ("sensitivity",) if job.sensitivity else ()
    return digest(__version__, *part, settings, sorted(config.stated), *rest)


def files_digest(root: Path, subject: str) -> str:
    """Changes when one of the subject's files does, or a sidecar that it inherits."""
    inherited = (
        "*ieeg.json",
        "*coordsystem.json",
        "*_*.tsv",
        "channels.tsv",
        "electrodes.tsv",
        "events.tsv",
    )
    paths = [
        *(root / f"sub-{subject}").rglob("*"),
        *(p for each in inherited for p in root.glob(each)),
    ]
    return digest(
        [
            (path.relative_to(root).as_posix(), (stat := path.stat()).st_size, stat.st_mtime_ns)
            for path in sorted(paths)
            if path.is_file()
        ]
    )


def rows_done(root: Path, subjects: Iterable[str], out: Path, settings: str) -> dict[str, Row]:
    """The subjects that need no more work. Raises if `out` cannot be used for this cohort."""
    if (state := _state(out)) is None:
        check_unused(out)
        return {}
    rows = {subject: _row_done(root, subject, out) for subject in subjects}
    if state.finished and (all(rows.values()) or state.settings != settings):
        check_unused(out)
    if state.settings != settings:
        raise InputError(
            f"{out} holds an earlier run, which is never overwritten. It was begun with another "
            "input, other settings or another version. To carry it on, repeat its command. "
            "Otherwise choose another --out."
        )
    return {subject: row for subject, row in rows.items() if row}


def save_cohort(out: Path, settings: str, finished: bool) -> None:
    with written(out / COHORT) as file:
        file.write(msgspec.json.encode(_CohortState(settings, finished)))


def save_subject(folder: Path, files: str, row: Row) -> None:
    """This comes after all of the subject's results, so it says that they are whole."""
    with written(folder / SUBJECT) as file:
        file.write(msgspec.json.encode(_SubjectState(files, row)))


def _state(out: Path) -> _CohortState | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode((out / COHORT).read_bytes(), type=_CohortState)
    return None


def _row_done(root: Path, subject: str, out: Path) -> Row:
    folder = out / f"sub-{subject}"
    with suppress(OSError, msgspec.DecodeError, InputError):
        state = msgspec.json.decode((folder / SUBJECT).read_bytes(), type=_SubjectState)
        if state.files == files_digest(root, subject) and read_summary(folder):
            return dict(state.row)
    return {}
