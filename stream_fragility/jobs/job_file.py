"""job.json: the job that a folder of results holds. It is the only result with a path in it."""

import os
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct, structs

from .._util.text import read_text
from ..errors import InputError
from ..storage.folder import JOB
from .job import Job

JOB_FORMAT = 1
MEGABYTES = 50


class _Header(Struct):
    format: int


class _JobFile(_Header, forbid_unknown_fields=True):
    job: Job
    nearby: dict[str, str] = {}
    """Each path as seen from the folder, so that results and recordings can move together."""
    command: str = ""
    """For a saved review, a digest of the command that began it."""


def encode_job(job: Job, folder: Path, command: str = "") -> bytes:
    """The content of job.json for that folder."""
    job, nearby = job.with_full_paths(), {}
    for path in job.paths:
        with suppress(ValueError):  # on Windows it may lie on another drive
            nearby[path] = _seen_from(folder, path)
    return _encoded(job, nearby, command)


def encode_portable_job(job: Job, folder: Path) -> bytes:
    """The same with its paths only as seen from the folder, so that it names none above them."""
    return _encoded(job.with_paths(lambda path: _seen_from(folder, path)), {}, "")


def _seen_from(folder: Path, path: str) -> str:
    return Path(os.path.relpath(path, folder.absolute())).as_posix()


def _encoded(job: Job, nearby: dict[str, str], command: str) -> bytes:
    saved = _JobFile(JOB_FORMAT, structs.replace(job, photographs_in=""), nearby, command)
    return msgspec.json.format(msgspec.json.encode(saved), indent=1) + b"\n"


def saved_by(folder: Path) -> str:
    """The `command` of a saved review. It is empty for any other folder."""
    with suppress(InputError, msgspec.DecodeError, RecursionError):
        return msgspec.json.decode(read_text(folder / JOB, MEGABYTES), type=_JobFile).command
    return ""


def read_job(folder: Path) -> Job:
    """A path that no longer exists is looked for from the folder, as it lay when it was saved."""
    path = folder / JOB
    text = read_text(path, MEGABYTES, "a job")
    try:
        if (found := msgspec.json.decode(text, type=_Header).format) != JOB_FORMAT:
            raise InputError(
                f"it has format {found}, and this version reads {JOB_FORMAT}. Upgrade "
                "stream-fragility, if it was written by a later one"
            )
        saved = msgspec.json.decode(text, type=_JobFile)
        saved.job.config, saved.job.marks  # noqa: B018 (each checks its part)
    except (msgspec.DecodeError, InputError, RecursionError) as error:
        raise InputError(
            f"{path} cannot be used: {str(error).rstrip('.')}. Restore the file, or analyse the "
            "recording itself."
        ) from None

    def where_now(old: str) -> str:
        moved = os.path.normpath(folder / saved.nearby.get(old, old))
        return moved if not Path(old).exists() and Path(moved).exists() else old

    return structs.replace(saved.job.with_paths(where_now), photographs_in=str(folder.absolute()))
