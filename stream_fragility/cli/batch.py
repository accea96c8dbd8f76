"""`analyze` and `plan` for one case."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from .._util.cancelling import StopRequest
from .._util.text import printable
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..config import Config
from ..contacts.roster import Roster
from ..display.plain import say, summary_lines, where_results_are
from ..errors import InputError
from ..events import Event, Montage, Weigh, first_seconds
from ..pipeline.model.fitter import Fitter, cores
from ..source import Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import FrameStore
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
    stop: StopRequest,
    workers: int,
    shown: bool = True,
) -> Summary:
    case, analyzer, plan = Case(config, workers), Analyzer(config, workers), None
    with ExitStack() as stack:
        frame_store = (
            stack.enter_context(closing(FrameStore(stack.enter_context(claimed(out)))))
            if out
            else None
        )
        events = _checking(first_seconds(source, duration), remove, config)
        seconds = duration or source.about.duration
        take_in("Analysing", events, seconds, case, analyzer, frame_store, stop, shown)
        if stop.requested():
            case.warn(
                f"Interrupted: these results cover only the first {case.pipeline.time:.1f} s."
            )
        elif remove:
            case.feed(Weigh(tuple(remove)))
        if case.weighing:
            with progress("Weighing the plan", None, shown):
                *_, plan = case.weighing.results(Fitter(config, workers), stop.requested)
        with progress("Comparing", None, shown):
            results = conclude(case, analyzer, source.about.name, plan, stop.overdue)
        if out and frame_store:
            write_results(out, results, frame_store)
    return results.summary


def _checking(events: Iterable[Event], remove: Sequence[str], config: Config) -> Iterator[Event]:
    """A misspelt contact in a plan is reported before the analysis, not after it."""
    for event in events:
        if remove and isinstance(event, Montage):
            roster = Roster(config)
            roster.admit(event)
            roster.contacts_on(tuple(remove))
            remove = ()
        yield event
