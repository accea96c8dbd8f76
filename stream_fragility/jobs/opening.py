"""A job's input, opened under its settings and with its edits in their places."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from msgspec import structs

from .._util.text import read_text
from ..config import Config
from ..edits.inserting import inserted
from ..edits.log import Edit, changes_marks
from ..edits.record import arrivals
from ..errors import InputError
from ..events import Event, Notice, first_seconds
from ..replay.saved_run import SavedRun
from ..sites.photographs import Album
from ..source import Source, open_input
from ..source.in_memory import InMemory
from ..source.live import live
from ..source.wrappers import Wrapper, unwrapped
from .fingerprint import Fingerprint, difference, digest, fingerprints_of
from .job import Job
from .positions import with_positions


@dataclass(frozen=True)
class OpenJob:
    """A job, its events, and the settings under which they are to be analysed."""

    job: Job
    source: Source
    config: Config
    reader: Source
    """The input as its reader or driver gave it."""
    signal: InMemory | None = None
    """What stands for the job's input, if that is in memory."""

    @property
    def can_reopen(self) -> bool:
        return bool(self.job.input or self.signal)

    def album(self, *folders: Path) -> Album:
        """The photographs that came with the input or its results, or lie in these folders."""
        own = [self.job.photographs_in, self.job.input if isinstance(self.reader, SavedRun) else ""]
        return Album(
            [*folders, *map(Path, filter(None, own))], getattr(self.reader, "photographs", ())
        )

    def reopen(self) -> Source:
        """The input anew, so that another thread can read back signal that has left memory."""
        return _open(self.job, self.signal).source

    def fingerprints(self) -> tuple[Fingerprint, ...]:
        """A driver's source may be good for only one pass, so that is opened again for this."""
        return fingerprints_of(
            self.reader if hasattr(self.reader, "recordings") else _open(self.job).reader
        )

    def identified(self) -> Job:
        """The job, with the fingerprints of its input and the digest of its table as they are."""
        table = self.config.channels.electrodes
        return structs.replace(
            self.job,
            fingerprints=self.job.fingerprints or self.fingerprints(),
            table_digest=table and digest([read_text(Path(table)).encode()]),
        )


def open_job(job: Job, signal: InMemory | None = None) -> OpenJob:
    """Open the job's input, or else `signal` that is in memory.

    A job that has been run before is refused unless its input is still the same.
    """
    opened = _open(job, signal)
    found = opened.fingerprints() if job.fingerprints else ()
    if isinstance(opened.reader, SavedRun) and len(found) > len(job.fingerprints):
        # The run has been resumed since. The job is of its part until then.
        found, until = found[: len(job.fingerprints)], job.marked_until or 0.0
        opened = _open(structs.replace(job, duration=job.duration or until - job.selection.start))
    if how := difference(job.fingerprints, found):
        raise InputError(
            f"The results were not made from {job.input} as it is now: {how}. Give the recording "
            "that they were made from, with --results and their folder; or analyse this one by "
            "itself."
        )
    if job.table_digest and job.table_digest != opened.identified().table_digest:
        raise InputError(
            f"The table {opened.config.channels.electrodes} has changed since the results were "
            "made. To use it as it is now, give it again with --electrodes."
        )
    return opened


def open_recorded(job: Job) -> OpenJob:
    """As `open_job`, for a command that needs an input with an end."""
    opened = open_job(job)
    if opened.source.about.live:
        raise InputError(f"{job.input} is live. Use `monitor`, then give this command its folder.")
    return opened


def open_live(job: Job) -> OpenJob:
    """As `open_job`, for a command that needs live signal. With no input, it is any LSL stream."""
    opened = open_job(structs.replace(job, input=job.input or "lsl:"))
    return replace(opened, source=live(opened.job.input, opened.source))


def interruption(seconds: float) -> str:
    return f"Interrupted: these results cover only the first {seconds:.1f} s."


def _open(job: Job, signal: InMemory | None = None) -> OpenJob:
    source, config = open_input(signal or job.input, job.config, job.selection, job.exclude)
    reader, notices = unwrapped(source), list[Notice]()
    if job.positions and source.about.live:
        raise InputError("--positions is for recordings. In a live case, use `placement --from`.")
    if job.positions:
        job, notices = with_positions(job, reader)
    if own := [Edit(0.0, each) for each in getattr(reader, "judgements", ())]:  # of an export
        job = structs.replace(job, edits=(*(e for e in own if e not in job.edits), *job.edits))
    if job.disturb:
        from ..drivers.sim.rehearsal import Rehearsal  # it loads SciPy's filters, which is slow

        source = Rehearsal(source, job.disturb, config.signal.line_frequency)
    edited = source if source.about.live else _Edited(source, job, notices)
    return OpenJob(job, edited, config, reader, signal)


class _Edited(Wrapper):
    """A recorded source for as long as a job lasts, with the job's edits."""

    def __init__(self, inner: Source, job: Job, notices: list[Notice]) -> None:
        super().__init__(inner)
        self._job, self._notices = job, notices

    def __iter__(self) -> Iterator[Event]:
        job, events = self._job, first_seconds(self.inner, self._job.duration)
        if job.marked_until is not None:
            events = (event for event in events if not changes_marks(event))
        timed: list[tuple[float, Event]] = [(at, m.event()) for at, m in arrivals(job.marks)]
        timed += [(edit.at, edit.action) for edit in job.other_edits]
        timed += [(0.0, notice) for notice in self._notices]
        yield from inserted(events, timed, until_end=True)
        if job.interrupted:
            yield Notice(interruption(job.marked_until or 0.0))
