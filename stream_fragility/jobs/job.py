"""All that decides a case's figures, as one value that can be saved."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Self

from msgspec import Struct, field, structs

from ..config import Config
from ..descriptions import Coordinates
from ..edits.amendments import Amendment
from ..edits.log import (
    Edit,
    EditLog,
    changes_judgements,
    changes_marks,
    is_decision,
    mark_edit,
    marks_of,
)
from ..edits.record import MarkRecord
from ..events import Exclude, Judge
from ..source import SOURCES, Selection
from .fingerprint import Fingerprint

TABLE, EXCLUDE = "channels.electrodes", "channels.exclude"


class Job(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The inputs, the settings, and the edits in the order in which they were made."""

    input: str
    """A path, or `SCHEME:ADDRESS`. It is empty if the signal was kept nowhere."""
    selection: Selection = field(default_factory=Selection)
    duration: float | None = None
    disturb: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that were stated, by dotted name. The others give way to what the input implies."""
    exclude: tuple[str, ...] = ()
    """Contacts that are out of the whole case, beyond those of the settings and of the input."""
    edits: tuple[Edit, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    """Which of the marks among them reviews have changed. This changes no figure."""
    marked_until: float | None = None
    """Once the job has been run, the end of its case. Its edits then hold every mark."""
    interrupted: bool = False
    """Its analysis was stopped there, before the end of its input."""
    remove: tuple[str, ...] = ()
    """The contacts of a planned resection, as typed."""
    stimulate: tuple[str, ...] = ()
    sensitivity: bool = False
    """`analyze` repeats the comparison under other settings."""
    fingerprints: tuple[Fingerprint, ...] = ()
    """Once it has been run, one for each recording. No other input is then accepted."""
    table_digest: str = ""
    """Likewise of the table of contacts, if it has one."""
    positions: tuple[Coordinates, ...] = ()
    """As the user gave them. Once the input is open, they are among the edits instead."""
    photographs_in: str = ""
    """The folder of results that it was read from. It is not saved, since that may move."""

    @property
    def config(self) -> Config:
        return Config().updated(self.settings)

    @property
    def marks(self) -> list[MarkRecord]:
        """Those among its edits, in the order in which they were made."""
        return marks_of(self.edits)

    @property
    def has_mark_flags(self) -> bool:
        flags = self.selection
        return bool(
            flags.marks or flags.reject or not flags.own_marks or self.edits or self.positions
        )

    @property
    def other_edits(self) -> list[Edit]:
        return [edit for edit in self.edits if not changes_marks(edit.action)]

    def with_marks(self, marks: Iterable[MarkRecord]) -> Self:
        """With these marks in place of its own."""
        return structs.replace(self, edits=(*self.other_edits, *map(mark_edit, marks)))

    @property
    def judgements(self) -> tuple[Judge, ...]:
        """Of events, in the order in which they were made."""
        log = EditLog()
        for edit in self.other_edits:
            if changes_judgements(edit.action):
                log.add(edit)
        return log.judgements()

    def judging(self, judgements: Iterable[Judge]) -> Self:
        """With these after its own."""
        return structs.replace(self, edits=(*self.edits, *(Edit(0.0, each) for each in judgements)))

    def without_mark_flags(self) -> Self:
        """For a job whose edits hold every mark. A rehearsal still needs its events' phases."""
        unmarked = replace(self.selection, marks=(), reject=(), own_marks=True)
        return self if self.disturb else structs.replace(self, selection=unmarked)

    def without_plan(self) -> Self:
        """For a replay, in which only the operator asks for a plan."""
        return structs.replace(self, remove=(), stimulate=())

    def excluding(self, names: Iterable[str]) -> Self:
        """With more contacts out of the whole case, even where one of its edits includes them."""
        new, edits = tuple(name for name in dict.fromkeys(names) if name not in self.exclude), []
        for edit in self.edits:
            edits.append(edit)
            if is_decision(edit.action) and not isinstance(edit.action, Exclude):
                edits += [Edit(edit.at, Exclude((name,)), implied=True) for name in new]
        return structs.replace(self, exclude=(*self.exclude, *new), edits=tuple(edits))

    def excluding_only(self, names: Sequence[str]) -> Self:
        """With these in place of its own `exclude`."""
        lifted = [Exclude((name,)) for name in self.exclude if name not in names]
        edits = tuple(edit for edit in self.edits if not (edit.implied and edit.action in lifted))
        kept = tuple(name for name in self.exclude if name in names)
        return structs.replace(self, exclude=kept, edits=edits).excluding(names)

    @property
    def paths(self) -> list[str]:
        """Of its recordings and of its table of contacts."""
        first = self.input if _is_path(self.input) else ""
        return list(filter(None, [first, *self.selection.later, self.settings.get(TABLE)]))

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """With each of its `paths` changed."""
        later, table = tuple(map(change, self.selection.later)), self.settings.get(TABLE)
        return structs.replace(
            self,
            input=change(self.input) if _is_path(self.input) else self.input,
            selection=replace(self.selection, later=later),
            settings=self.settings | {TABLE: change(table)} if table else self.settings,
        )

    def with_full_paths(self) -> Self:
        """For a process that was started in another folder."""
        return self.with_paths(lambda path: str(Path(path).absolute()))


def _is_path(spec: str) -> bool:
    scheme, colon, _ = spec.partition(":")
    return bool(spec) and not (colon and scheme in entry_points(group=SOURCES).names - {"file"})
