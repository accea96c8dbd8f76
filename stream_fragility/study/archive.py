"""`analyze` over every subject of a BIDS root, in parallel."""

from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._util.log import logger, logging_to
from .._util.machine import cores
from .._util.signals import INTERRUPTED, ctrl_c_held, interrupt_on_signals, on_signals
from .._util.text import printable
from ..analysis.measures.shipping import for_workers
from ..config.catalogue import custom_measures
from ..display.plain import say
from ..display.progress import progress
from ..display.wording import NOT_COMPARABLE
from ..errors import InputError
from ..jobs.before_imports import after_imports
from ..jobs.job import Job
from ..jobs.startup import prepare
from ..replay.bids.sessions import list_subjects
from ..replay.bids.virtual import is_virtual
from ..storage.folder import EVALUATION_PAGE, claimed, written
from ..storage.tables import Row, tsv
from ..wire.comparison import FIGURES, Figure
from ..wire.figures import HEADLINE
from .cluster import cluster_at
from .columns import ABOUT, ALL_MADE_UP, FEATURES, LAST, MADE_UP_COLUMN, RATES_AFTER, custom_columns
from .contacts import CONTACTS, contact_rows
from .participants import Participants, read_participants
from .resuming import COHORT, as_begun, rows_done, save_cohort
from .subject import analyse_subject

_RELEASED_COLUMNS = (
    "subject", "status", "contacts", "stages", "common",
    "same_contacts", "same_contacts_low", "same_contacts_high",
    "published", "contact_loss", "gain_matched", "baseline_drift", "cautions", "error",
    "average_reference", "comparable", "no_change_low", "no_change_high", "placement",
)  # fmt: skip
_OF_THE_HEADLINE = (
    f"{HEADLINE}{part}" for part in ("", "_low", "_high", "_no_change_low", "_no_change_high")
)
COLUMNS = tuple(
    dict.fromkeys([*_RELEASED_COLUMNS, *_OF_THE_HEADLINE, "headline", "accepted", *FIGURES])
)
"""Any further figure comes last, so that no column moves."""


def analyse_archive(job: Job, out: Path, outcomes: Path | None, scheduler: str | None) -> int:
    """Analyse each subject that is not done yet, and print a table. Returns the exit status."""
    root = Path(job.input)
    subjects, (job, settings) = list_subjects(root), as_begun(job, out)
    done, again = rows_done(root, subjects, out, settings), (out / COHORT).exists()
    custom = custom_columns(custom_measures(job.config.biomarkers.enabled))
    participants = read_participants(root, outcomes, subjects, custom)
    for warning in participants.warnings:
        say(printable(f"Warning: {warning}"))
    if again:
        say(f"Carrying on: {len(done)} of {len(subjects)} subjects are done already.")
    rows = {s: done.get(s, {"subject": s, "status": "interrupted"}) for s in subjects}
    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(cluster_at(scheduler))
            after_imports()
        else:
            prepare(job.config)  # once, so that the workers find the kernels cached
        stack.enter_context(claimed(out, resume=again))
        stack.enter_context(logging_to(out))
        save_cohort(out, settings, finished=False)
        try:
            with suppress(KeyboardInterrupt):
                interrupt_on_signals()
                where = (job.with_full_paths(), out.absolute()) if scheduler else (job, out)
                _run(*where, rows, again, bool(scheduler))
        finally:
            on_signals(lambda _: None)
            _write_tables(out, rows, participants, is_virtual(root), custom)
        statuses = {row["status"] for row in rows.values()}
        save_cohort(out, settings, finished=statuses == {"done"})
    for line in (*_table(list(rows.values())), *_closing_lines(out, statuses)):
        say(printable(line))
    if is_virtual(root):
        say(ALL_MADE_UP)
    return INTERRUPTED if "interrupted" in statuses else int("failed" in statuses)


def _run(job: Job, out: Path, rows: dict[str, Row], again: bool, on_cluster: bool) -> None:
    """Replace the row of each subject that is not done, as its worker finishes."""
    from joblib import Parallel, delayed

    due = [subject for subject, row in rows.items() if row["status"] != "done"]
    jobs = max(1, min(cores(), len(due)))
    threads = 1 if on_cluster else cores() // jobs
    measures = for_workers(custom_measures(job.config.biomarkers.enabled))
    tasks = (delayed(analyse_subject)(job, out, s, threads, again, measures) for s in due)
    parallel = Parallel(-1 if on_cluster else jobs, return_as="generator_unordered", batch_size=1)
    with progress("Subjects", len(due)) as show, _explaining_lost_workers():
        with ctrl_c_held():
            results = parallel(tasks)
        for count, (row, chosen, failure) in enumerate(results, 1):
            rows[row["subject"]] = row
            if failure:
                logger.error("The analysis of sub-%s failed.\n%s", row["subject"], failure)
            for line in chosen:
                say(printable(f"sub-{row['subject']} {line}"))
            show(count)


@contextmanager
def _explaining_lost_workers() -> Iterator[None]:
    """A subject's own errors come back as its row, so an exception is the workers' trouble."""
    try:
        yield
    except Exception as error:
        logger.exception("The workers failed.")
        raise InputError(
            f"The workers failed with {type(error).__name__}. One may have run out of memory, or "
            "on a cluster may lack this version of stream-fragility. Run the same command again "
            "to carry on."
        ) from None


def _write_tables(
    out: Path,
    rows: dict[str, Row],
    participants: Participants,
    virtual: bool,
    custom: Sequence[str],
) -> None:
    label = {MADE_UP_COLUMN: True} if virtual else {}

    def write(name: str, columns: Sequence[str], content: Iterable[Row]) -> None:
        cells = ([*map(row.get, columns), *label.values()] for row in content)
        with written(out / name) as file:
            file.write(tsv([*columns, *label], cells))

    write("subjects.tsv", (*COLUMNS, *RATES_AFTER), rows.values())
    earlier = [name for name in FEATURES if name not in RATES_AFTER]
    later = *LAST, *RATES_AFTER, *custom
    write(
        "features.tsv",
        [ABOUT[0], *participants.titles, *ABOUT[1 : -len(LAST)], *earlier, *later],
        (row | participants.cells.get(subject, {}) for subject, row in rows.items()),
    )
    done = [subject for subject, row in rows.items() if row["status"] == "done"]
    write(CONTACTS, *contact_rows(out, done, participants))


def _closing_lines(out: Path, statuses: Set[object]) -> Iterator[str]:
    yield f"The table is {out / 'subjects.tsv'}; each subject's results are in {out / 'sub-ID'}."
    yield f"The features for `evaluate` are in {out / 'features.tsv'}."
    yield f"Each contact of every subject and stage has a row in {out / CONTACTS}."
    if (out / EVALUATION_PAGE).exists():
        yield "The evaluation in that folder is of the earlier features. Run `evaluate` again."
    if statuses != {"done"}:
        yield "Run the same command again to carry on with the subjects that are not done."


def _table(rows: list[Row]) -> Iterator[str]:
    width = max(7, *(len(str(row["subject"])) for row in rows))
    shown = HEADLINE, "published", "contact_loss"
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
        accepted = f"(accepted: {row['accepted']}) " if row.get("accepted") else ""
        yield (
            f"{start}{row['contacts']!s:>8}  "
            + "".join(f"{figure:<15}" for figure in figures)
            + accepted
            + str(row.get("cautions", "no post recording"))
        )
