"""The commands that start a service, and the check before one."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ..._util.text import printable
from ...config.catalogue import chosen_measures
from ...errors import InputError
from ...jobs.arguments import checked_duration
from ...jobs.before_imports import before_imports
from .. import options as o
from ..flags import Flags, taking

DEMO_SPIKES = 20  # a minute, if they are looked for


@taking("duration", "rehearsal", "accepting", "settings", "contacts", "analysis", "service")
def demo(
    flags: Flags,
    scenario: Annotated[
        str,
        Option(
            metavar="NAME",
            help="complete, partial, miss, unplugged, gain, loose-reference or moving-grid.",
        ),
    ] = "complete",
    seed: Annotated[int, Option(min=0, metavar="N", help="Another virtual patient.")] = 0,
    speed: o.Speed = "1",
    out: o.Out = None,
    headless: o.Headless = False,
) -> None:
    """Watch a virtual patient's resection. Needs no data."""
    options = f"seed={seed}"
    if "spike_rate" in chosen_measures(flags.config().biomarkers.enabled):
        chosen = "spikes=" in scenario or scenario.startswith("epileptor")
        options += "" if chosen else f",spikes={DEMO_SPIKES}"
    _replay(flags, f"sim:{scenario},{options}", speed, out, headless)


@taking(*o.LIVE, "duration", "analysis", "service")
def monitor(
    flags: Flags,
    driver: o.Driver = None,
    stream: o.Stream = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="A new folder for the recording and results; under runs/ unless set.",
        ),
    ] = None,
    resume: Annotated[
        Path | None, Option(metavar="DIR", help="Carry on the run in this folder.")
    ] = None,
    yes: Annotated[
        bool, Option("--yes", help="With --resume: it is the same operation, so do not ask.")
    ] = False,
    record: Annotated[bool, Option(help="Record the raw signal and every event.")] = True,
    headless: o.Headless = False,
) -> int:
    """Monitor and record a live LSL stream, or an amplifier that has a driver."""
    from .. import relay

    if not relay.relay_link() and relay.needed():
        return relay.Relay(sys.argv[1:]).run()
    before_imports(live=True)
    from ...source.live import live_spec
    from .. import monitor

    job = flags.as_typed(live_spec(driver, stream) or "")
    if not resume:
        monitor.monitor(job, out, record, headless)
    elif out in (None, resume) and record:
        monitor.resume(job, resume, headless, yes)
    else:
        raise InputError(
            "--resume goes on recording in its own folder, so leave out --out and --no-record."
        )
    return 0


@taking(*o.RECORDED, "duration", "service")
def replay(
    flags: Flags,
    input: o.Input,
    speed: o.Speed = "1",
    out: o.Out = None,
    headless: o.Headless = False,
) -> None:
    """Replay a recording as if it were live."""
    _replay(flags, input, speed, out, headless)


@taking(*o.LIVE)
def check(
    flags: Flags,
    driver: o.Driver = None,
    stream: o.Stream = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the recording will go.")] = Path("runs"),
    duration: Annotated[float, Option(min=2, metavar="SECONDS", help="How long to listen.")] = 5.0,
) -> int:
    """Before surgery: the stream, its contacts, the disk and this machine."""
    before_imports(live=True)
    from ...jobs.opening import open_live
    from ...service.preflight import check
    from ...source.live import live_spec

    opened = open_live(flags.as_typed(live_spec(driver, stream) or ""))
    findings = check(opened, checked_duration(duration), out)
    for heading, text, attention in findings:
        print(printable(f"{'ATTENTION' if attention else 'ok':<10} {heading:<10} {text}"))
    return int(any(attention for _, _, attention in findings))


def _replay(flags: Flags, spec: str, speed: str, out: Path | None, headless: bool) -> None:
    before_imports()
    from ...jobs.opening import open_job
    from ...service.run import RunOptions
    from ..serve import serve

    options = RunOptions(o.parsed_speed(speed), out)
    serve(open_job(flags.job(spec).without_plan()), options, headless)
