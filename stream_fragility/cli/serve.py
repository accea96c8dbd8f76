"""`demo`, `replay` and `monitor`: a service put together, with a display beside it."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

from .. import plugins
from ..assessment import Assessor
from ..config import Config
from ..display.plain import say, summary_lines
from ..errors import InputError
from ..events import Gap
from ..model.fitter import cores
from ..offline import catch_up
from ..results.conclude import conclude
from ..results.folder import LOG, check_unused, claimed
from ..results.spool import Spool
from ..results.summary import Outcome
from ..service.access import Access
from ..service.background import effect_message
from ..service.control import Control
from ..service.loop import Service
from ..service.pacing import Pacer
from ..service.publisher import Publisher
from ..service.recorder import Recorder
from ..service.stop import Stop
from ..session import Session
from ..source import Source, open_source
from ..text import printable
from .companion import Companion
from .opening import open_input, prepare
from .options import Given
from .progress import progress
from .signals import stop_on_signals


def replay(inputs: Sequence[str], given: Given, out: Path | None, headless: bool) -> None:
    source, config = open_input(inputs, given)
    _serve(source, config, given, out, headless)


def monitor(
    stream: str | None,
    given: Given,
    out: Path | None,
    resume: Path | None,
    record: bool,
    headless: bool,
) -> None:
    saved = None
    spec, config = f"lsl:{stream or ''}", given.config()
    if resume:
        if out not in (None, resume) or not record:
            raise InputError(
                "--resume goes on recording in its own folder, so leave out --out and --no-record."
            )
        if not (resume / LOG).exists():
            raise InputError(f"{resume} holds no recorded run to resume: it has no {LOG}.")
        saved, out = plugins.load(plugins.DRIVERS, "saved_run")(resume), resume
        spec, config = spec if stream else saved.spec or spec, _resumed(saved.settings, given)
    elif record and out is None:
        out = Path("runs", datetime.now().strftime("%Y-%m-%d_%H%M%S"))
    _serve(
        open_source(spec, config=config),
        config,
        given,
        out,
        headless,
        spec if record else None,
        saved,
    )


def _resumed(settings: dict[str, Any], given: Given) -> Config:
    """The run's own settings. Those that shape the numbers cannot change halfway."""
    before, config = Config().updated(settings), given.config(settings)
    for name in ("signal", "window", "model", "quality", "effects"):
        if getattr(before, name) != getattr(config, name):
            raise InputError(
                f"--resume keeps the run's own [{name}] settings. Leave out the change."
            )
    if (before.channels.exclude, before.channels.keep) != (
        config.channels.exclude,
        config.channels.keep,
    ):
        raise InputError(
            "--resume keeps the run's own exclusions. Change them with `exclude` once it runs."
        )
    return config


def _serve(
    source: Source,
    config: Config,
    given: Given,
    out: Path | None,
    headless: bool,
    recorded_as: str | None = None,
    saved: Any = None,
) -> None:
    speed, duration = given.speed, given.duration
    if out and not saved:
        check_unused(out)
    with ExitStack() as stack:
        access = stack.enter_context(closing(Access(config.service)))
        publisher = stack.enter_context(closing(Publisher(access, config.service.publish)))
        control = stack.enter_context(closing(Control(access, config.service.control)))
        outlet = (
            plugins.load(plugins.DRIVERS, "lsl_fragility")(config) if config.lsl.outlet else None
        )
        prepare(config, concluding=bool(out))
        stop = stop_on_signals(outlive_terminal=source.about.live)
        session, assessor, spool, recorder = Session(config), Assessor(config, cores()), None, None
        if out:
            spool = stack.enter_context(
                closing(Spool(stack.enter_context(claimed(out, resume=bool(saved)))))
            )
        if saved and spool and not _rebuild(saved, session, assessor, spool, stop):
            return
        if out and recorded_as:
            recorder = Recorder(out, config, recorded_as)
            stack.callback(recorder.close, 0.0)
        for line in (
            *source.about.chosen,
            f"Publishing on {publisher.endpoint}, control on {control.endpoint}.",
        ):
            say(printable(line))
        if recorder:
            say(printable(f"Recording to {out}."))

        sys.setswitchinterval(0.0005)  # the frame loop must not queue long for the interpreter
        companion = stack.enter_context(
            closing(Companion(publisher, access.own_key, source.about.live, headless, stop))
        )
        service = Service(
            source, session, assessor, publisher, control, Pacer(speed), spool, recorder, outlet
        )
        if saved:
            service.feed(Gap(saved.idle_seconds(), "the service was down"))
        failure = None
        try:
            service.run(stop, duration)
        except InputError as error:
            failure = error
        control.close()
        outcome = _conclude(service, stop)
        if outcome is None:
            companion.close()
            if failure or not stop.requested():
                raise failure or InputError(f"No signal came: {service.last_link.detail}")
            say("Stopped before any signal came.")
            return
        try:
            if out and spool:
                from .output import write_results

                write_results(out, outcome, spool)
        except InputError as error:
            failure = failure or error
        while companion.showing and not (duration or failure):  # the final picture stays up
            publisher.poll_subscriptions()
            if publisher.snapshot_wanted:
                publisher.publish_snapshot()
            time.sleep(0.05)
    for line in summary_lines(outcome.summary):
        say(line)
    if failure:
        raise failure
    if out:
        say(printable(f"Results are in {out}; open {out / 'report.html'}."))


def _rebuild(saved: Source, session: Session, assessor: Assessor, spool: Spool, stop: Stop) -> bool:
    with progress("Rebuilding the run", saved.about.duration) as show:

        def take(frames: list[Any]) -> None:
            spool.add(frames)
            spool.flush()
            show(session.pipeline.time)

        catch_up(saved, session, assessor, take, stop.requested, stop.requested)
    return not stop.requested()


def _conclude(service: Service, stop: Stop) -> Outcome | None:
    session, outcome = service.session, None
    if session.pipeline.time:
        outcome = conclude(
            session,
            service.assessor,
            service.source.about.name,
            service.background.plan,
            stop.overdue,
            reported=service.spool is not None,
        )
    stages = outcome.summary.stages if outcome else []
    service.finish(effect_message(stages) if stages else None)
    if (
        service.recorder
        and not service.recorder.close(0.3 if stop.requested() else 5.0)
        and outcome
    ):
        outcome.summary.warnings.append(
            "The recording is incomplete: the disk did not take all of the signal."
        )
    return outcome
