"""A service put together, with a display beside it."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import plugins
from .._util.cancelling import Stop
from .._util.text import printable
from ..analysis.analyzer import Assessor
from ..analysis.case import Session
from ..config import Config
from ..display.plain import say, summary_lines, where_results_are
from ..errors import InputError
from ..events import Gap
from ..pipeline.model.fitter import cores
from ..service.access import Access
from ..service.background import effect_message
from ..service.control import Control
from ..service.loop import Service
from ..service.pacing import Pacer
from ..service.publisher import Publisher
from ..source import Source
from ..storage.conclude import conclude
from ..storage.folder import check_unused, claimed
from ..storage.frame_store import Spool
from ..storage.recorder import Recorder
from ..storage.summary import Outcome
from ..wire.keys import ClientKey
from .dashboard_process import Companion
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
            service, key, stop = self._assemble(stack, pacer)
            if stop.requested():
                return
            live = self.source.about.live
            companion = stack.enter_context(
                closing(Companion(service.publisher, key, live, headless, stop))
            )
            failure = None
            try:
                service.run(stop, duration)
            except InputError as error:  # what came before it is still written
                failure = error
            outcome = _conclude(service, stop)
            if outcome:
                failure = self._write(outcome, service.spool) or failure
            elif not stop.requested():
                failure = failure or InputError(f"No signal came: {service.last_link.detail}")
            while companion.showing and not (duration or failure):  # the final picture stays up
                service.publisher.poll_subscriptions()
                if service.publisher.snapshot_wanted:
                    service.publisher.publish_snapshot()
                time.sleep(0.05)
        for line in summary_lines(outcome.summary) if outcome else ():
            say(line)
        if failure:
            raise failure
        if not outcome:
            say("Stopped before any signal came.")
        elif self.out:
            say(where_results_are(self.out))

    def _assemble(self, stack: ExitStack, pacer: Pacer) -> tuple[Service, ClientKey | None, Stop]:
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
        session, assessor, spool, recorder = Session(config), Assessor(config, cores()), None, None
        if out:
            stack.enter_context(claimed(out, resume=bool(self.saved)))
            spool = stack.enter_context(closing(Spool(out)))
            if self.saved:
                take_in(
                    "Rebuilding the run",
                    self.saved,
                    self.saved.about.duration,
                    session,
                    assessor,
                    spool,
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
        service = Service(
            self.source, session, assessor, publisher, control, pacer, spool, recorder, outlet
        )
        stack.callback(service.background.close)
        if self.saved:
            service.feed(Gap(self.saved.idle_seconds(), "the service was down"))
        return service, access.own_key, stop

    def _write(self, outcome: Outcome, spool: Spool | None) -> InputError | None:
        """A failure is returned, so that the figures can still be printed."""
        if self.out and spool:
            from ..storage.results import write_results

            try:
                write_results(self.out, outcome, spool)
            except InputError as error:
                return error
        return None


def _conclude(service: Service, stop: Stop) -> Outcome | None:
    """None if no signal ever came."""
    service.control.close()
    session, recorder, outcome = service.session, service.recorder, None
    if session.pipeline.time:
        name, plan = service.source.about.name, service.background.plan
        outcome = conclude(session, service.assessor, name, plan, stop.overdue, bool(service.spool))
    stages = outcome.summary.stages if outcome else []
    service.finish(effect_message(stages) if stages else None)
    if recorder and not recorder.close(0.3 if stop.requested() else 5.0) and outcome:
        text = "The recording is incomplete: the disk did not take all of the signal."
        outcome.summary.warnings.append(text)
    return outcome
