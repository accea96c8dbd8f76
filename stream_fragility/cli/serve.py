"""`demo`, `replay` and `monitor` at the terminal: a run, with a display beside it."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from .._util.cancelling import StopFlag
from .._util.signals import stop_on_signals
from .._util.text import printable
from ..config import Config
from ..display.plain import Printer, say
from ..display.summary_text import summary_lines, where_results_are
from ..jobs.opening import OpenJob
from ..jobs.startup import COMPILING, prepare, warn_if_uncached
from ..service.ingest import Outlet
from ..service.run import Run, RunOptions
from .attach import Owner
from .console import has_terminal
from .dashboard_process import DashboardProcess
from .relay import reaches_a_terminal, relay_link


def serve(opened: OpenJob, options: RunOptions, headless: bool) -> None:
    """Run the service until its input ends or it is stopped, and then print the figures."""
    source, config = opened.source, opened.config
    with Run(opened, options) as run:
        outlet = _outlet(config)
        get_ready = partial(
            prepare, config, live=source.about.live, writes_results=bool(options.out)
        )
        # A dashboard comes up first, and shows the compiling. Scripts take the lines below to
        # mean that the service is ready, so without one they come last.
        watched = not headless and reaches_a_terminal()
        if watched:
            warn_if_uncached()
        else:
            get_ready()
        stop = stop_on_signals(outlive_terminal=source.about.live)
        run.open_folder()
        for line in source.about.chosen:
            say(printable(line))
        say(f"Publishing on {run.publisher.endpoint}, control on {run.control.endpoint}.")
        if options.record:
            say(printable(f"Recording to {options.out}."))
        if stop.requested():
            return
        with _displayed(run, source.about.live, headless, stop) as dashboard:
            if watched:
                with suppress(_StoppedError):
                    get_ready(tell=partial(_tell_displays, run, stop))
            run.serve(stop, outlet, say)
            while dashboard and dashboard.showing and not (opened.job.duration or run.failure):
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


class _StoppedError(Exception):
    """The run was stopped while its kernels were being compiled."""


def _tell_displays(run: Run, stop: StopFlag, share: float) -> None:
    run.say_waiting(f"{COMPILING}: {share:.0%}", stop)
    if stop.requested():
        raise _StoppedError


@contextmanager
def _displayed(
    run: Run, live: bool, headless: bool, stop: StopFlag
) -> Iterator[DashboardProcess | None]:
    """Show the run on its dashboard. Without one, or once that closes, print plain lines."""
    owner = Owner(os.getpid(), run.publisher.endpoint, run.access.own_key, live)
    relay = relay_link()
    with ExitStack() as stack:

        def print_lines() -> None:
            run.publisher.listener = stack.enter_context(closing(Printer()))

        if relay and not headless:
            relay.show_dashboard(owner)
            stack.callback(relay.run_is_over)
        if headless or not has_terminal():
            print_lines()
            yield None
        else:
            with closing(DashboardProcess(owner, stop, print_lines)) as dashboard:
                yield dashboard


def _outlet(config: Config) -> Outlet | None:
    if not config.lsl.outlet:
        return None
    from ..drivers.lsl.outlet import FragilityOutlet

    return FragilityOutlet(config)
