"""`export` at the terminal."""

from .._util.machine import cores
from .._util.signals import INTERRUPTED, stop_on_signals
from .._util.text import printable
from ..display.plain import say
from ..errors import InputError
from ..export.exporting import Interrupted, Wanted, export_case
from ..jobs.job import Job
from ..jobs.opening import open_recorded
from ..jobs.startup import prepare


def export(job: Job, wanted: Wanted) -> int:
    """Write the export, and say what it holds. Returns the exit status."""
    wanted.check()
    opened = open_recorded(job)
    for line in opened.source.about.chosen:
        say(printable(line))
    prepare(opened.config, writes_results=bool(wanted.bids))
    try:
        lines = export_case(opened, wanted, cores(), stop_on_signals())
    except Interrupted:
        say("Interrupted. Nothing was exported.")
        return INTERRUPTED
    except OSError as error:
        raise InputError(
            f"Nothing was exported: {error.strerror or error}. Check that the disk has room, and "
            "that you may write there."
        ) from None
    for line in lines:
        say(printable(line))
    return 0
