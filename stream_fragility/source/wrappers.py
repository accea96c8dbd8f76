"""Sources that add the user's table, marks and exclusions to another source's events."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._util.signal_clock import SLACK
from ..contacts.names import with_later
from ..contacts.table import ContactTable
from ..edits.inserting import inserted
from ..edits.log import changes_marks
from ..edits.record import MarkRecord, arrivals
from ..edits.typed import parse_mark
from ..errors import InputError
from ..events import Event, Exclude, Include, Montage, Notice, Undo

if TYPE_CHECKING:
    from . import Selection, Source


def unwrapped(source: Source) -> Source:
    """The source as its reader or driver gave it, without what the user's settings add."""
    return unwrapped(source.inner) if isinstance(source, Wrapper) else source


class Wrapper:
    """A source that changes some of another's events, and none of its samples."""

    def __init__(self, inner: Source) -> None:
        self.about, self.inner = inner.about, inner

    def __iter__(self) -> Iterator[Event]:
        return iter(self.inner)


class WithTable(Wrapper):
    """A source whose channels carry the marks and positions of the user's table."""

    def __init__(self, inner: Source, table: ContactTable) -> None:
        super().__init__(inner)
        self._table = table

    def __iter__(self) -> Iterator[Event]:
        checked = False
        for event in self.inner:
            if isinstance(event, Montage):
                if not checked:
                    labels = [channel.name for channel in event.channels]
                    self._table.check(
                        with_later(labels, [*dict(event.left_out), *event.later_names])
                    )
                yield self._table.applied(event)
                if self._table.warning and not checked:
                    yield Notice(self._table.warning)
                checked = True
            else:
                yield event


class Marked(Wrapper):
    """A recorded source with the user's rejections; and with the user's marks alone, if asked."""

    def __init__(self, inner: Source, selection: Selection) -> None:
        if inner.about.live:
            raise InputError("--reject and --no-marks are for recordings, and this input is live.")
        super().__init__(inner)
        self._own_marks = selection.own_marks
        # `--start` passes over that much of each file, and the case's clock runs through it.
        files = max(1 + len(selection.later), len(inner.about.chosen))
        end = files * selection.start + (inner.about.duration or math.inf)
        self._marks = (
            [] if selection.own_marks else [parsed_mark("--mark", t, end) for t in selection.marks]
        )
        self._marks += [parsed_mark("--reject", text, end) for text in selection.reject]

    def __iter__(self) -> Iterator[Event]:
        events = (e for e in self.inner if self._own_marks or not changes_marks(e))
        return inserted(events, [(at, mark.event()) for at, mark in arrivals(self._marks)])


def parsed_mark(flag: str, text: str, end: float) -> MarkRecord:
    """The value of `--mark` or `--reject`, for a case that ends at this time."""
    try:
        mark = parse_mark(f"reject@{text}" if flag == "--reject" else str(text))
    except InputError as error:
        raise InputError(f"{flag} {text}: {error}") from None
    if mark.time > end + SLACK:
        raise InputError(f"{flag} {text} is past the end, at {end:g} s.")
    return mark


class KeepingOut(Wrapper):
    """A source in which the user's exclusions stay, even where a saved run's operator included."""

    def __init__(self, inner: Source, names: tuple[str, ...]) -> None:
        super().__init__(inner)
        self._names = names

    def __iter__(self) -> Iterator[Event]:
        for event in self.inner:
            yield event
            if isinstance(event, Include) or (isinstance(event, Undo) and event.names):
                yield Exclude(self._names)
