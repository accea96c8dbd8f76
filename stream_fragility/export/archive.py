"""A BIDS archive as a whole: its own files, and the place of a new subject in it."""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from .. import __version__
from ..errors import InputError
from ..replay.bids.sessions import list_subjects
from .staging import move_in, synced

BIDS_VERSION = "1.9.0"
DERIVATIVES = Path("derivatives", "stream-fragility")
DESCRIPTION, PARTICIPANTS = "dataset_description.json", "participants.tsv"
_README = """\
Intracranial EEG from before and after resections, exported by stream-fragility.

Each subject's events.tsv has the final marks of the case. Where no signal was recorded, the
recording holds zeros and events.tsv has BAD_ACQ_SKIP, so that all times are true.
derivatives/stream-fragility has the results of each subject.
"""


class Archive:
    """A root that may not exist yet. Opening one checks that a subject can be added to it."""

    def __init__(self, root: Path) -> None:
        self.root = root
        if root.exists() and not root.is_dir():
            raise InputError(f"{root} is a file. Give --bids a folder.")
        if any(root.glob("[!.]*")) and not ((root / DESCRIPTION).exists() or list_subjects(root)):
            raise InputError(
                f"{root} is not empty, and is no BIDS root: it has no {DESCRIPTION}. Give --bids "
                "a new folder, or the root of an archive."
            )
        path = root / PARTICIPANTS
        self._table = path.read_bytes() if path.exists() else b""
        rows = [line.split(b"\t") for line in self._table.splitlines() or [b"participant_id"]]
        self._header = [c.removeprefix(b"\xef\xbb\xbf").strip(b' "').lower() for c in rows[0]]
        if b"participant_id" not in self._header:
            raise InputError(
                f"{path} has no column participant_id, so no row can be added to it. BIDS needs "
                "that column, in UTF-8, with tabs between the cells."
            )
        column = self._header.index(b"participant_id")
        cells = (row[column].strip(b' "') for row in rows[1:] if row[column:])
        self._listed = {cell.decode(errors="replace").removeprefix("sub-") for cell in cells}

    def label(self, named: str | None, preferred: str | None = None) -> str:
        """The label that the user has `named`; or else the `preferred` one, or the next number."""
        taken = [*list_subjects(self.root), *list_subjects(self.root / DERIVATIVES)]
        if named is not None:
            label = named.removeprefix("sub-")
            if not _is_a_label(label):
                raise InputError(
                    f"A subject cannot be called {named}: BIDS allows only the letters A to Z and "
                    "digits, as in 017 or P17."
                )
            if label.casefold() in map(str.casefold, taken):
                raise InputError(
                    f"{self.root} has sub-{label} already, which is never overwritten. Name "
                    "another subject, or name none to take the next number."
                )
            return label
        taken += self._listed  # a row that waits for its recording is someone else's
        known = set(map(str.casefold, taken))
        if preferred and _is_a_label(preferred) and preferred.casefold() not in known:
            return preferred
        last = max((label for label in taken if label.isdecimal()), key=int, default="00")
        return str(int(last) + 1).zfill(len(last))

    def add(self, stage: Path, label: str, undo: ExitStack) -> None:
        """Move a subject in from a folder that is laid out as the root is."""
        names = [Path(f"sub-{label}"), DERIVATIVES / f"sub-{label}"]
        for name, content in self._missing_files():
            with synced(stage / name) as file:
                file.write(content.encode())
            names.insert(0, name)
        with synced(stage / PARTICIPANTS) as file:
            file.write(self._table_with(label))
        move_in([(stage / name, self.root / name) for name in names], undo)
        (stage / PARTICIPANTS).replace(self.root / PARTICIPANTS)  # last, as it cannot be undone

    def _missing_files(self) -> Iterator[tuple[Path, str]]:
        def description(name: str, kind: str) -> str:
            fields = {"Name": name, "BIDSVersion": BIDS_VERSION, "DatasetType": kind}
            made = [{"Name": "stream-fragility", "Version": __version__}]
            return json.dumps(fields | {"GeneratedBy": made}, indent=1) + "\n"

        files = {
            Path(DESCRIPTION): description("Intracranial EEG around resections", "raw"),
            DERIVATIVES / DESCRIPTION: description("Results of stream-fragility", "derivative"),
            DERIVATIVES / ".bidsignore": "sub-*\n",  # BIDS has no names for these results
        }
        if not any(self.root.glob("README*")):
            files[Path("README")] = _README
        return ((name, text) for name, text in files.items() if not (self.root / name).exists())

    def _table_with(self, label: str) -> bytes:
        """Its bytes as they are now, and a row for each subject that it lacks."""
        now = Archive(self.root)  # someone may have edited it while the case was written
        table = now._table or b"participant_id\n"
        newline = b"\r\n" if b"\r\n" in table else b"\n"
        new = [label] if now._table else [*list_subjects(self.root), label]
        rows = (
            [f"sub-{each}".encode() if c == b"participant_id" else b"n/a" for c in now._header]
            for each in new
            if each not in now._listed
        )
        return newline.join([table.rstrip(b"\r\n"), *map(b"\t".join, rows), b""])


def _is_a_label(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z0-9]{1,64}", text))
