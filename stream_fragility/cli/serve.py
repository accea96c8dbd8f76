"""`demo`, `replay` and `monitor` at the terminal: a run, with a display beside it."""

import time
from contextlib import closing

from .._util.text import printable
from ..config import Config
from ..display.plain import say
from ..service.loop import Outlet
from ..service.run import Run, RunOptions
from ..source import OpenInput
from .dashboard_process import DashboardProcess
from .signals import stop_on_signals
from .startup import prepare
from .summary_text import summary_lines, where_results_are


def serve(opened: OpenInput, options: RunOptions, headless: bool) -> None:
    """Run the service until its input ends or it is stopped, and then print the figures."""
    source, config = opened
    with Run(source, config, options) as run:
        outlet = _outlet(config)
        prepare(config, writes_results=bool(options.out))
        stop = stop_on_signals(outlive_terminal=source.about.live)
        run.open_folder()
        for line in source.about.chosen:
            say(printable(line))
        say(f"Publishing on {run.publisher.endpoint}, control on {run.control.endpoint}.")
        if options.recorded_as:
            say(printable(f"Recording to {options.out}."))
        if stop.requested():
            return
        key, live = run.access.own_key, source.about.live
        with closing(DashboardProcess(run.publisher, key, live, headless, stop)) as dashboard:
            run.serve(stop, outlet, say)
            while dashboard.showing and not (options.duration or run.failure):
                run.answer_late_displays()
                time.sleep(0.05)
    for line in summary_lines(run.results.summary) if run.results else ():
        say(line)
    if run.results and options.out and (options.out / "report.html").exists():
        say(where_results_are(options.out))
    if run.failure:
        raise run.failure
    if not run.results:
        say("Stopped before any signal came.")


def _outlet(config: Config) -> Outlet | None:
    if not config.lsl.outlet:
        return None
    from ..drivers.lsl.outlet import FragilityOutlet

    return FragilityOutlet(config)
