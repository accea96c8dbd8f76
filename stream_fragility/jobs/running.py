"""A job with a recorded input, run as fast as the machine allows."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from msgspec import structs

from .._util.cancelling import CancelCheck, StopFlag, never
from ..analysis.case.case import Case
from ..analysis.plan.stimulation import check_placed, weigh_stimulation
from ..analysis.schedule.conclude import conclude
from ..analysis.schedule.outcome import raise_failure
from ..analysis.schedule.playing import play
from ..analysis.schedule.scheduler import Scheduler
from ..contacts.roster import Roster
from ..display.progress import progress
from ..events import Event, Montage, Weigh
from ..pipeline import Frame
from ..sites.photographs import Album
from ..storage.folder import claimed
from ..storage.frame_store import FrameStore
from ..wire.results import RunResults
from .job import Job
from .opening import OpenJob, interruption, open_job
from .reviewed import record_reviews
from .sensitivity import sensitivity


class Analysis:
    """The case of one job. First `play` it. Its `results` follow any later change of its marks."""

    def __init__(self, opened: OpenJob, workers: int, album: Album | None = None) -> None:
        self.album = album or opened.album()
        self.opened, reopen = opened, opened.reopen if opened.can_reopen else None
        self.case = Case(opened.config, workers, rereadable=bool(reopen))
        self.scheduler, self._workers = Scheduler(self.case, workers, reopen), workers

    def of(self, job: Job) -> "Analysis":
        """Another analysis of the same input."""
        return Analysis(open_job(job, self.opened.signal), self._workers, self.album)

    def play(
        self,
        on_frames: Callable[[list[Frame]], None],
        stopped: CancelCheck = never,
        cancelled: CancelCheck = never,
    ) -> bool:
        """Take the input through the case. Returns whether it came to its end."""
        case, job = self.case, self.opened.job
        case.on_filed = on_frames
        play(self._checking_plan(self.opened.source), self.scheduler, stopped, cancelled)
        if stopped():
            case.journal.warn(interruption(case.pipeline.time))
            return False
        if job.remove:
            if job.marked_until is None:  # a stored plan that no longer fits is only warned of
                case.check_plan(job.remove)
            case.feed(Weigh(job.remove))
        return True

    def results(
        self, stopped: CancelCheck = never, cancelled: CancelCheck = never, blocks: bool = True
    ) -> RunResults:
        """Once it is `stopped` no plan is weighed, and once `cancelled` no figure is worked out.

        Without `blocks` they lack what only written results need: those statistics, and the course.
        """
        case, about, job = self.case, self.opened.source.about, self.opened.job
        outcomes = self.scheduler.finish(cancelled, stopped, blocks, course=blocks)
        raise_failure(outcomes.all)
        results = conclude(
            case, outcomes, about.name, about.started, about.mains, cancelled, self.album
        )
        record_reviews(results.summary, job, self.opened.source)
        stage = case.timeline.baseline_then(case.now)
        if job.stimulate and job.marked_until and not stage.baseline.windows:
            results.summary.warnings.append("The stimulator is not weighed: there is no baseline.")
        elif job.stimulate and not stopped():
            names = case.pipeline.roster.contacts_on(job.stimulate)
            baseline = self.scheduler.full_baseline(stage)
            results.summary.stimulation = weigh_stimulation(
                baseline, names, stage.placement, stopped
            )
        return results

    def _checking_plan(self, events: Iterable[Event]) -> Iterator[Event]:
        """A misspelt contact in a plan is reported before the analysis, not after it."""
        job = self.opened.job
        unchecked = bool(job.remove or job.stimulate)
        for event in events:
            if unchecked and isinstance(event, Montage):
                roster, unchecked = Roster(self.opened.config), False
                roster.admit(event)
                roster.contacts_on(job.remove)
                check_placed(roster.contacts, roster.contacts_on(job.stimulate))
            yield event


def run_job(
    analysis: Analysis,
    out: Path | None,
    stop: StopFlag,
    shown: bool = True,
    tell: Callable[[float], None] | None = None,
) -> RunResults:
    """Analyse, and write the results to `out`. `tell` is told the progress, in place of a bar."""
    from .saving import as_run, save  # the report's libraries load slowly

    opened, case, store = analysis.opened, analysis.case, None
    identified = opened.identified() if out else opened.job  # there is no time after Ctrl-C
    with ExitStack() as stack:
        if out:
            stack.enter_context(claimed(out))
            store = stack.enter_context(closing(FrameStore(out)))
        with progress(
            "Analysing", opened.job.duration or opened.source.about.duration, shown
        ) as show:

            def keep(frames: list[Frame]) -> None:
                if store:
                    store.add(frames)
                    store.flush()
                (tell or show)(case.pipeline.time)

            whole = analysis.play(keep, stop.requested, stop.overdue)
        with progress("Comparing", None, shown):
            results = analysis.results(stop.requested, stop.overdue)
        if opened.job.sensitivity:
            with progress("Other settings", 1.0, shown) as show:
                summary = results.summary
                summary.sensitivity = sensitivity(analysis, summary, stop.requested, show)
        if out and store:
            job = identified if whole else structs.replace(identified, interrupted=True)
            save(out, as_run(job, case, cut_short=not whole), results, store)
    return results
