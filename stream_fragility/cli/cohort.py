"""`analyze` over every subject of a BIDS root, in parallel."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from .._util.cancelling import StopFlag
from .._util.log import ERROR_LOG, logger, logging_to
from .._util.text import printable
from ..display.plain import say
from ..display.wording import NOT_COMPARABLE
from ..errors import InputError
from ..pipeline.model.fitter import cores
from ..replay.bids.sessions import list_subjects
from ..source import Selection
from ..storage.folder import check_unused, claimed, written
from ..storage.tables import Cell, tsv
from ..wire.comparison import FIGURES, Figure
from . import batch
from .options import SettingFlags
from .progress import progress
from .signals import on_signals
from .startup import prepare

Row = dict[str, Cell]
COLUMNS = (
    "subject", "status", "contacts", "stages", "common",
    "same_contacts", "same_contacts_low", "same_contacts_high",
    "published", "contact_loss", "gain_matched", "baseline_drift", "cautions", "error",
    "average_reference", "comparable", "no_change_low", "no_change_high", "placement",
)  # fmt: skip
# An error's own text may name a file, and so a patient. The table gets only its kind.
_FAILURES = {
    "git-annex": "A file is a git-annex link whose content has not been fetched",
    "is missing": "A file is missing",
    "truncated": "A file is truncated or damaged",
    "": "Its recordings or sidecars could not be used",
}


def analyze(
    root: str, selection: Selection, flags: SettingFlags, duration: float | None, out: Path
) -> int:
    """Analyse each subject into a folder of its own, and print a table. Returns the exit status."""
    from joblib import Parallel, delayed

    subjects = list_subjects(Path(root))
    check_unused(out)
    prepare(flags.settings())  # once, so that the workers find the kernels cached
    rows: dict[str, Row] = {s: {"subject": s, "status": "interrupted"} for s in subjects}
    jobs = min(cores(), len(subjects))
    with claimed(out), progress("Subjects", len(subjects)) as show:
        with suppress(KeyboardInterrupt):
            on_signals(_interrupt)
            with _ctrl_c_held():
                chosen_parts = (replace(selection, subject=subject) for subject in subjects)
                tasks = (
                    delayed(_analyse_subject)(root, part, flags, duration, out, cores() // jobs)
                    for part in chosen_parts
                )
                results = Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks)
            for done, (row, chosen) in enumerate(results, 1):
                rows[row["subject"]] = row
                for line in chosen:
                    say(printable(f"sub-{row['subject']} {line}"))
                show(done)
        with written(out / "subjects.tsv") as file:
            file.write(
                tsv(COLUMNS, ([row.get(column) for column in COLUMNS] for row in rows.values()))
            )
    for line in _table(list(rows.values())):
        say(printable(line))
    say(
        printable(
            f"The table is {out / 'subjects.tsv'}; each subject's results are in {out / 'sub-ID'}."
        )
    )
    statuses = {row["status"] for row in rows.values()}
    return batch.INTERRUPTED if "interrupted" in statuses else int("failed" in statuses)


def _interrupt(_: int) -> None:
    raise KeyboardInterrupt  # joblib then ends its workers


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Workers started in here never see Ctrl-C, and so print no tracebacks."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


def _analyse_subject(
    root: str,
    selection: Selection,
    flags: SettingFlags,
    duration: float | None,
    out: Path,
    workers: int,
) -> tuple[Row, tuple[str, ...]]:
    """The subject's row of the table, and the lines that say which recordings were picked."""
    subject = selection.subject
    try:
        opened = flags.open(root, selection)
        prepare(opened.config)
        reopen, folder = flags.reopener(root, selection), out / f"sub-{subject}"
        summary = batch.analyse_to_folder(
            opened, reopen, duration, folder, (), StopFlag(), workers, shown=False
        )
    except Exception as error:  # one subject's trouble must not cost the others
        with logging_to(out):
            logger.exception("The analysis of sub-%s failed.", subject)
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        kind = next(text for word, text in _FAILURES.items() if word in cause)
        told = f"{kind}. {ERROR_LOG} has the cause."
        return {"subject": subject, "status": "failed", "error": told, "cause": cause}, ()
    row: Row = {
        "subject": subject,
        "status": "done",
        "contacts": len(summary.channels),
        "stages": len(summary.stages),
    }
    for stage in summary.stages[-1:]:
        row |= {name: figure.d for name, figure in stage.effects.items()}
        if interval := stage.effects["same_contacts"].ci:
            row["same_contacts_low"], row["same_contacts_high"] = interval
        if stage.no_change:
            row["no_change_low"], row["no_change_high"] = stage.no_change
        row |= {
            "comparable": stage.comparable,
            "common": stage.common,
            "placement": stage.placement,
            "cautions": ",".join(caution.code for caution in stage.cautions),
        }
    return row, opened.source.about.chosen


def _table(rows: list[Row]) -> Iterator[str]:
    width = max(7, *(len(str(row["subject"])) for row in rows))
    shown = list(FIGURES)[:3]
    yield (
        f"{'subject':<{width}}  {'status':<6}  contacts  "
        + "".join(f"{name:<15}" for name in shown)
        + "cautions"
    )
    for row in rows:
        start = f"{row['subject']!s:<{width}}  {row['status']!s:<6}  "
        if row["status"] != "done":
            yield f"{start}{row.get('cause', '')}"
            continue
        figures = [str(Figure(d if isinstance(d := row.get(n), float) else None)) for n in shown]
        if row.get("comparable") is False:
            figures[:2] = NOT_COMPARABLE, ""
        yield (
            f"{start}{row['contacts']!s:>8}  "
            + "".join(f"{figure:<15}" for figure in figures)
            + str(row.get("cautions", "no post recording"))
        )
