"""The life of a live or replayed run: its sockets, its folder, its frame loop and its results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

from .._util.cancelling import StopRequest
from .._util.log import logging_to
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..analysis.offline import analyse_offline
from ..config import Config
from ..errors import InputError
from ..events import Event, Gap
from ..pipeline import Frame
from ..pipeline.model.fitter import cores
from ..source import About, Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..storage.summary import RunResults
from .access import Access
from .background import effect_message
from .control import Control
from .loop import FrameLoop, Outlet
from .pacing import Pacer
from .publisher import Publisher


class Resumable(Protocol):
    """A saved run, as far as resuming needs it."""

    about: About

    def __iter__(self) -> Iterator[Event]: ...

    def idle_seconds(self) -> float:
        """How long ago the last sample was written."""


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


class Run:
    """One run of the service. Enter it to bind the sockets, then `open_folder`, then `serve`.

    The steps are apart so that what can be refused quickly comes before anything slow, and the
    folder is claimed last.
    """

    def __init__(self, source: Source, config: Config, options: RunOptions) -> None:
        if options.out and not options.resumed:
            check_unused(options.out)
        self._source, self._config, self._options = source, config, options
        self._case, self._analyzer = Case(config), Analyzer(config, cores())
        self._frame_store: FrameStore | None = None
        self._recorder: Recorder | None = None
        self.results: RunResults | None = None
        """Set by `serve`, unless no signal ever came."""
        self.failure: InputError | None = None
        """What ended the run early, or kept its results from being written."""

    def __enter__(self) -> Self:
        settings = self._config.service
        with ExitStack() as stack:
            self.access = stack.enter_context(closing(Access(settings)))
            self.publisher = stack.enter_context(closing(Publisher(self.access, settings.publish)))
            self.control = stack.enter_context(closing(Control(self.access, settings.control)))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def open_folder(self, stop: StopRequest, on_progress: Callable[[float], None]) -> None:
        """Claim the run's folder if it has one, rebuild a resumed run, and start the recorder."""
        options, stack = self._options, self._stack
        if options.out is None:
            return
        stack.enter_context(claimed(options.out, resume=bool(options.resumed)))
        stack.enter_context(logging_to(options.out))
        store = self._frame_store = stack.enter_context(closing(FrameStore(options.out)))

        def keep(frames: list[Frame]) -> None:
            store.add(frames)
            store.flush()
            on_progress(self._case.pipeline.time)

        if saved := options.resumed:
            analyse_offline(saved, self._case, self._analyzer, keep, stop.requested, stop.overdue)
        if options.recorded_as:
            self._recorder = Recorder(options.out, self._config, options.recorded_as)
            stack.callback(self._recorder.close, 0.0)

    def serve(self, stop: StopRequest, outlet: Outlet | None = None) -> None:
        """Run the frame loop to its end, then publish the final figures and write the results."""
        sys.setswitchinterval(0.0005)  # the frame loop must not queue long for the interpreter
        loop = FrameLoop(
            self._source,
            self._case,
            self._analyzer,
            self.publisher,
            self.control,
            Pacer(self._options.speed),
            self._frame_store,
            self._recorder,
            outlet,
        )
        self._stack.callback(loop.background.close)
        if saved := self._options.resumed:
            loop.feed(Gap(saved.idle_seconds(), "the service was down"))
        try:
            loop.run(stop, self._options.duration)
        except InputError as error:  # what came before it is still written
            self.failure = error
        self._conclude(loop, stop)
        if self.results:
            self._write(self.results)
        elif not stop.requested() and not self.failure:
            self.failure = InputError(f"No signal came: {loop.last_link.detail}")

    def answer_late_displays(self) -> None:
        """After the end, send the final picture to any display that has just joined."""
        self.publisher.poll_subscriptions()
        if self.publisher.snapshot_wanted:
            self.publisher.publish_snapshot()

    def _conclude(self, loop: FrameLoop, stop: StopRequest) -> None:
        self.control.close()
        if self._case.pipeline.time:
            self.results = conclude(
                self._case,
                self._analyzer,
                self._source.about.name,
                loop.background.plan,
                stop.overdue,
                reported=bool(self._frame_store),
            )
        stages = self.results.summary.stages if self.results else []
        loop.finish(effect_message(stages) if stages else None)
        seconds = 0.3 if stop.requested() else 5.0
        if self._recorder and not self._recorder.close(seconds) and self.results:
            text = "The recording is incomplete: the disk did not take all of the signal."
            self.results.summary.warnings.append(text)

    def _write(self, results: RunResults) -> None:
        """A failure is kept and not raised, so that the figures can still be printed."""
        if self._options.out and self._frame_store:
            from ..storage.results import write_results  # the report's libraries load slowly

            try:
                write_results(self._options.out, results, self._frame_store)
            except InputError as error:
                self.failure = error
