"""`monitor`: a new live run, or one taken up again from its folder."""

from datetime import datetime
from pathlib import Path

from .._util.signals import exit_on_signals
from .._util.text import printable
from ..errors import InputError
from ..jobs.job import Job
from ..jobs.opening import open_live
from ..jobs.resuming import NotThisCaseError, Resumption
from ..service.run import RunOptions
from .relay import reaches_a_terminal, relay_link
from .serve import serve


def monitor(job: Job, out: Path | None, record: bool, headless: bool) -> None:
    """Monitor the job's input, or else the only LSL stream."""
    if record:
        out = out or Path("runs", datetime.now().strftime("%Y-%m-%d_%H%M%S"))
    serve(open_live(job), RunOptions(out=out, record=record), headless)


def resume(job: Job, folder: Path, headless: bool, yes: bool) -> None:
    """Carry on the run in this folder. `yes` answers the questions that would be asked."""
    run = Resumption(folder, job)
    if run.doubt and not yes and reaches_a_terminal():
        _confirm(
            f"{run.doubt} Nothing in its folder will be overwritten. Is this the same operation?"
        )
    try:
        serve(run.open(yes), RunOptions(out=folder, record=True, resumed=run.saved), headless)
    except NotThisCaseError as error:
        if not reaches_a_terminal():
            raise InputError(
                f"{error} It may be another patient's, so the run was left as it was. Start a new "
                "run with `monitor`, or add --yes if it is the same operation."
            ) from None
        exit_on_signals()
        _confirm(f"{error} Is this the same patient, in the same operation?")
        resume(job, folder, headless, yes=True)


def _confirm(question: str) -> None:
    ask = link.ask if (link := relay_link()) else input
    try:
        answer = ask(f"{printable(question)} [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().casefold() not in ("y", "yes"):
        raise InputError("The run was left as it was. To start a new one, leave out --resume.")
