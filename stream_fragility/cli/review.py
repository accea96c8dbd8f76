"""`review`: a case opened in the browser."""

import asyncio
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import msgspec

from ..config import Config
from ..display.plain import say
from ..errors import InputError
from ..pipeline.model.fitter import blas
from ..source import Selection
from ..storage.folder import LOG, check_unused
from ..storage.stored import StoredResults
from .attach import check_page_can_be_served
from .options import SettingFlags
from .progress import progress
from .signals import stop_on_signals


@dataclass(frozen=True)
class Serving:
    """Where the page is served, where its results come from, and where it saves."""

    host: str
    port: int
    insecure: bool
    results: Path | None
    out: Path | None


def review(spec: str, selection: Selection, flags: SettingFlags, serving: Serving) -> None:
    """Serve the review page until Ctrl-C."""
    check_page_can_be_served(serving.host, serving.insecure)
    from ..review.server import serve
    from ..review.session import Session
    from ..review.signal import CaseSignal

    out = serving.out or Path(datetime.now().strftime("review-%Y-%m-%d_%H%M%S"))
    check_unused(out)
    opened = flags.open_recorded(spec, selection)
    blas().limit(limits=1)
    stop = stop_on_signals()
    with tempfile.TemporaryDirectory(prefix="stream-fragility-") as scratch:
        with progress("Opening", None):
            signal = CaseSignal(opened, selection, Path(scratch))
        stored: StoredResults | None
        if serving.results:
            stored = _checked(StoredResults(serving.results), signal.stop, opened.config)
            selection = _with_marks_of(stored, selection)
        else:
            stored = (
                _own_results(Path(spec))
                if (selection, flags) == (Selection(), SettingFlags())
                else None
            )

        def arguments(with_marks: bool) -> list[str]:
            unmarked = replace(selection, marks=(), reject=(), own_marks=True)
            return _arguments(spec, selection if with_marks else unmarked, flags)

        with closing(Session(arguments, stored, Path(scratch), out.absolute())) as session:
            address = serving.host, serving.port
            asyncio.run(serve(session, signal, opened.config, *address, stop.requested, say))


def _own_results(folder: Path) -> StoredResults | None:
    """Those of a saved run. Without any that this version can show, it is analysed again."""
    try:
        return StoredResults(folder) if (folder / LOG).exists() else None
    except InputError:
        return None


def _checked(stored: StoredResults, seconds: float, config: Config) -> StoredResults:
    """Results do not name their input, so its length and the settings have to tell."""
    own = msgspec.json.decode(msgspec.json.encode(config))
    sections = ("signal", "window", "model", "quality", "channels", "effects", "biomarkers")
    different = [f"[{name}]" for name in sections if stored.summary.settings[name] != own[name]]
    if abs(stored.summary.seconds - seconds) > 0.01 or different:
        raise InputError(
            f"The results in {stored.folder} are not those of this input and these flags: they "
            f"differ in {', '.join(different) or 'length'}. Give the flags that `analyze` had, or "
            "leave out --results."
        )
    return stored


def _with_marks_of(stored: StoredResults, selection: Selection) -> Selection:
    """An edit must start from the marks that the results were made with."""
    from ..review.edits import mark_text

    marks = tuple(map(mark_text, stored.summary.marks))
    return replace(selection, marks=marks, reject=(), own_marks=False)


def _arguments(spec: str, selection: Selection, flags: SettingFlags) -> list[str]:
    """The words that give `analyze` this input."""
    single = {
        "subject": selection.subject,
        "stream": selection.stream,
        "sfreq": selection.sfreq,
        "start": selection.start,
        "stop": selection.stop,
        "config": flags.config,
        "electrodes": flags.electrodes,
        "label": flags.label,
    }
    repeated = {
        "session": selection.sessions,
        "mark": selection.marks,
        "reject": selection.reject,
        "set": flags.set_,
        "exclude": flags.exclude,
        "disturb": flags.disturb,
        "biomarkers": flags.biomarkers,
    }
    return [
        *(f"--{name}={value}" for name, value in single.items() if value),
        *(f"--{name}={value}" for name, values in repeated.items() for value in values or ()),
        *["--no-marks"] * (not selection.own_marks),
        *["--join"] * selection.join,
        "--",
        spec,
        *selection.later,
    ]
