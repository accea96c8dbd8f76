"""`analyze` and `plan` at the terminal, for one case."""

from pathlib import Path

from .._util.machine import cores
from .._util.signals import INTERRUPTED, stop_on_signals
from .._util.text import printable
from ..display.plain import say
from ..display.summary_text import summary_lines, where_results_are
from ..jobs.job import Job
from ..jobs.opening import open_recorded
from ..jobs.running import Analysis, run_job
from ..jobs.startup import prepare
from ..storage.folder import check_unused


def analyze(job: Job, out: Path | None, print_progress: bool = False) -> int:
    """Run the job and print its figures. Returns the exit status."""
    if out:
        check_unused(out)
    opened = open_recorded(job)
    for line in opened.source.about.chosen:
        say(printable(line))
    prepare(opened.config, writes_results=bool(out))
    stop = stop_on_signals()
    tell = (lambda time: say(f"analysed up to {time}")) if print_progress else None
    results = run_job(Analysis(opened, cores()), out, stop, tell=tell)
    for line in summary_lines(results.summary):
        say(line)
    if out:
        say(where_results_are(out))
    return INTERRUPTED if stop.requested() else 0
