"""`analyze` and `plan` for one case."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from .._util.cancelling import Stop
from .._util.text import printable
from ..analysis.analyzer import Assessor
from ..analysis.case import Session
from ..config import Config
from ..contacts.roster import Roster
from ..display.plain import say, summary_lines, where_results_are
from ..errors import InputError
from ..events import Event, Montage, Weigh, first_seconds
from ..pipeline.model.fitter import Fitter, cores
from ..source import Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import Spool
from ..storage.results import write_results
from ..storage.summary import Summary
from .opening import open_input, prepare
from .options import Given
from .progress import progress, take_in
from .signals import stop_on_signals

INTERRUPTED = 130


def analyze(
    inputs: Sequence[str], given: Given, out: Path | None, remove: Sequence[str] = ()
) -> int:
    if out:
        check_unused(out)
    source, config = open_input(inputs, given)
    if source.about.live:
        raise InputError(f"{inputs[0]} is live. Use `monitor`, then give this command its folder.")
    for line in source.about.chosen:
        say(printable(line))
    prepare(config)
    stop = stop_on_signals()
    summary = run(source, config, given.duration, out, remove, stop, cores())
    for line in summary_lines(summary):
        say(line)
    if out:
        say(where_results_are(out))
    return INTERRUPTED if stop.requested() else 0


def run(
    source: Source,
    config: Config,
    duration: float | None,
    out: Path | None,
    remove: Sequence[str],
    stop: Stop,
    workers: int,
    shown: bool = True,
) -> Summary:
    session, assessor, plan = Session(config, workers), Assessor(config, workers), None
    with ExitStack() as stack:
        spool = (
            stack.enter_context(closing(Spool(stack.enter_context(claimed(out))))) if out else None
        )
        events = _checking(first_seconds(source, duration), remove, config)
        seconds = duration or source.about.duration
        take_in("Analysing", events, seconds, session, assessor, spool, stop, shown)
        if stop.requested():
            session.warn(
                f"Interrupted: these results cover only the first {session.pipeline.time:.1f} s."
            )
        elif remove:
            session.feed(Weigh(tuple(remove)))
        if session.weighing:
            with progress("Weighing the plan", None, shown):
                *_, plan = session.weighing.results(Fitter(config, workers), stop.requested)
        with progress("Comparing", None, shown):
            outcome = conclude(session, assessor, source.about.name, plan, stop.overdue)
        if out and spool:
            write_results(out, outcome, spool)
    return outcome.summary


def _checking(events: Iterable[Event], remove: Sequence[str], config: Config) -> Iterator[Event]:
    """A misspelt contact in a plan is reported before the analysis, not after it."""
    for event in events:
        if remove and isinstance(event, Montage):
            roster = Roster(config)
            roster.admit(event)
            roster.contacts_on(tuple(remove))
            remove = ()
        yield event
