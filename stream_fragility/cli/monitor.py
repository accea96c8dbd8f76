"""`monitor`: a new live run, or one taken up again from its folder."""

from datetime import datetime
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..replay.saved_run import SavedRun
from ..service.run import RunOptions
from .live_input import live
from .options import SettingFlags
from .resume import resume
from .serve import serve


def monitor(
    given: str | None,
    flags: SettingFlags,
    duration: float | None,
    out: Path | None,
    resumed: Path | None,
    record: bool,
    headless: bool,
    yes: bool,
) -> None:
    """Monitor the input that is given, or else the resumed run's, or else the only LSL stream."""
    if resumed:
        if out not in (None, resumed) or not record:
            raise InputError(
                "--resume goes on recording in its own folder, so leave out --out and --no-record."
            )
        resume(resumed, given, flags, duration, headless, yes)
        return
    spec, options = given or "lsl:", RunOptions(duration=duration, out=out)
    if record:
        out = out or Path("runs", datetime.now().strftime("%Y-%m-%d_%H%M%S"))
        options = RunOptions(None, duration, out, spec, reopen=partial(SavedRun, out, mapped=True))
    serve(live(spec, flags.open(spec)), options, headless)
