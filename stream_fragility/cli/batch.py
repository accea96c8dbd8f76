"""`analyze` and `plan` for one case."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .._util.cancelling import StopFlag, never
from .._util.machine import cores
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..analysis.offline import analyse_offline, full_baseline, settle
from ..analysis.plan.stimulation import check_placed, weigh_stimulation
from ..analysis.reread import Reopen
from ..config import Config
from ..contacts.roster import Roster
from ..display.plain import say
from ..events import Event, Montage, Weigh, first_seconds
from ..pipeline import Frame
from ..pipeline.model.fitter import Fitter
from ..review.analysis_process import PROGRESS
from ..source import OpenInput, Selection
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import FrameStore
from ..storage.results import write_results
from ..storage.summary import Summary
from .options import SettingFlags
from .progress import progress
from .signals import stop_on_signals
from .startup import prepare
from .summary_text import summary_lines, where_results_are

INTERRUPTED = 130


@dataclass(frozen=True)
class Planned:
    """The contacts of a planned resection, and those of a planned stimulator, as typed."""

    remove: tuple[str, ...] = ()
    stimulate: tuple[str, ...] = ()


NOTHING_PLANNED = Planned()


class Analysed(NamedTuple):
    """A case that has ended, and what was concluded."""

    case: Case
    summary: Summary


def analyze(
    spec: str,
    selection: Selection,
    flags: SettingFlags,
    duration: float | None,
    out: Path | None,
    planned: Planned = NOTHING_PLANNED,
    print_progress: bool = False,
) -> int:
    """Analyse one input and print its figures. Returns the exit status."""
    if out:
        check_unused(out)
    opened = flags.open_recorded(spec, selection)
    prepare(opened.config)
    stop = stop_on_signals()
    reopen = flags.reopener(spec, selection)
    tell = (lambda time: say(f"{PROGRESS}{time}")) if print_progress else None
    _, summary = analyse_to_folder(opened, reopen, duration, out, planned, stop, cores(), tell=tell)
    for line in summary_lines(summary):
        say(line)
    if out:
        say(where_results_are(out))
    return INTERRUPTED if stop.requested() else 0


def analyse_to_folder(
    opened: OpenInput,
    reopen: Reopen,
    duration: float | None,
    out: Path | None,
    planned: Planned,
    stop: StopFlag,
    workers: int,
    shown: bool = True,
    tell: Callable[[float], None] | None = None,
) -> Analysed:
    """Analyse an input, weigh whatever is planned, and write the results."""
    source, config = opened
    case, analyzer = Case(config, workers, rereadable=True), Analyzer(config, workers)
    store, plan = None, None
    with ExitStack() as stack:
        if out:
            stack.enter_context(claimed(out))
            store = stack.enter_context(closing(FrameStore(out)))
        events = _checking_plan(first_seconds(source, duration), planned, config)
        with progress("Analysing", duration or source.about.duration, shown) as show:

            def keep(frames: list[Frame]) -> None:
                if store:
                    store.add(frames)
                    store.flush()
                (tell or show)(case.pipeline.time)

            case.on_filed = keep
            analyse_offline(events, case, analyzer, stop.requested, stop.overdue, reopen)
        if stop.requested():
            case.journal.warn(
                f"Interrupted: these results cover only the first {case.pipeline.time:.1f} s."
            )
        elif planned.remove:
            case.check_plan(planned.remove)
            case.feed(Weigh(planned.remove))
            settle(case, analyzer, reopen, stop.overdue, last=True)
        if weighing := case.plan.weighing:
            with progress("Weighing the plan", None, shown):
                *_, plan = weighing.results(Fitter(config, workers), stop.requested)
        with progress("Comparing", None, shown):
            about = source.about
            results = conclude(
                case,
                analyzer,
                about.name,
                plan,
                stop.overdue,
                started=about.started,
                mains=about.mains,
            )
        if planned.stimulate and not stop.requested():
            with progress("Weighing the stimulator", None, shown):
                stage = case.timeline.baseline_then(case.now)
                results.summary.stimulation = weigh_stimulation(
                    full_baseline(case, stage, reopen, never),
                    case.pipeline.roster.contacts_on(planned.stimulate),
                    stage.placement,
                    stop.requested,
                )
        if out and store:
            write_results(out, results, store)
    return Analysed(case, results.summary)


def _checking_plan(events: Iterable[Event], planned: Planned, config: Config) -> Iterator[Event]:
    """A misspelt contact in a plan is reported before the analysis, not after it."""
    unchecked = planned != NOTHING_PLANNED
    for event in events:
        if unchecked and isinstance(event, Montage):
            roster, unchecked = Roster(config), False
            roster.admit(event)
            roster.contacts_on(planned.remove)
            check_placed(roster.contacts, roster.contacts_on(planned.stimulate))
        yield event
