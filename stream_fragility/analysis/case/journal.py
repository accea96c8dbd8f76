"""The record of a case in words: its gaps and warnings, and what to announce."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..._util.text import printable
from ...events import Notice
from ...pipeline import Pipeline
from ...wire.comparison import Caution
from ...wire.messages import EventKind, EventMessage
from ...wire.results import GapRecord


class Journal:
    """Collects what happened, and queues an `event` message for each thing."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self.warnings = pipeline.warnings
        """What has been noticed so far, by the pipeline or by anything after it."""
        self.gaps: list[GapRecord] = []
        self.cautions: list[Caution] = []
        self._announcements: list[EventMessage] = []
        self._out: Mapping[str, str] = {}

    def announce(
        self, kind: EventKind, text: str, names: Iterable[str] = (), time: float | None = None
    ) -> None:
        """Queue an `event` message, for now unless it has a `time`."""
        at, phase = self._pipeline.time if time is None else time, self._pipeline.phase
        self._announcements.append(
            EventMessage(kind=kind, time=at, text=printable(text), phase=phase, names=list(names))
        )

    def take_announcements(self) -> list[EventMessage]:
        announcements, self._announcements = self._announcements, []
        return announcements

    def warn(self, text: str) -> None:
        """Add a warning and announce it, unless it has been given."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.announce("warning", text)

    def withdraw(self, text: str) -> None:
        """Drop a warning that an edit has put right."""
        if text in self.warnings:
            self.warnings.remove(text)

    def notice(self, notice: Notice) -> None:
        self.warn(notice.text)
        if notice.caution and Caution(notice.caution, notice.text) not in self.cautions:
            self.cautions.append(Caution(notice.caution, notice.text))

    def gap(self, gap: GapRecord) -> None:
        last = self.gaps[-1] if self.gaps else None
        if last and last.reason == gap.reason and abs(last.time + last.seconds - gap.time) < 1e-6:
            last.seconds += gap.seconds
        else:
            self.gaps.append(gap)
        self.announce("gap", f"gap of {gap.seconds:.2f} s: {gap.reason}", time=gap.time)

    def contacts_out(self, out: Mapping[str, str], time: float) -> None:
        """Say which contacts have left the fit, and which are back."""
        if out is self._out:
            return
        by_reason = defaultdict(list)
        for name, reason in out.items():
            if self._out.get(name) != reason:
                by_reason[reason].append(name)
        for reason, names in by_reason.items():
            self.announce("exclude", f"left out ({reason}): {', '.join(names)}", names, time)
        if back := [name for name in self._out if name not in out]:
            self.announce("include", f"back in: {', '.join(back)}", back, time)
        self._out = out
