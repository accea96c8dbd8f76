"""The commands that analyse or review a recording, or send one over LSL."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from ...jobs.before_imports import before_imports
from .. import options as o
from ..flags import Flags, taking


@taking(*o.RECORDED, "duration")
def analyze(
    flags: Flags,
    input: o.Input,
    out: o.NeededOut,
    outcomes: Annotated[
        Path | None,
        Option(metavar="TABLE", help="For a BIDS root: outcomes, in place of participants.tsv."),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="For a BIDS root: run the subjects on this Dask cluster."),
    ] = None,
    sensitivity: Annotated[
        bool,
        Option("--sensitivity", help="Repeat it under other references, radii and windows."),
    ] = False,
    print_progress: Annotated[bool, Option(hidden=True)] = False,
) -> int:
    """Analyse recordings at full speed, and write a report."""
    before_imports()
    from ...replay.bids.sessions import list_subjects
    from ..batch import analyze

    job = flags.job(input, sensitivity=sensitivity)
    one_case = job.selection.later or job.selection.subject is not None or job.fingerprints
    if not (one_case or print_progress) and list_subjects(Path(input)):
        from ...study.archive import analyse_archive

        if job.positions and len(list_subjects(Path(input))) > 1:
            raise BadParameter("--positions describes one patient, so it needs --subject.")
        return analyse_archive(job, out, outcomes, scheduler)
    if outcomes or scheduler:
        raise BadParameter(
            "--outcomes and --scheduler are for a whole BIDS root, with no --subject."
        )
    return analyze(job, out, print_progress)


@taking(*o.RECORDED)
def review(
    flags: Flags,
    input: o.Input,
    port: o.Port = 8558,
    host: o.Host = "127.0.0.1",
    insecure: o.InsecurePage = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The new folder that the page saves to.")
    ] = None,
) -> None:
    """Look through a case in the browser, and mend its marks."""
    from ..attach import check_page_can_be_served

    check_page_can_be_served(host, insecure)
    from ...review.opening import review

    review(flags.as_typed(input), flags.given.get("results"), out, host, port)


@taking(*o.RECORDED, "duration")
def plan(
    flags: Flags,
    input: o.Input,
    remove: Annotated[
        list[str] | None, Option(metavar="A,B,G1-4", help="The contacts over the tissue to remove.")
    ] = None,
    stimulate: Annotated[
        list[str] | None,
        Option(metavar="A,B,G1-4", help="The contacts where a stimulator would lie."),
    ] = None,
    out: o.Out = None,
) -> int:
    """Weigh a planned resection, or a stimulator's placement, on a baseline."""
    before_imports()
    from ..batch import analyze

    job = flags.job(input, remove=tuple(remove or ()), stimulate=tuple(stimulate or ()))
    if not "".join([*job.remove, *job.stimulate]).strip(", "):
        raise BadParameter("name the contacts, with --remove or --stimulate.")
    return analyze(job, out)


@taking("recording", "duration", "rehearsal", "settings", "lsl scope")
def play(
    flags: Flags,
    input: o.Input,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The stream's name. Phases go to NAME-markers.")
    ] = "stream-fragility",
    wait: Annotated[bool, Option("--wait", help="Start only once something is listening.")] = False,
    speed: o.Speed = "1",
) -> None:
    """Send a recording or a simulation as an LSL stream."""
    from ...jobs.opening import open_job
    from ..lsl import play

    play(open_job(flags.job(input)), name, wait, o.parsed_speed(speed))


@taking("settings", "lsl scope", "lsl peers")
def streams(flags: Flags) -> None:
    """List the LSL streams in reach."""
    from ..lsl import streams

    streams(flags.config())
