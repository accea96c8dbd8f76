"""The folder of a run. One that holds an earlier run is never overwritten."""

import filecmp
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from ..errors import InputError

LOG_FORMAT = 3
"""Format 2 has no positions or photographs, and format 1 also no late marks, holds, placements or
edits. Both are still read."""
LOG = "events.jsonl"
SUMMARY, JOB = "summary.json", "job.json"
DETECTIONS, RATES, EVENTS = "detections.tsv", "rates.tsv", "events.npz"
ILLUSTRATIONS, PDF = "illustrations.npz", "report.pdf"
EVALUATION_PAGE = "evaluation.html"
RESULTS = (
    SUMMARY,
    JOB,
    "contacts.tsv",
    "placements.tsv",
    RATES,
    DETECTIONS,
    EVENTS,
    "fragility.npz",
    "report.html",
    ILLUSTRATIONS,
)
_OURS = (*RESULTS, "subjects.tsv", "cohort.json", LOG, "raw-*.eeg")


def check_unused(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if (folder / LOG).exists():
        raise InputError(
            f"{folder} holds an earlier run, which is never overwritten. To carry it on, use "
            f"`monitor --resume {folder}`. Otherwise choose another --out."
        )
    if any(any(folder.glob(name)) for name in _OURS):
        raise InputError(
            f"{folder} holds an earlier run, which is never overwritten. Choose another --out."
        )


def set_results_aside(folder: Path) -> Path | None:
    """Move the results of a run that goes on into a folder of their own. None if it has none.

    Windows cannot move a file that is open in another program, so such a file is copied.
    """
    results = [folder / name for name in (*RESULTS, PDF) if (folder / name).exists()]
    if all(map(_kept_already, results)):  # there are none, or they were copied before
        for path in results:
            with suppress(PermissionError):
                path.unlink()
        return None
    earlier = next(path for k in count(1) if not (path := folder / f"earlier-{k}").exists())
    try:
        earlier.mkdir()
        for path in results:
            try:
                path.rename(earlier / path.name)
            except PermissionError:
                shutil.copyfile(path, earlier / path.name)
    except OSError as error:
        raise InputError(
            f"Cannot move the earlier results into {earlier}: {error.strerror}. Close them if they "
            "are open, and try again."
        ) from None
    return earlier


def _kept_already(path: Path) -> bool:
    copies = path.parent.glob(f"earlier-*/{path.name}")
    return any(filecmp.cmp(path, copy, shallow=False) for copy in copies)


@contextmanager
def claimed(folder: Path, resume: bool = False) -> Iterator[Path]:
    """The folder, made and locked. If nothing comes to be written, it is taken away again."""
    made = not folder.exists()
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Stop it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another --out."
        ) from None
    try:
        if not resume:
            check_unused(folder)
        yield folder
    finally:
        lock.release()
        with suppress(OSError):
            (folder / ".lock").unlink(missing_ok=True)
            if made:
                folder.rmdir()


@contextmanager
def written(path: Path, moved: list[Path] | None = None) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all.

    If an older one is open and cannot be replaced, it takes another name, which `moved` is told.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            yield file
        try:
            partial.replace(path)
        except PermissionError:
            if moved is None or not path.exists():
                raise
            others = (path.with_stem(f"{path.stem}-{k}") for k in count(2))
            moved.append(partial.replace(next(each for each in others if not each.exists())))
    finally:
        partial.unlink(missing_ok=True)
