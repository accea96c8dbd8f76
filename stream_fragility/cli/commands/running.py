"""The commands that start a service, and the check before one."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from .. import options as o
from ..before_imports import before_imports


def demo(
    scenario: Annotated[
        str,
        Option(metavar="NAME", help="complete, partial, miss, unplugged, gain or loose-reference."),
    ] = "complete",
    seed: Annotated[int, Option(min=0, metavar="N", help="Another virtual patient.")] = 0,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    out: o.Out = None,
    headless: o.Headless = False,
    disturb: o.Disturb = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_outlet: o.LslOutlet = None,
) -> None:
    """Watch a virtual patient's resection. Needs no data."""
    before_imports()
    from ...service.run import RunOptions
    from ..serve import serve

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        disturb=disturb,
        exclude=exclude,
        biomarkers=biomarkers,
        label=label,
        lsl_outlet=lsl_outlet,
        publish=publish,
        control=control,
        keys=keys,
        insecure=insecure,
    )
    spec, pace = f"sim:{scenario},seed={seed}", o.parsed_speed(speed)
    options = RunOptions(pace, o.checked_duration(duration), out, reopen=flags.reopener(spec))
    serve(flags.open(spec), options, headless)


def monitor(
    driver: o.Driver = None,
    stream: o.Stream = None,
    markers: o.Markers = None,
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
    duration: o.Duration = None,
    headless: o.Headless = False,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
    lsl_outlet: o.LslOutlet = None,
) -> int:
    """Monitor and record a live LSL stream, or an amplifier that has a driver."""
    from .. import relay

    if not relay.relay_link() and relay.needed():
        return relay.Relay(sys.argv[1:]).run()
    before_imports(live=True)
    from ..live_input import live_spec
    from ..monitor import monitor

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        exclude=exclude,
        electrodes=electrodes,
        biomarkers=biomarkers,
        label=label,
        markers=markers,
        lsl_scope=lsl_scope,
        lsl_peer=lsl_peer,
        lsl_outlet=lsl_outlet,
        publish=publish,
        control=control,
        keys=keys,
        insecure=insecure,
    )
    spec = live_spec(driver, stream)
    monitor(spec, flags, o.checked_duration(duration), out, resume, record, headless, yes)
    return 0


def replay(
    input: o.Input,
    later: o.Later = None,
    join: o.Join = False,
    subject: o.Subject = None,
    session: o.Session = None,
    file_stream: o.FileStream = None,
    sfreq: o.Sfreq = None,
    start: o.Start = "0.0",
    stop: o.Stop = None,
    mark: o.Mark = None,
    reject: o.Reject = None,
    no_marks: o.NoMarks = False,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    out: o.Out = None,
    headless: o.Headless = False,
    disturb: o.Disturb = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
    publish: o.Publish = None,
    control: o.Control = None,
    keys: o.Keys = None,
    insecure: o.Insecure = False,
    lsl_outlet: o.LslOutlet = None,
) -> None:
    """Replay a recording as if it were live."""
    before_imports()
    from ...service.run import RunOptions
    from ..serve import serve

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        disturb=disturb,
        exclude=exclude,
        electrodes=electrodes,
        biomarkers=biomarkers,
        label=label,
        lsl_outlet=lsl_outlet,
        publish=publish,
        control=control,
        keys=keys,
        insecure=insecure,
    )
    selection = o.selection(
        later,
        subject,
        session,
        file_stream,
        start,
        stop,
        mark,
        reject,
        no_marks,
        join=join,
        sfreq=sfreq,
    )
    pace, reopen = o.parsed_speed(speed), flags.reopener(input, selection)
    options = RunOptions(pace, o.checked_duration(duration), out, reopen=reopen)
    serve(flags.open(input, selection), options, headless)


def check(
    driver: o.Driver = None,
    stream: o.Stream = None,
    markers: o.Markers = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the recording will go.")] = Path("runs"),
    duration: Annotated[float, Option(min=2, metavar="SECONDS", help="How long to listen.")] = 5.0,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
) -> int:
    """Before surgery: the stream, its contacts, the disk and this machine."""
    before_imports(live=True)
    from ..check import check
    from ..live_input import live, live_spec

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        exclude=exclude,
        electrodes=electrodes,
        markers=markers,
        lsl_scope=lsl_scope,
        lsl_peer=lsl_peer,
    )
    spec = live_spec(driver, stream) or "lsl:"
    return check(live(spec, flags.open(spec)), o.checked_duration(duration) or 5.0, out)
