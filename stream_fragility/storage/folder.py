"""The folder of a run. One that holds an earlier run is never overwritten."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from ..errors import InputError

FORMAT = 1
LOG = "events.jsonl"
_OURS = (
    "summary.json",
    "fragility.npz",
    "contacts.tsv",
    "report.html",
    "subjects.tsv",
    LOG,
    "raw-*.eeg",
)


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
def written(path: Path) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
