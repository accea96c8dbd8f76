"""The commands that analyse or review a recording, or send one over LSL."""

from itertools import chain
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from .. import options as o
from ..before_imports import before_imports


def analyze(
    input: o.Input,
    out: o.NeededOut,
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
    duration: o.Duration = None,
    disturb: o.Disturb = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
    outcomes: Annotated[
        Path | None,
        Option(metavar="TABLE", help="For a BIDS root: outcomes, in place of participants.tsv."),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="For a BIDS root: run the subjects on this Dask cluster."),
    ] = None,
    print_progress: Annotated[bool, Option(hidden=True)] = False,
) -> int:
    """Analyse recordings at full speed, and write a report."""
    before_imports()
    from ...replay.bids.sessions import list_subjects
    from .. import batch, cohort
    from ..subject import Job

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        disturb=disturb,
        exclude=exclude,
        electrodes=electrodes,
        biomarkers=biomarkers,
        label=label,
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
    seconds = o.checked_duration(duration)
    if not later and subject is None and not print_progress and list_subjects(Path(input)):
        job = Job(Path(input), selection, flags, seconds, out)
        return cohort.analyze(job, outcomes, scheduler)
    if outcomes or scheduler:
        raise BadParameter(
            "--outcomes and --scheduler are for a whole BIDS root, with no --subject."
        )
    return batch.analyze(input, selection, flags, seconds, out, print_progress=print_progress)


def review(
    input: o.Input,
    later: o.Later = None,
    join: o.Join = False,
    port: o.Port = 8558,
    host: o.Host = "127.0.0.1",
    insecure: o.InsecurePage = False,
    results: Annotated[
        Path | None,
        Option(metavar="DIR", help="What `analyze` gave for this input, to open at once."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The new folder that the page saves to.")
    ] = None,
    subject: o.Subject = None,
    session: o.Session = None,
    file_stream: o.FileStream = None,
    sfreq: o.Sfreq = None,
    start: o.Start = "0.0",
    stop: o.Stop = None,
    mark: o.Mark = None,
    reject: o.Reject = None,
    no_marks: o.NoMarks = False,
    disturb: o.Disturb = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
) -> None:
    """Look through a case in the browser, and mend its marks."""
    from ..review import Serving, review

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        disturb=disturb,
        exclude=exclude,
        electrodes=electrodes,
        biomarkers=biomarkers,
        label=label,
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
    review(input, selection, flags, Serving(host, port, insecure, results, out))


def plan(
    input: o.Input,
    remove: Annotated[
        list[str] | None, Option(metavar="A,B,G1-4", help="The contacts over the tissue to remove.")
    ] = None,
    stimulate: Annotated[
        list[str] | None,
        Option(metavar="A,B,G1-4", help="The contacts where a stimulator would lie."),
    ] = None,
    out: o.Out = None,
    subject: o.Subject = None,
    session: o.Session = None,
    file_stream: o.FileStream = None,
    sfreq: o.Sfreq = None,
    start: o.Start = "0.0",
    stop: o.Stop = None,
    mark: o.Mark = None,
    reject: o.Reject = None,
    no_marks: o.NoMarks = False,
    duration: o.Duration = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    exclude: o.Exclude = None,
    electrodes: o.Electrodes = None,
    biomarkers: o.Biomarkers = None,
    label: o.Label = None,
) -> int:
    """Weigh a planned resection, or a stimulator's placement, on a baseline."""
    planned = [tuple(each or ()) for each in (remove, stimulate)]
    if not "".join(chain(*planned)).strip(", "):
        raise BadParameter("name the contacts, with --remove or --stimulate.")
    before_imports()
    from ..batch import Planned, analyze

    flags = o.SettingFlags(
        config=config,
        set_=set_,
        exclude=exclude,
        electrodes=electrodes,
        biomarkers=biomarkers,
        label=label,
    )
    selection = o.selection(
        None,
        subject,
        session,
        file_stream,
        start,
        stop,
        mark,
        reject,
        no_marks,
        join=False,
        sfreq=sfreq,
    )
    return analyze(input, selection, flags, o.checked_duration(duration), out, Planned(*planned))


def play(
    input: o.Input,
    later: o.Later = None,
    join: o.Join = False,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The stream's name. Phases go to NAME-markers.")
    ] = "stream-fragility",
    wait: Annotated[bool, Option("--wait", help="Start only once something is listening.")] = False,
    speed: o.Speed = "1",
    duration: o.Duration = None,
    subject: o.Subject = None,
    session: o.Session = None,
    file_stream: o.FileStream = None,
    sfreq: o.Sfreq = None,
    start: o.Start = "0.0",
    stop: o.Stop = None,
    mark: o.Mark = None,
    disturb: o.Disturb = None,
    config: o.ConfigFile = None,
    set_: o.Set = None,
    lsl_scope: o.LslScope = None,
) -> None:
    """Send a recording or a simulation as an LSL stream."""
    from ..lsl import play

    flags = o.SettingFlags(config=config, set_=set_, disturb=disturb, lsl_scope=lsl_scope)
    selection = o.selection(
        later, subject, session, file_stream, start, stop, mark, join=join, sfreq=sfreq
    )
    play(
        flags.open(input, selection),
        name,
        wait,
        o.parsed_speed(speed),
        o.checked_duration(duration),
    )


def streams(
    config: o.ConfigFile = None,
    set_: o.Set = None,
    lsl_scope: o.LslScope = None,
    lsl_peer: o.LslPeer = None,
) -> None:
    """List the LSL streams in reach."""
    from ..lsl import streams

    streams(
        o.SettingFlags(config=config, set_=set_, lsl_scope=lsl_scope, lsl_peer=lsl_peer).settings()
    )
