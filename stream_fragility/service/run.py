"""The life of a live or replayed run: its sockets, its folder, its frame loop and its results."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

from .._util.cancelling import StopFlag, never
from .._util.log import ERROR_LOG, logger, logging_to, watching_threads
from .._util.machine import cores
from .._util.text import clock
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..analysis.offline import settle
from ..analysis.reread import Reopen
from ..config import Config
from ..errors import InputError
from ..events import Event, Link
from ..pipeline.model.fitter import Fitter
from ..source import Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed, set_results_aside
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..storage.summary import RunResults
from ..wire.requests import Reply, Request, StatusRequest, StopRequest
from .access import Access
from .background import effect_message
from .control import Control
from .loop import Attachments, FrameLoop, Outlet
from .pacing import Pacer
from .publisher import Publisher
from .rereading import Rebuilder
from .seeking import Handover
from .signal_feed import SignalFeed
from .status import status_of


class Resumable(Protocol):
    """A saved run, as far as resuming needs it."""

    def __iter__(self) -> Iterator[Event]: ...

    def outline(self) -> Sequence[Event]:
        """The events as they happened, with no samples read."""

    def idle_seconds(self) -> float:
        """Since its last sample."""


class NotThisCaseError(InputError):
    """The stream does not belong to the run that was to be resumed, whose results must stay."""


@dataclass(frozen=True)
class RunOptions:
    """How a run is paced, and where it is kept."""

    speed: float | None = 1.0
    """Times real time, for a replay. None is as fast as possible."""
    duration: float | None = None
    out: Path | None = None
    recorded_as: str | None = None
    """If the signal is to be recorded, the input's spec, by which a resumed run finds it again."""
    resumed: Resumable | None = None
    reopen: Reopen | None = None
    """Gives the run's recording, or a replay's input, again. Without it, a late mark can use only
    what memory still holds."""


class Run:
    """One run of the service. Enter it to bind the sockets, then `open_folder`, then `serve`.

    The steps are apart so that what can be refused quickly comes before anything slow, and the
    folder is claimed last.
    """

    def __init__(self, source: Source, config: Config, options: RunOptions) -> None:
        if options.out and not options.resumed:
            check_unused(options.out)
        self._source, self._config, self._options = source, config, options
        self._case, self._analyzer = (
            Case(config, rereadable=bool(options.reopen)),
            Analyzer(config, cores()),
        )
        self._frame_store: FrameStore | None = None
        self._recorder: Recorder | None = None
        self._rebuilder: Rebuilder | None = None
        self._handover = Handover()
        self.results: RunResults | None = None
        """Set by `serve`, unless no signal ever came."""
        self.failure: InputError | None = None
        """What ended the run early, or kept its results from being written."""

    def __enter__(self) -> Self:
        settings = self._config.service
        with ExitStack() as stack:
            self._dead_threads = stack.enter_context(watching_threads())
            self.access = stack.enter_context(closing(Access(settings)))
            self.publisher = stack.enter_context(closing(Publisher(self.access, settings.publish)))
            self.control = stack.enter_context(closing(Control(self.access, settings.control)))
            self._signal = stack.enter_context(closing(SignalFeed(self.publisher, self._config)))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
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
        if options.recorded_as:
            self._recorder = Recorder(options.out, self._config, options.recorded_as)
            stack.callback(self._recorder.close, 0.0)

    def serve(
        self, stop: StopFlag, outlet: Outlet | None = None, say: Callable[[str], None] = print
    ) -> None:
        """Run the frame loop to its end, then publish the final figures and write the results.

        Whatever ends the run, subscribers are told, and what came before is written.
        """
        sys.setswitchinterval(0.0005)  # the frame loop must not queue long for the interpreter
        options, pacer = self._options, Pacer(self._options.speed)
        while True:
            loop = self._new_loop(pacer, stop, outlet)
            with self._surviving("The run ended early"), closing(loop):
                loop.run(options.duration)
            if not loop.rewinding or self.failure:
                break
            self._start_again()
        ending = "the run has ended" + " early, on an error" * bool(self.failure)
        if isinstance(self.failure, NotThisCaseError):
            ending = "the run was not resumed, and its folder is as it was"
        elif self._case.pipeline.time:
            with self._surviving("The final figures could not be worked out"):
                self._finish_rebuilding(say)
                self.results = self._conclude(loop, stop)
        stages = self.results.summary.stages if self.results else []
        loop.finish(effect_message(stages, self._case.marks.revision) if stages else None, ending)
        recorded = not self._recorder or self._recorder.close(0.3 if stop.hurried() else 5.0)
        if self.results:
            text = "The recording is incomplete: not all of the run could be written to the disk."
            self.results.summary.warnings += [text] * (not recorded)
            with self._surviving("The results could not all be written"):
                self._write(self.results)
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
        if self.publisher.snapshot_wanted:
            self.publisher.publish_snapshot()

    def _new_loop(self, pacer: Pacer, stop: StopFlag, outlet: Outlet | None) -> FrameLoop:
        attached = Attachments(
            self._signal,
            self._frame_store,
            self._recorder,
            self._rebuilder,
            self._options.reopen,
            outlet,
            self._dead_threads,
            self._options.resumed.idle_seconds() if self._options.resumed else 0.0,
        )
        parts = self._source, self._case, self._analyzer, self.publisher, self.control
        return FrameLoop(*parts, pacer, stop, attached, self._handover)

    def _start_again(self) -> None:
        """Forget all of a replay but its marks and what the operator has done."""
        self._case = Case(self._config, rereadable=True, marks=self._case.marks)
        self._analyzer = Analyzer(self._config, cores())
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
            if options.recorded_as:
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
                    settle(case, self._analyzer, None, never)

    def _conclude(self, loop: FrameLoop, stop: StopFlag) -> RunResults:
        case, reopen = self._case, loop.events_again if self._options.reopen else None
        settle(case, self._analyzer, reopen, stop.overdue, last=True)
        weighing = case.plan.weighing
        plan = loop.background.plan_for(weighing)
        if weighing and (plan is None or (plan.pending and not stop.hurried())):
            *_, plan = weighing.results(Fitter(self._config, cores()), stop.overdue)
        about, reported = self._source.about, bool(self._frame_store)
        return conclude(
            case,
            self._analyzer,
            about.name,
            plan,
            stop.overdue,
            reported,
            loop.started,
            about.mains,
        )

    def _write(self, results: RunResults) -> None:
        if self._options.out and self._frame_store:
            from ..storage.results import write_results  # the report's libraries load slowly

            if self._options.resumed:
                set_results_aside(self._options.out)
            write_results(self._options.out, results, self._frame_store)
