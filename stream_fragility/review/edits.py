"""What a reviewer has changed. It is always just some flags of `analyze`."""

from dataclasses import dataclass, replace
from typing import Literal

from msgspec import Struct, structs

from .._util.text import clock
from ..contacts.names import NameIndex
from ..errors import InputError
from ..marks.record import MarkKind, MarkRecord
from ..marks.typed import check_stretch, parse_stretch, parse_time, placement_name
from ..storage.summary import Summary


class Edit(Struct, forbid_unknown_fields=True):
    """One change, as the page sends it. `when` is a time or a stretch as a person types it."""

    action: Literal["add", "move", "remove", "exclude", "include", "undo", "analyse"]
    kind: MarkKind = "reject"
    number: int = 0
    when: str = ""
    name: str = ""


@dataclass(frozen=True)
class Edits:
    """All the changes so far."""

    marks: tuple[MarkRecord, ...] | None = None
    """Every mark of the case, in order of time; None while they are the input's own."""
    excluded: tuple[str, ...] = ()

    def flags(self) -> list[str]:
        flags = [f"--exclude={name}" for name in self.excluded]
        if self.marks is None:
            return flags
        return [*flags, "--no-marks", *map(_flag, self.marks)]

    def after(self, edit: Edit, case: Summary) -> "Edits":
        """With one more change to a case, which has been analysed without any."""
        if edit.action in ("exclude", "include"):
            return replace(self, excluded=self._excluded(edit, case))
        marks = list(case.marks if self.marks is None else self.marks)
        if edit.action == "add":
            name = placement_name(edit.name) if edit.kind == "placement" else ""
            mark = MarkRecord(
                1 + max((m.number for m in marks), default=0), edit.kind, 0, None, name
            )
        elif found := [mark for mark in marks if mark.number == edit.number]:
            marks.remove(mark := found[0])
        else:
            raise InputError(f"There is no mark {edit.number}. Load the page again.")
        if edit.action != "remove":
            marks.append(_at(mark, edit.when, case.seconds))
        return replace(self, marks=tuple(sorted(marks, key=lambda each: each.time)))

    def _excluded(self, edit: Edit, case: Summary) -> tuple[str, ...]:
        if edit.action == "include":
            if edit.name not in self.excluded:
                raise InputError(
                    f"{edit.name} was not excluded here, so it cannot be put back here."
                )
            return tuple(name for name in self.excluded if name != edit.name)
        index = NameIndex(case.channels)
        if case.settings["signal"]["reference"] == "bipolar" and not index.expand(edit.name):
            names = [edit.name]  # a single contact, which `analyze` checks
        else:
            names = index.resolve([edit.name])
        if not names:
            raise InputError("No contact was named.")
        return tuple(dict.fromkeys([*self.excluded, *names]))


def _at(mark: MarkRecord, when: str, end: float) -> MarkRecord:
    time, stop = (
        parse_stretch(when) if mark.kind in ("reject", "baseline") else (parse_time(when), None)
    )
    if (stop or time) > end + 1:
        raise InputError(f"{clock(stop or time)} is past the end of the case, at {clock(end)}.")
    if stop is not None:
        check_stretch(time, stop := min(stop, end), mark.kind)
    return structs.replace(mark, time=min(time, end), stop=stop)


def mark_text(mark: MarkRecord) -> str:
    """As `--mark` takes it."""
    times = (f"{t:.10f}".rstrip("0").rstrip(".") for t in (mark.time, mark.stop) if t is not None)
    return f"{mark.kind}{f'={mark.name}' * bool(mark.name)}@{'-'.join(times)}"


def _flag(mark: MarkRecord) -> str:
    text = mark_text(mark)
    return f"--reject={text.removeprefix('reject@')}" if mark.kind == "reject" else f"--mark={text}"
