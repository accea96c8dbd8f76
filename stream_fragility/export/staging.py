"""Files are written where nobody looks for them, and appear only once all are whole."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from ..errors import InputError


@contextmanager
def staged(folder: Path, name: str) -> Iterator[Path]:
    """A hidden folder in this one, for one export at a time. Nothing is left in it afterwards.

    What an export that was killed has left there is cleared away.
    """
    made = [each for each in (folder, *folder.absolute().parents) if not each.exists()]
    stage, lock = folder / f".{name}.partial", FileLock(folder / f".{name}.lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another export is writing to {folder}. Wait until it ends.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another place."
        ) from None
    try:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink(missing_ok=True)
            for each in made:
                each.rmdir()


@contextmanager
def synced(path: Path) -> Iterator[BinaryIO]:
    """A file that is on the disk at the end, so that a power cut cannot leave half of it."""
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def check_room(path: Path, size: int) -> None:
    if (free := shutil.disk_usage(path.parent).free) < size:
        raise InputError(
            f"{path.name} needs {size / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free. "
            "Free some space, or export a part with --start and --stop."
        )


def check_free(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is never overwritten. Choose another name.")


def move_in(moves: Sequence[tuple[Path, Path]], undo: ExitStack) -> None:
    """Move each staged file or folder to a place that is free. `undo` can take them back."""
    for source, target in moves:
        check_free(target)
        for folder in [each for each in reversed(target.parents) if not each.exists()]:
            folder.mkdir()
            undo.callback(folder.rmdir)
        source.rename(target)
        undo.callback(target.rename, source)
