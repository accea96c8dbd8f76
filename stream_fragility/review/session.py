"""A case under review: its edits, the results that fit them, and saving those."""

import shlex
import shutil
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..storage.folder import RESULTS, claimed
from ..storage.stored import StoredResults
from ..storage.summary import Summary
from .analysis_process import AnalysisProcess
from .edits import Edit, Edits

Arguments = Callable[[bool], Sequence[str]]
"""The arguments of `analyze` for the input. It is told whether to include the user's own marks."""


class Session:
    """Keeps the results in step with the edits. The input and its stored results are only read."""

    def __init__(
        self, arguments: Arguments, stored: StoredResults | None, scratch: Path, out: Path
    ) -> None:
        self._arguments, self._scratch, self._out = arguments, scratch, out
        self._history = [Edits()]
        self._original = stored
        self.results = stored
        """The newest there are. They are those of the edits only if they are `current`."""
        self.analysis: AnalysisProcess | None = None
        self.failure = ""
        self.revision = 0
        """Counts the changes to anything here but the progress."""
        self._folders = (scratch / f"results-{k}" for k in count())
        if stored is None:
            self._analyse()

    @property
    def edits(self) -> Edits:
        return self._history[-1]

    @property
    def current(self) -> bool:
        return self.results is not None and self.analysis is None and not self.failure

    @property
    def can_undo(self) -> bool:
        return len(self._history) > 1

    @property
    def unedited(self) -> Summary | None:
        return self._original.summary if self._original else None

    def edit(self, edit: Edit) -> None:
        if edit.action == "undo":
            if not self.can_undo:
                raise InputError("There is nothing to undo.")
            self._history.pop()
        elif edit.action != "analyse":
            if self.unedited is None:
                raise InputError("The case can be edited once it has been analysed.")
            self._history.append(self.edits.after(edit, self.unedited))
        self.close()
        self.failure, self.revision = "", self.revision + 1
        if self.edits == Edits() and self._original and edit.action != "analyse":
            self._show(self._original)
        else:
            self._analyse()

    def follow(self) -> None:
        """Take the results of the analysis, if it has ended."""
        if self.analysis is None or self.analysis.failure is None:
            return
        done, self.analysis, self.revision = self.analysis, None, self.revision + 1
        self.failure = done.failure or ""
        if not self.failure:
            self._show(StoredResults(done.out))
            if self.edits == Edits():
                self._original = self.results

    def save(self) -> Path:
        """Copy the results into a new folder, with the flags that give them."""
        if self.results is None or not self.current:
            raise InputError("The figures do not follow the edits yet. Save once they do.")
        names = (
            self._out.with_name(f"{self._out.name}-{k}") if k > 1 else self._out for k in count(1)
        )
        with claimed(next(n for n in names if not n.is_dir() or not any(n.iterdir()))) as folder:
            try:
                for name in (name for name in RESULTS if (self.results.folder / name).exists()):
                    shutil.copyfile(self.results.folder / name, folder / name)
                (folder / "edits.txt").write_text(f"{shlex.join(self.edits.flags())}\n", "utf-8")
            except OSError as error:
                raise InputError(
                    f"Cannot write all results to {folder}: {error.strerror}."
                ) from None
        return folder

    def close(self) -> None:
        if self.analysis:
            self.analysis.cancel()
            shutil.rmtree(self.analysis.out, ignore_errors=True)
            self.analysis = None

    def _analyse(self) -> None:
        arguments = [*self.edits.flags(), *self._arguments(self.edits.marks is None)]
        self.analysis = AnalysisProcess(arguments, next(self._folders))

    def _show(self, results: StoredResults) -> None:
        former, self.results = self.results, results
        if former and former is not self._original and former.folder.parent == self._scratch:
            shutil.rmtree(former.folder, ignore_errors=True)
