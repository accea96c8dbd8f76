"""An input's signal, read from disk a few seconds at a time."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace

from .._util.signal_clock import SignalClock
from ..config import Config
from ..contacts.table import ContactTable
from ..edits.inserting import advance
from ..edits.log import Decision, is_decision
from ..errors import InputError
from ..events import Chunk, Event, Gap, Montage
from ..jobs.opening import OpenJob
from ..replay.formats.binary import interleaved
from ..replay.inputs import RecordedInput
from ..replay.recording import Located, Recording
from ..replay.saved_run import SavedRun
from ..source.wrappers import unwrapped


class CaseSignal:
    """Gives any stretch of a case's signal, by the times of its results.

    An input that can only be played from its start, as a simulation, is first copied to `scratch`.
    """

    def __init__(self, opened: OpenJob, scratch: Path) -> None:
        job, source, table = opened.job, unwrapped(opened.source), opened.config.channels.electrodes
        self.config = job.config.with_implied(opened.source.about.settings)
        """Without the job's exclusions, which an edit may lift."""
        self._table = ContactTable.read(Path(table)) if table else None
        if isinstance(source, SavedRun | RecordedInput):
            self._located = source.located()
        else:
            self._located = list(_copied(source, scratch))
        if not self._located:
            raise InputError("The input holds no signal.")
        self.start, self.stop = self._located[0].time, self._located[-1].end
        self.joins = [b.time for a, b in pairwise(self._located) if b.time - a.end < 1e-6]
        """Where the signal breaks although no time is missing, as between two files."""
        self.decisions: list[tuple[float, Decision]] = []
        """What the operator of a saved run or of a replay decided about contacts, and when."""
        self.excluded_at_first = Config().with_implied(source.about.settings).channels.exclude
        """By the input's own settings. The operator may have included them later."""
        self.alerts: list[tuple[float, str]] = []
        """The warnings that its team was given."""
        if isinstance(source, SavedRun):
            self.start = job.selection.start
            self.stop = self.start + (source.about.duration or 0)
            self.decisions, self.alerts = source.decisions(), source.alerts
        if job.duration and job.marked_until:
            self.stop = min(self.stop, job.marked_until)
        self.decisions += [(edit.at, edit.action) for edit in job.edits if is_decision(edit.action)]
        self.decisions.sort(key=lambda each: each[0])

    def between(self, start: float, stop: float) -> Iterator[Montage | Chunk]:
        """The signal between two times. Each montage's `start` counts from the one before's end."""
        reached = 0.0
        for each in self._located:
            montage, count = each.recording.montage, each.last - each.first
            first, last = (
                min(max(0, round((t - each.time) * montage.sfreq)), count) for t in (start, stop)
            )
            if first < last:
                montage = self._table.applied(montage) if self._table else montage
                yield replace(montage, start=each.time + first / montage.sfreq - reached)
                yield from each.recording.chunks(each.first + first, each.first + last)
                reached = each.time + last / montage.sfreq


def _copied(events: Iterable[Event], scratch: Path) -> Iterator[Located]:
    clock, stretches = SignalClock(), list[tuple[float, Montage, Path]]()
    for event in events:
        if isinstance(event, Chunk):
            with stretches[-1][2].open("ab") as file:
                file.write(event.data.astype("<f4").tobytes())
        advance(clock, event)
        if isinstance(event, Montage) or (isinstance(event, Gap) and stretches):
            montage = event if isinstance(event, Montage) else stretches[-1][1]
            stretches.append((clock.time, montage, scratch / f"signal-{len(stretches)}"))
    for time, montage, path in stretches:
        if path.exists():
            samples, read, _ = interleaved(path, "<f4", len(montage.channels))
            yield Located(time, Recording(montage, samples, read), 0, samples)
