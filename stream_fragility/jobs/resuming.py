"""A live run carried on, once it is clear that it is still the same case."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from .._util.text import clock
from ..config import Config
from ..contacts.names import NameIndex, distinct
from ..contacts.table import ContactTable
from ..errors import InputError
from ..events import Event, Gap, Montage, Notice
from ..replay.saved_run import SavedRun
from ..source import Source, open_input
from ..source.live import live
from ..storage.folder import LOG, SUMMARY, set_results_aside
from .job import TABLE, Job
from .opening import OpenJob

LONG_AGO = 6 * 3600.0
"""Seconds after which an interrupted operation is unlikely to be still under way."""


class NotThisCaseError(InputError):
    """The stream does not belong to the run that was to be resumed, whose results must stay."""


class Resumption:
    """A saved run, and the job that carries it on: from the run's own input, unless it has one."""

    def __init__(self, folder: Path, job: Job) -> None:
        if not (folder / LOG).exists():
            raise InputError(f"{folder} holds no recorded run to resume: it has no {LOG}.")
        self._folder, self.saved = folder, SavedRun(folder)
        self._job = structs.replace(job, input=job.input or self.saved.spec or "lsl:")
        self._config = job.config.with_implied(self.saved.settings)
        _check_unchanged(Config().updated(self.saved.settings), self._config.excluding(job.exclude))
        self.doubt = _doubt(folder, self.saved)

    def open(self, sure: bool) -> OpenJob:
        """Unless a person is `sure`, a stream that looks like another patient's is refused."""
        # The table's marks are in the recorded montage, so it is read only if it is given again.
        job, table = self._job, self._job.settings.get(TABLE, "")
        source = live(job.input, open_input(job.input, self._config.updated({TABLE: table})).source)
        joining = _SameCase(source, self.saved, self._folder, self.doubt, bool(table), sure)
        return OpenJob(job, joining, self._config, source)


class _SameCase:
    """A live source that joins a saved run, if its first montage fits the run's last."""

    def __init__(
        self, source: Source, saved: SavedRun, folder: Path, doubt: str, has_table: bool, yes: bool
    ) -> None:
        self.about = replace(source.about, started=saved.about.started, mains=saved.about.mains)
        self._source, self._saved, self._folder = source, saved, folder
        self._doubt, self._has_table, self._yes = doubt, has_table, yes

    def __iter__(self) -> Iterator[Event]:
        known = {c.name: c for montage in self._saved.montages for c in montage.channels}
        recorded, joined = ContactTable(self._folder, known), False
        for event in self._source:
            if isinstance(event, Montage):
                if not joined:
                    yield from self._joining(event)
                    joined = True
                event = event if self._has_table else recorded.applied(event, ranges=False)
            yield event

    def _joining(self, montage: Montage) -> Iterator[Event]:
        difference, grave = _difference(self._saved.montages, montage)
        if grave and not self._yes:
            raise NotThisCaseError(difference)
        earlier = set_results_aside(self._folder)
        yield Gap(self._saved.idle_seconds(), "the service was down")
        if self._doubt:
            kept = f" The earlier results are in the folder {earlier.name}." if earlier else ""
            yield Notice(f"{self._doubt} It was resumed all the same.{kept}")
        if difference:
            text = (
                f"{difference} Contacts are matched by name. If the grid lies elsewhere, or "
                "another array is connected, give it a `placement`."
            )
            yield Notice(text, caution="montage_changed" if grave else "")


def _doubt(folder: Path, saved: SavedRun) -> str:
    """Why the run may be over, and not just interrupted; empty if nothing suggests so."""
    if (folder / SUMMARY).exists():
        return "This run had ended, and had written its results."
    idle = saved.idle_seconds()
    return f"This run broke off {clock(idle)} hours ago." if idle > LONG_AGO else ""


def _difference(earlier: list[Montage], montage: Montage) -> tuple[str, bool]:
    """How a stream differs from a run's, and whether that suggests another patient."""
    names, last = (distinct(c.name for c in each.channels) for each in (montage, earlier[-1]))
    known = NameIndex(
        dict.fromkeys(n for each in earlier for n in distinct(c.name for c in each.channels))
    )
    new, present = [name for name in names if not known.matches(name)], NameIndex(names)
    gone = [name for name in last if not present.matches(name)]
    parts = []
    if new:
        parts.append(f"{len(new)} of its {len(names)} channel names are new ({_some(new)})")
    if gone:
        parts.append(f"{len(gone)} of the run's {len(last)} channels are missing ({_some(gone)})")
    if montage.sfreq != earlier[-1].sfreq:
        parts.append(f"it has {montage.sfreq:g} Hz, where the run had {earlier[-1].sfreq:g} Hz")
    text = f"The stream differs from the run's: {'; '.join(parts)}." if parts else ""
    return text, bool(new) or 2 * len(gone) >= len(last)


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + "…" * (len(names) > 4)


def _check_unchanged(before: Config, now: Config) -> None:
    """The settings that shape the numbers cannot change halfway through a run."""
    for name in ("signal", "window", "model", "quality", "effects"):
        if getattr(before, name) != getattr(now, name):
            raise InputError(
                f"--resume keeps the run's own [{name}] settings. Leave out the change."
            )
    if (before.channels.exclude, before.channels.keep) != (now.channels.exclude, now.channels.keep):
        raise InputError(
            "--resume keeps the run's own exclusions. Change them with `exclude` once it runs."
        )
