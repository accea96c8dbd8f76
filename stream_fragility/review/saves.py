"""The folders that a review writes: each save, and the edits that were unsaved when it stopped."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count, takewhile
from pathlib import Path

import msgspec

from ..errors import InputError
from ..jobs.fingerprint import digest
from ..jobs.job import Job
from ..jobs.job_file import encode_job, saved_by
from ..sites.photographs import FILES
from ..storage.folder import JOB, RESULTS, SUMMARY, check_unused, claimed, written
from ..storage.photographs import remove_other_photographs, write_photographs

EDITS = "edits.txt"


class Saves:
    """Those of one command: `--out`, then that name with -2, -3 and so on. None is overwritten."""

    def __init__(self, out: Path | None, given: Job, results: Path | None) -> None:
        """`given` and `results` are the command's input and flags, by which it knows its saves."""
        typed = given.with_full_paths(), results and str(results.absolute())
        name = re.escape(out.absolute().name) if out else r"review-[\d_-]+"
        out = out or Path(datetime.now().strftime("review-%Y-%m-%d_%H%M%S"))
        self._out = out.absolute()
        self._command = digest([msgspec.json.encode(typed, order="sorted")])
        own = list(filter(self._is_own, takewhile(Path.is_dir, _numbered(self._out))))
        drafts = (
            folder
            for folder in sorted(self._out.parent.glob("*-unsaved*"))
            if re.fullmatch(rf"{name}-unsaved(-\d+)?", folder.name) and is_draft(folder)
        )
        self.draft = next(filter(self._is_own, drafts), None)
        """The edits that this very command left unsaved. They are newer than any of its saves."""
        self.latest = own[-1] if own else None
        """What it saved last."""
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
        with claimed(_free(self._out)) as folder:
            try:
                for name in (name for name in RESULTS if (results / name).exists()):
                    shutil.copyfile(results / name, folder / name)
                self._write_edits(folder, job, flags, images)
            except OSError as error:
                raise InputError(
                    f"Cannot write all results to {folder}: {error.strerror}. Free some space, "
                    "and save again."
                ) from None
        self._drop_draft()
        return folder

    def keep_draft(self, job: Job, flags: str, images: Mapping[str, bytes]) -> Path:
        """Write the edits with no figures, so that nobody can take them for finished results."""
        try:
            folder = self.draft or _free(self._out.with_name(f"{self._out.name}-unsaved"))
            folder.mkdir(parents=True, exist_ok=True)
            self._write_edits(folder, job, flags, images)
            self.draft = folder
        except OSError:
            folder = Path(tempfile.mkdtemp(prefix="review-", suffix="-unsaved"))
            self._write_edits(folder, job, flags, images)
        return folder

    def _write_edits(self, folder: Path, job: Job, flags: str, images: Mapping[str, bytes]) -> None:
        write_photographs(folder, images)
        with written(folder / JOB) as file:
            file.write(encode_job(job, folder, self._command))
        (folder / EDITS).write_text(f"{flags}\n", "utf-8")
        remove_other_photographs(folder, set(images))

    def _drop_draft(self) -> None:
        """Only the files that were written there, since the user may have added others."""
        draft, self.draft = self.draft, None
        if draft:
            with suppress(OSError):
                for path in (draft / JOB, draft / EDITS, *draft.glob(FILES)):
                    path.unlink()
                draft.rmdir()

    def _is_own(self, folder: Path) -> bool:
        return saved_by(folder) == self._command


def is_draft(folder: Path) -> bool:
    return (folder / EDITS).exists() and not (folder / SUMMARY).exists()


def _numbered(first: Path) -> Iterator[Path]:
    yield first
    yield from (first.with_name(f"{first.name}-{k}") for k in count(2))


def _free(first: Path) -> Path:
    return next(name for name in _numbered(first) if not name.is_dir() or not any(name.iterdir()))
