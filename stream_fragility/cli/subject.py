"""One subject of a cohort, analysed in a worker on this machine or on a cluster."""

import gc
import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import msgspec

from .. import __version__
from .._util.cancelling import StopFlag, never
from .._util.log import ERROR_LOG
from .._util.text import read_text
from ..analysis.offline import full_baseline
from ..errors import InputError
from ..source import Selection
from ..storage.folder import claimed, set_results_aside
from ..storage.summary import Summary
from ..study import resuming
from ..study.features import baseline_features
from ..study.resuming import Row
from . import batch
from .options import SettingFlags
from .startup import prepare

# An error's own text may name a file, and so a patient. The table gets only its kind.
_FAILURES = {
    "git-annex": "A file is a git-annex link whose content has not been fetched",
    "is missing": "A file is missing",
    "truncated": "A file is truncated or damaged",
    "": "Its recordings or sidecars could not be used",
}


@dataclass(frozen=True)
class Job:
    """What is to be done with every subject."""

    root: Path
    selection: Selection
    flags: SettingFlags
    duration: float | None
    out: Path

    def digest(self) -> str:
        """Equal for two commands that give the same results."""
        config, flags = self.flags.settings(), self.flags
        table = config.channels.electrodes and read_text(Path(config.channels.electrodes))
        settings = msgspec.to_builtins(config), sorted(config.stated), flags.exclude, flags.disturb
        part = self.root.resolve(), self.selection, self.duration
        return resuming.digest(__version__, *part, *settings, table)

    def with_full_paths(self) -> "Job":
        """For workers that were started in another folder."""
        flags, table = self.flags, self.flags.settings().channels.electrodes
        flags = replace(
            flags,
            config=flags.config and flags.config.absolute(),
            electrodes=Path(table).absolute() if table else None,
        )
        return replace(self, root=self.root.absolute(), flags=flags, out=self.out.absolute())


class Finished(NamedTuple):
    """What a worker sends back."""

    row: Row
    chosen: tuple[str, ...] = ()
    """The lines that say which recordings were picked."""
    failure: str = ""
    """The traceback, for the log."""


def analyse_subject(job: Job, subject: str, workers: int, again: bool) -> Finished:
    """Write the subject's results. If it is done `again`, any earlier ones are set aside."""
    try:
        return _analyse(job, subject, workers, again)
    except Exception as error:  # one subject's trouble must not cost the others
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        kind = next(text for word, text in _FAILURES.items() if word in cause)
        told = f"{kind}. {ERROR_LOG} has the cause."
        row: Row = {"subject": subject, "status": "failed", "error": told, "cause": cause}
        return Finished(row, failure=traceback.format_exc())


def _analyse(job: Job, subject: str, workers: int, again: bool) -> Finished:
    if not (job.out / resuming.COHORT).exists() or not job.root.is_dir():
        raise InputError(
            f"The worker cannot see {job.root} and {job.out}. Every worker needs both folders "
            "under these paths, on a shared disk."
        )
    root, selection = str(job.root), replace(job.selection, subject=subject)
    files, folder = resuming.files_digest(job.root, subject), job.out / f"sub-{subject}"
    opened, reopen = job.flags.open(root, selection), job.flags.reopener(root, selection)
    prepare(opened.config)
    gc.unfreeze()  # or a worker would keep the signal of every subject that it has had
    gc.collect()
    if again:
        with claimed(folder, resume=True):
            (folder / resuming.SUBJECT).unlink(missing_ok=True)
            set_results_aside(folder)
    case, summary = batch.analyse_to_folder(
        opened, reopen, job.duration, folder, batch.Planned(), StopFlag(), workers, shown=False
    )
    stages = case.timeline.stages(case.now).baselines()
    stage = next(each for each in stages if each.placement == summary.placement)
    row = _row(subject, summary) | baseline_features(full_baseline(case, stage, reopen, never))
    resuming.save_subject(folder, files, row)
    return Finished(row, opened.source.about.chosen)


def _row(subject: str, summary: Summary) -> Row:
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
    return row
