"""The command that writes a case for other tools."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ...jobs.before_imports import before_imports
from .. import options as o
from ..flags import Flags, taking


@taking(*o.RECORDED, "duration")
def export(
    flags: Flags,
    case: Annotated[
        str, Argument(metavar="CASE", help="Whatever `analyze` takes for one case, with its flags.")
    ],
    edf: Annotated[
        Path | None, Option(metavar="FILE", help="A new EDF+ file, with the marks as annotations.")
    ] = None,
    bids: Annotated[
        Path | None, Option(metavar="ROOT", help="A BIDS archive to add it to, or a new folder.")
    ] = None,
    as_subject: Annotated[
        str | None,
        Option(
            metavar="ID",
            help="Its label in that archive. --subject does as well, unless CASE is a BIDS root.",
        ),
    ] = None,
    deidentify: Annotated[
        bool, Option("--deidentify", help="Leave out dates, notes, names, photographs and paths.")
    ] = False,
) -> int:
    """Write a case as EDF+ for a viewer, or add it to a BIDS archive."""
    if not (edf or bids):
        raise BadParameter("say what to write, with --edf FILE or --bids ROOT.")
    before_imports()
    from ...export.exporting import Wanted
    from ...replay.bids.sessions import list_subjects
    from ..export import export

    subjects = list_subjects(Path(case))
    if not subjects and bids and as_subject is None:  # there is no subject to choose
        as_subject = flags.given.pop("subject", None)
    if as_subject is not None and not bids:
        raise BadParameter("--as-subject names a subject in an archive, so it needs --bids.")
    job = flags.job(case)
    own = (job.selection.subject or "").removeprefix("sub-") or next(iter(subjects), None)
    return export(job, Wanted(edf, bids, as_subject, own, deidentify))
