"""The photographs in a run's folder."""

from collections.abc import Mapping
from contextlib import suppress
from os import fsync
from pathlib import Path

from ..sites.photographs import FILES, file_name
from .folder import written


def write_photographs(folder: Path, images: Mapping[str, bytes]) -> None:
    """Each is on the disk before this returns, so that a mark can never outlive its file."""
    for digest, image in images.items():
        path = folder / file_name(digest)
        if not path.exists() or path.read_bytes() != image:
            with written(path) as file:
                file.write(image)
                file.flush()
                fsync(file.fileno())


def remove_other_photographs(folder: Path, kept: set[str]) -> None:
    """One that was taken back may have been another patient's."""
    for path in set(folder.glob(FILES)) - {folder / file_name(digest) for digest in kept}:
        with suppress(OSError):
            path.unlink()
