"""`monitor --resume`: a run carried on, once it is clear that it is still the same case."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from .._util.text import clock, printable
from ..config import Config
from ..contacts.names import NameIndex, distinct
from ..contacts.table import ContactTable
from ..errors import InputError
from ..events import Event, Gap, Montage, Notice
from ..replay.saved_run import SavedRun
from ..service.run import NotThisCaseError, RunOptions
from ..source import OpenInput, Source, open_input
from ..storage.folder import LOG, set_results_aside
from .live_input import live
from .options import SettingFlags
from .relay import reaches_a_terminal, relay_link
from .serve import serve
from .signals import exit_on_signals

LONG_AGO = 6 * 3600.0
"""Seconds after which an interrupted operation is unlikely to be still under way."""


def resume(
    folder: Path,
    given: str | None,
    flags: SettingFlags,
    duration: float | None,
    headless: bool,
    yes: bool,
) -> None:
    """Carry on the run in this folder, from its own input unless another is `given`.

    `yes` answers the questions that would be asked.
    """
    if not (folder / LOG).exists():
        raise InputError(f"{folder} holds no recorded run to resume: it has no {LOG}.")
    saved, stated = SavedRun(folder), flags.settings()
    spec = given or saved.spec or "lsl:"
    config = stated.with_implied(saved.settings)
    _check_unchanged(Config().updated(saved.settings), config.excluding(flags.exclude or ()))
    if (doubt := _doubt(folder, saved)) and not yes and reaches_a_terminal():
        _confirm(f"{doubt} Nothing in its folder will be overwritten. Is this the same operation?")
    # The table's marks are in the recorded montage, so it is read only if it is given again.
    table = stated.channels.electrodes
    source = live(spec, open_input(spec, config.updated({"channels.electrodes": table}))).source
    opened = OpenInput(_SameCase(source, saved, folder, doubt, bool(table), yes), config)
    options = RunOptions(
        None, duration, folder, spec, saved, partial(SavedRun, folder, mapped=True)
    )
    try:
        serve(opened, options, headless)
    except NotThisCaseError as error:
        if not reaches_a_terminal():
            raise InputError(
                f"{error} It may be another patient's, so the run was left as it was. Start a new "
                "run with `monitor`, or add --yes if it is the same operation."
            ) from None
        exit_on_signals()
        _confirm(f"{error} Is this the same patient, in the same operation?")
        resume(folder, given, flags, duration, headless, yes=True)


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
    if (folder / "summary.json").exists():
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


def _confirm(question: str) -> None:
    ask = link.ask if (link := relay_link()) else input
    try:
        answer = ask(f"{printable(question)} [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().casefold() not in ("y", "yes"):
        raise InputError("The run was left as it was. To start a new one, leave out --resume.")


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
