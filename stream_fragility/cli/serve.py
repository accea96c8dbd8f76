"""A service put together, with a display beside it."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import plugins
from .._util.cancelling import StopRequest
from .._util.text import printable
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..config import Config
from ..display.plain import say, summary_lines, where_results_are
from ..errors import InputError
from ..events import Gap
from ..pipeline.model.fitter import cores
from ..service.access import Access
from ..service.background import effect_message
from ..service.control import Control
from ..service.loop import FrameLoop
from ..service.pacing import Pacer
from ..service.publisher import Publisher
from ..source import Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..storage.summary import RunResults
from ..wire.keys import ClientKey
from .dashboard_process import DashboardProcess
from .opening import open_input, prepare
from .options import Given
from .progress import take_in
from .signals import stop_on_signals


def replay(inputs: Sequence[str], given: Given, out: Path | None, headless: bool) -> None:
    Run(*open_input(inputs, given), given, out).serve(headless)


@dataclass
class Run:
    source: Source
    config: Config
    given: Given
    out: Path | None
    recorded_as: str | None = None
    """If the signal is to be recorded, the input's spec, by which a resumed run finds it again."""
    saved: Any = None
    """The saved run to resume."""

    def serve(self, headless: bool) -> None:
        pacer, duration = Pacer(self.given.speed), self.given.duration
        if self.out and not self.saved:
            check_unused(self.out)
        with ExitStack() as stack:
            loop, key, stop = self._assemble(stack, pacer)
            if stop.requested():
                return
            live = self.source.about.live
            dashboard = stack.enter_context(
                closing(DashboardProcess(loop.publisher, key, live, headless, stop))
            )
            failure = None
            try:
                loop.run(stop, duration)
            except InputError as error:  # what came before it is still written
                failure = error
            results = _conclude(loop, stop)
            if results:
                failure = self._write(results, loop.frame_store) or failure
            elif not stop.requested():
                failure = failure or InputError(f"No signal came: {loop.last_link.detail}")
            while dashboard.showing and not (duration or failure):  # the final picture stays up
                loop.publisher.poll_subscriptions()
                if loop.publisher.snapshot_wanted:
                    loop.publisher.publish_snapshot()
                time.sleep(0.05)
        for line in summary_lines(results.summary) if results else ():
            say(line)
        if failure:
            raise failure
        if not results:
            say("Stopped before any signal came.")
        elif self.out:
            say(where_results_are(self.out))

    def _assemble(
        self, stack: ExitStack, pacer: Pacer
    ) -> tuple[FrameLoop, ClientKey | None, StopRequest]:
        """What can be refused quickly comes first, and the folder is claimed last."""
        config, out = self.config, self.out
        access = stack.enter_context(closing(Access(config.service)))
        publisher = stack.enter_context(closing(Publisher(access, config.service.publish)))
        control = stack.enter_context(closing(Control(access, config.service.control)))
        outlet = (
            plugins.load(plugins.DRIVERS, "lsl_fragility")(config) if config.lsl.outlet else None
        )
        prepare(config, concluding=bool(out))
        stop = stop_on_signals(outlive_terminal=self.source.about.live)
        case, analyzer, frame_store, recorder = Case(config), Analyzer(config, cores()), None, None
        if out:
            stack.enter_context(claimed(out, resume=bool(self.saved)))
            frame_store = stack.enter_context(closing(FrameStore(out)))
            if self.saved:
                take_in(
                    "Rebuilding the run",
                    self.saved,
                    self.saved.about.duration,
                    case,
                    analyzer,
                    frame_store,
                    stop,
                )
            if self.recorded_as:
                recorder = Recorder(out, config, self.recorded_as)
                stack.callback(recorder.close, 0.0)
        for line in self.source.about.chosen:
            say(printable(line))
        say(f"Publishing on {publisher.endpoint}, control on {control.endpoint}.")
        if recorder:
            say(printable(f"Recording to {out}."))
        sys.setswitchinterval(0.0005)  # the frame loop must not queue long for the interpreter
        loop = FrameLoop(
            self.source, case, analyzer, publisher, control, pacer, frame_store, recorder, outlet
        )
        stack.callback(loop.background.close)
        if self.saved:
            loop.feed(Gap(self.saved.idle_seconds(), "the service was down"))
        return loop, access.own_key, stop

    def _write(self, results: RunResults, frame_store: FrameStore | None) -> InputError | None:
        """A failure is returned, so that the figures can still be printed."""
        if self.out and frame_store:
            from ..storage.results import write_results

            try:
                write_results(self.out, results, frame_store)
            except InputError as error:
                return error
        return None


def _conclude(loop: FrameLoop, stop: StopRequest) -> RunResults | None:
    """None if no signal ever came."""
    loop.control.close()
    case, recorder, results = loop.case, loop.recorder, None
    if case.pipeline.time:
        name, plan = loop.source.about.name, loop.background.plan
        results = conclude(case, loop.analyzer, name, plan, stop.overdue, bool(loop.frame_store))
    stages = results.summary.stages if results else []
    loop.finish(effect_message(stages) if stages else None)
    if recorder and not recorder.close(0.3 if stop.requested() else 5.0) and results:
        text = "The recording is incomplete: the disk did not take all of the signal."
        results.summary.warnings.append(text)
    return results
