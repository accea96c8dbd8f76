"""`review`: a job opened in the browser, with its stored results if it has any."""

import asyncio
import shlex
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import msgspec
from msgspec import structs

from .._util.signals import stop_on_signals
from .._util.text import printable
from ..display.plain import say
from ..display.progress import progress
from ..errors import InputError
from ..jobs.from_results import added, holds_results, stored_job
from ..jobs.job import TABLE, Job
from ..jobs.opening import OpenJob, open_recorded
from ..jobs.reviewed import files_of
from ..pipeline.model.fitter import blas
from ..storage.folder import LOG
from ..storage.stored import StoredResults
from .saves import Saves, is_draft
from .server import serve
from .session import Session
from .signal import CaseSignal

_SHAPING_THE_FIGURES = ("signal", "window", "model", "quality", "effects", "biomarkers")


def review(given: Job, results: Path | None, out: Path | None, host: str, port: int) -> None:
    """Serve the page until Ctrl-C. `given` is what was typed, and `results` is `--results`."""
    blas().limit(limits=1)
    with tempfile.TemporaryDirectory(prefix="stream-fragility-") as scratch:
        opened, session = open_session(given, results, Path(scratch), out)
        with closing(session):
            stop = stop_on_signals()
            with progress("Opening", None):
                signal = CaseSignal(opened, Path(scratch))
            site = serve(session, signal, opened.config, _name(given), host, port, stop.requested)
            try:
                asyncio.run(site)
            finally:
                if draft := session.keep_unsaved():
                    _tell(
                        f"Some edits were not saved. They are kept in {draft}, without figures. To "
                        f"go on with them: stream-fragility review {shlex.quote(str(draft))}"
                    )


def open_session(
    given: Job, results: Path | None, scratch: Path, out: Path | None
) -> tuple[OpenJob, Session]:
    """The command that began a review opens it again, as it was left."""
    saves = Saves(out, given, results)
    if saves.draft:
        _tell(
            f"Going on with the edits that were left unsaved in {saves.draft}. To do without "
            "them, delete that folder and start again."
        )
        given, results = Job(input=str(saves.draft)), None
    elif saves.latest:
        _tell(f"Going on with the review that was saved in {saves.latest}.")
        given, results = Job(input=str(saves.latest)), None
    opened, stored = _opened(given, results)
    for line in opened.source.about.chosen:
        _tell(line)
    own_marks = not (results or holds_results(given.input) or given.has_mark_flags)
    album = opened.album(*filter(None, [results]))
    job, files = opened.identified(), files_of(opened.job, opened.source)
    is_unsaved = holds_results(given.input) and is_draft(Path(given.input))
    draft = Path(given.input).absolute() if is_unsaved else None
    return opened, Session(job, stored, own_marks, scratch, saves, album, files, draft)


def _name(given: Job) -> str:
    """The inputs, each with its folder, since many a case has a `pre.edf` or an `out`."""
    specs = given.input, *given.selection.later
    names = (Path(*Path(s).resolve().parts[-2:]) if s in given.paths else s for s in specs)
    subject = f", subject {given.selection.subject}" if given.selection.subject else ""
    return printable(", ".join(map(str, names)) + subject)


def _tell(line: str) -> None:
    say(printable(line))


def _opened(given: Job, results: Path | None) -> tuple[OpenJob, StoredResults | None]:
    """The job, and the stored results if they are those of that very job."""
    if results or holds_results(given.input):
        return _with_results(given, results)
    if given == Job(input=given.input) and (Path(given.input) / LOG).exists():
        with suppress(InputError):  # without results that fit it, a saved run is analysed again
            return _with_results(given, Path(given.input))
    return open_recorded(given), None


def _with_results(given: Job, results: Path | None) -> tuple[OpenJob, StoredResults | None]:
    own = stored_job(given, results, _tell)
    opened = open_recorded(added(own, given, _tell))
    try:
        stored = StoredResults(results or Path(given.input))
    except InputError:  # the job is all that it takes to make them again
        return opened, None
    if results:
        _check_settings(stored, opened)
    return opened, stored if _comparable(opened.identified()) == _comparable(own) else None


def _comparable(job: Job) -> bytes:
    """Without what may differ between two jobs that give the same results."""
    settings = {name: value for name, value in job.settings.items() if name != TABLE}
    return msgspec.json.encode(
        structs.replace(job, settings=settings, photographs_in=""), order="sorted"
    )


def _check_settings(stored: StoredResults, opened: OpenJob) -> None:
    own = msgspec.json.decode(msgspec.json.encode(opened.config))
    sections = (name for name in _SHAPING_THE_FIGURES if stored.summary.settings[name] != own[name])
    if different := ", ".join(f"[{name}]" for name in sections):
        raise InputError(
            f"The results in {stored.folder} are not those of these settings: they differ in "
            f"{different}. Leave out that setting to open them, or first give these flags to "
            "`analyze`, and review what it writes."
        )
