"""The folders that a review saves to: `--out`, and then the same name with -2, -3 and so on."""

import shutil
from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from pathlib import Path

import msgspec

from ..errors import InputError
from ..jobs.fingerprint import digest
from ..jobs.job import Job
from ..jobs.job_file import encode_job, saved_by
from ..storage.folder import JOB, RESULTS, check_unused, claimed
from ..storage.photographs import write_photographs

EDITS = "edits.txt"


class Saves:
    """Those of one command. Nothing that has been saved is ever overwritten."""

    def __init__(self, out: Path, given: Job, results: Path | None) -> None:
        """`given` and `results` are the command's input and flags, by which it knows its saves."""
        typed = given.with_full_paths(), results and str(results.absolute())
        self._out = out.absolute()
        self._command = digest([msgspec.json.encode(typed, order="sorted")])
        folders = takewhile(Path.is_dir, self._names())
        own = [folder for folder in folders if saved_by(folder) == self._command]
        self.latest = own[-1] if own else None
        """What this very command saved last, if it has been run before."""
        if not own and (out / EDITS).exists():
            raise InputError(
                f"{out} holds a review that was begun with another input or other flags, and is "
                f"never overwritten. To go on with it, use `review {out}`. Otherwise choose "
                "another --out."
            )
        if not own:
            check_unused(out)

    def save(self, results: Path, job: Job, flags: str, images: Mapping[str, bytes]) -> Path:
        """Copy the results into the next free folder, with their job, flags and photographs."""
        free = (name for name in self._names() if not name.is_dir() or not any(name.iterdir()))
        with claimed(next(free)) as folder:
            try:
                for name in (name for name in RESULTS if (results / name).exists()):
                    shutil.copyfile(results / name, folder / name)
                write_photographs(folder, images)
                (folder / JOB).write_bytes(encode_job(job, folder, self._command))
                (folder / EDITS).write_text(f"{flags}\n", "utf-8")
            except OSError as error:
                raise InputError(
                    f"Cannot write all results to {folder}: {error.strerror}."
                ) from None
        return folder

    def _names(self) -> Iterator[Path]:
        yield self._out
        yield from (self._out.with_name(f"{self._out.name}-{k}") for k in count(2))
