"""The life of a live or replayed run: its sockets, its folder, its frame loop and its results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from .._util.cancelling import StopFlag
from .._util.log import ERROR_LOG, logger, logging_to, watching_threads
from .._util.machine import cores
from .._util.text import clock
from ..analysis.case.case import Case
from ..analysis.schedule.conclude import conclude
from ..analysis.schedule.outcome import raise_failure
from ..analysis.schedule.reread import Reopen
from ..analysis.schedule.scheduler import Scheduler
from ..edits.log import EditLog
from ..errors import InputError
from ..events import Link
from ..jobs.opening import OpenJob
from ..jobs.resuming import NotThisCaseError
from ..jobs.reviewed import record_reviews
from ..replay.saved_run import SavedRun
from ..storage.folder import check_unused, claimed, set_results_aside
from ..storage.frame_store import FrameStore
from ..storage.photographs import remove_other_photographs
from ..storage.recorder import Recorder
from ..wire.requests import Reply, Request, StatusRequest, StopRequest
from ..wire.results import RunResults
from .access import Access
from .control import Control
from .ingest import Outlet
from .loop import Attachments, FrameLoop
from .photographs import with_photograph_stored
from .publisher import Publisher
from .rereading import Rebuilder
from .signal_feed import SignalFeed
from .status import status_of
from .transport import Transport

NO_FINAL_FIGURES = "The final figures could not be worked out"


@dataclass(frozen=True)
class RunOptions:
    """How a run is paced, and where it is kept."""

    speed: float | None = 1.0
    """Times real time, for a replay. None is as fast as possible."""
    out: Path | None = None
    record: bool = False
    """Without a recording, a late mark on live signal can use only what memory still holds."""
    resumed: SavedRun | None = None


class Run:
    """One run of the service. Enter it to bind the sockets, then `open_folder`, then `serve`.

    The steps are apart so that what can be refused quickly comes before anything slow, and the
    folder is claimed last.
    """

    def __init__(self, opened: OpenJob, options: RunOptions) -> None:
        if options.out and not options.resumed:
            check_unused(options.out)
        self._source, self._config, self._options = opened.source, opened.config, options
        self._live = opened.source.about.live
        self._job = opened.identified() if options.out and not self._live else opened.job
        self._reopen: Reopen | None = None if self._live else opened.reopen
        if options.out and options.record:
            self._reopen = partial(SavedRun, options.out, mapped=True)
        self._album = opened.album(*filter(None, [options.out]))
        self._frame_store: FrameStore | None = None
        self._recorder: Recorder | None = None
        self._rebuilder: Rebuilder | None = None
        self._begin_case(EditLog())
        self.results: RunResults | None = None
        """Set by `serve`, unless no signal ever came."""
        self.failure: InputError | None = None
        """What ended the run early, or kept its results from being written."""

    def __enter__(self) -> Self:
        settings = self._config.service
        with ExitStack() as stack:
            self._dead_threads = stack.enter_context(watching_threads())
            self.access = stack.enter_context(closing(Access(settings)))
            publisher = Publisher(self.access, settings.publish, self._album)
            self.publisher = stack.enter_context(closing(publisher))
            prepare = partial(with_photograph_stored, album=self._album, folder=self._options.out)
            self.control = stack.enter_context(
                closing(Control(self.access, settings.control, prepare))
            )
            self._signal = stack.enter_context(closing(SignalFeed(self.publisher, self._config)))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._scheduler.close()
        self._stack.close()

    def open_folder(self) -> None:
        """Claim the run's folder if it has one, take up a resumed run, and start the recorder."""
        options, stack, case = self._options, self._stack, self._case
        if options.out is None:
            return
        stack.enter_context(claimed(options.out, resume=bool(options.resumed)))
        stack.enter_context(logging_to(options.out))
        store = self._frame_store = stack.enter_context(closing(FrameStore(options.out)))
        case.on_filed = store.add
        if options.resumed:
            case.take_up(options.resumed.outline())
            self._rebuilder = stack.enter_context(closing(Rebuilder(case, options.resumed)))
        if options.record:
            self._recorder = Recorder(options.out, self._config, self._job.input)
            stack.callback(self._recorder.close, 0.0)

    def serve(
        self, stop: StopFlag, outlet: Outlet | None = None, say: Callable[[str], None] = print
    ) -> None:
        """Run the frame loop to its end, then publish the final figures and write the results.

        Whatever ends the run, subscribers are told, and what came before is written.
        """
        sys.setswitchinterval(0.0005)  # the frame loop must not queue long for the interpreter
        options, transport = self._options, Transport(self._options.speed)
        while True:
            loop = self._new_loop(transport, stop, outlet)
            with self._surviving("The run ended early"), closing(loop):
                loop.run(self._job.duration)
            if not transport.rewinding or self.failure:
                break
            self._start_again()
        if not (self._live or stop.hurried()):
            self._signal.end()
        cut_short = stop.requested() or bool(self.failure)
        ending = "the run has ended early, on an error" if self.failure else "the run has ended"
        if isinstance(self.failure, NotThisCaseError):
            ending = "the run was not resumed, and its folder is as it was"
        elif self._case.pipeline.time:
            with self._surviving(NO_FINAL_FIGURES):
                self._finish_rebuilding(say)
                self.results = self._conclude(loop, stop)
                record_reviews(self.results.summary, self._job, self._source)
        loop.finish(self.results.summary if self.results else None, ending)
        recorded = not self._recorder or self._recorder.close(0.3 if stop.hurried() else 5.0)
        if self.results:
            text = "The recording is incomplete: not all of the run could be written to the disk."
            if not recorded:
                self.results.summary.warnings.append(text)
            with self._surviving("The results could not all be written"):
                self._write(self.results, cut_short)
        elif not stop.requested() and not self.failure:
            self.failure = InputError(f"No signal came: {loop.last_link.detail}")
        where = f" Its results are in {options.out.absolute()}." if options.out else ""
        outcome = f" {self.failure}" if self.failure else where * bool(self.results)
        self.control.report_stop(f"The run has stopped.{outcome}")
        self.control.close()

    def say_waiting(self, why: str, stop: StopFlag) -> None:
        """Before `serve`, tell the displays what is taking the time, and take a request to stop."""
        link = Link("waiting", why)
        status = status_of(self._case, self._source.about, link, self.control.endpoint)

        def handle(request: Request) -> Reply:
            if isinstance(request, StopRequest):
                stop.request_unhurried()
                return Reply(True, "The run is stopping.")
            if isinstance(request, StatusRequest):
                return Reply(True, f"The service is {why}.", status)
            raise InputError(f"The service is {why}. Nothing was changed; try again in a moment.")

        self.publisher.publish(status)
        self.answer_late_displays()
        self.control.carry_out(handle)

    def answer_late_displays(self) -> None:
        """While no frame loop runs, send the picture to any display that has just joined."""
        self.publisher.poll_subscriptions()
        self.publisher.answer_newcomers()

    def _begin_case(self, edits: EditLog) -> None:
        self._case = Case(self._config, rereadable=bool(self._reopen), edits=edits)
        self._scheduler = Scheduler(self._case, cores(), self._reopen)

    def _new_loop(self, transport: Transport, stop: StopFlag, outlet: Outlet | None) -> FrameLoop:
        attached = Attachments(
            self.publisher,
            self.control,
            self._signal,
            transport,
            self._frame_store,
            self._recorder,
            self._rebuilder,
            outlet,
            self._dead_threads,
            self._options.resumed.idle_seconds() if self._options.resumed else 0.0,
        )
        return FrameLoop(self._source, self._scheduler, stop, attached)

    def _start_again(self) -> None:
        """Forget all of a replay but its edits."""
        self._scheduler.close()
        self._begin_case(self._case.edits)
        if self._frame_store:
            self._frame_store.clear()
            self._case.on_filed = self._frame_store.add
        self._signal.clear()
        self.publisher.begin_run()

    @contextmanager
    def _surviving(self, what: str) -> Iterator[None]:
        """A failure is kept and not raised, so that all that is left can still be done."""
        try:
            yield
        except InputError as error:
            self.failure = error
            cause = "its input could not be used any further"
        except Exception as error:
            logger.exception("%s.", what)
            cause = f"of an unexpected {type(error).__name__}"
            options = self._options
            remedy = f" The traceback is in {options.out / ERROR_LOG}." if options.out else ""
            if options.record:
                remedy += " The recording can be analysed, or carried on with `monitor --resume`."
            detail = f" ({error})" if str(error) else ""
            self.failure = InputError(f"{what}, because {cause}{detail}.{remedy}")
        else:
            return
        # The error's own text may name a file, and so a patient. It stays out of the results.
        if not isinstance(self.failure, NotThisCaseError):
            self._case.journal.warn(
                f"{what}, at {clock(self._case.pipeline.time)}, because {cause}."
            )

    def _finish_rebuilding(self, say: Callable[[str], None]) -> None:
        case, rebuilder = self._case, self._rebuilder
        if rebuilder and case.rebuilding:
            say(
                "Reading the earlier recording to its end, so that the results are whole. The "
                "recording is safe. If you cannot wait, press Ctrl-C twice, five seconds apart, "
                "and `analyze` it later."
            )
            while case.rebuilding:
                for _ in rebuilder.deliver(wait=1.0):
                    case.detections.catch_up()
                    self._scheduler.catch_up()

    def _conclude(self, loop: FrameLoop, stop: StopFlag) -> RunResults:
        about, written = self._source.about, bool(self._frame_store)
        outcomes = self._scheduler.finish(stop.overdue, stop.hurried, blocks=written, patient=False)
        with self._surviving(NO_FINAL_FIGURES):  # those that could be are still written
            raise_failure(outcomes.all)
        started = loop.ingest.started
        return conclude(
            self._case, outcomes, about.name, started, about.mains, stop.overdue, self._album
        )

    def _write(self, results: RunResults, cut_short: bool) -> None:
        if (out := self._options.out) and self._frame_store:
            # The report's libraries load slowly.
            from ..jobs.saving import as_recorded, as_run, save

            if self._options.resumed:
                set_results_aside(out)
            job, case = self._job, self._case
            job = as_recorded(job, case, out) if self._live else as_run(job, case, cut_short)
            remove_other_photographs(
                out, {each.digest for each in case.timeline.survey.photographs}
            )
            save(out, job, results, self._frame_store)
