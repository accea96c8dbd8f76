"""Results of release 8935bdd, which hold no job. One is made from their summary."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from msgspec import structs

from .._util.arrays import padded
from .._util.signal_clock import SLACK
from ..analysis.schedule.reread import pieces
from ..config.schema import ANALYSIS_SECTIONS
from ..contacts.roster import EXCLUDED
from ..errors import InputError
from ..events import Chunk, Montage
from ..pipeline import Frame, Pipeline
from ..replay.inputs import RecordedInput
from ..replay.saved_run import SavedRun
from ..storage.stored import StoredResults
from ..wire.results import PATH_KEPT_APART, Summary
from .job import EXCLUDE, TABLE, Job
from .opening import OpenJob, open_recorded

CHECKED_WINDOWS = 16


def job_of_earlier_results(given: Job, folder: Path, say: Callable[[str], None]) -> Job:
    """`given` must select the part of the input that the results were made from."""
    stored = StoredResults(folder)
    table = {TABLE: given.settings[TABLE]} if TABLE in given.settings else {}
    job = Job(
        input=given.input,
        selection=given.selection,
        duration=given.duration,
        disturb=given.disturb,
        settings=table,
    )
    bare = open_recorded(job := job.without_mark_flags())
    implied, summary = msgspec.json.decode(msgspec.json.encode(bare.config)), stored.summary
    settings = {
        f"{section}.{key}": value
        for section in ANALYSIS_SECTIONS
        for key, value in summary.settings[section].items()
        if value != implied[section].get(key) and value != PATH_KEPT_APART
    }
    excluded = settings.pop(EXCLUDE, ())
    marks = summary.marks
    if isinstance(bare.reader, SavedRun):
        settings.pop(TABLE, None)  # its marks are in the recorded montage
        if folder.resolve() == Path(job.input).resolve():  # the log also has their order
            marks = bare.reader.marks
        else:  # a summary does not list where a corrected mark has cut the run
            marks = [
                *marks,
                *(m for m in bare.reader.marks if m.is_cut and _is_cut(stored, m.time)),
            ]
    else:
        job = _with_what_was_planned(job, summary)
        if TABLE in settings and not table and not Path(settings[TABLE]).exists():
            raise InputError(
                f"The results in {folder} were made with the table {settings[TABLE]}, which is not "
                "there. Give it with --electrodes."
            )
    job = structs.replace(
        job.with_marks(marks),
        settings=settings | table,
        exclude=tuple(name for name in excluded if name not in bare.config.channels.exclude),
        marked_until=summary.seconds,
    )
    opened = open_recorded(job)
    if how := _difference(opened, stored):
        raise InputError(
            f"The results in {folder} were not made from {job.input} with these flags: {how}. Give "
            "the recording and the flags that `analyze` had, or leave out --results."
        )
    midway = [name for name, why in summary.dropouts.items() if EXCLUDED in why]
    if midway and not isinstance(bare.reader, SavedRun) and _were_ever_in(midway, stored):
        say(
            f"Warning: a replay's operator had excluded contacts midway, and the results in "
            f"{folder} do not say when. Figures that are worked out now lack those exclusions."
        )
    return opened.identified()


def _with_what_was_planned(job: Job, summary: Summary) -> Job:
    remove = summary.plan.remove if summary.plan else ()
    stimulate = summary.stimulation.planned.contacts if summary.stimulation else ()
    return structs.replace(job, remove=tuple(remove), stimulate=tuple(stimulate))


def _were_ever_in(names: list[str], stored: StoredResults) -> bool:
    columns = [stored.summary.channels.index(name) for name in names]
    blocks = stored.blocks("product", 0, len(stored.times))
    return any(np.isfinite(values[:, columns]).any() for _, values in blocks)


def _is_cut(stored: StoredResults, time: float) -> bool:
    """Whether no window that spans this time has counted."""
    ends, length = stored.times - time, stored.summary.settings["window"]["length"]
    return not stored.accepted[(ends > SLACK) & (ends < length - SLACK)].any()


def _difference(opened: OpenJob, stored: StoredResults) -> str:
    """With no fingerprint to go by, the length and each file's first windows have to tell."""
    about, summary = opened.source.about, stored.summary
    files = len(opened.reader.recordings) if isinstance(opened.reader, RecordedInput) else 1
    whole = files * summary.start + (about.duration or 0)
    if abs(whole - summary.seconds) > 0.01 and not (
        opened.job.duration and summary.seconds < whole
    ):
        return "they differ in length"
    for frame in _first_frames(opened, files):
        if list(frame.channels) != summary.channels[: len(frame.channels)]:
            return "it has other channels"
        own, place = (
            padded(frame.product, len(summary.channels)),
            int(np.searchsorted(stored.times, frame.time - 1e-6)),
        )
        rows = stored.blocks("product", place, min(place + 1, len(stored.times)))
        if not any(np.allclose(own, row, atol=1e-4, equal_nan=True) for _, row in rows):
            return "its signal gives other values"
    return ""


def _first_frames(opened: OpenJob, files: int) -> Iterator[Frame]:
    """A few sound ones from the start of each file. The signal in between is passed over."""
    pipeline, wanted = Pipeline(opened.config), 0
    for event in pieces(opened.source):
        if isinstance(event, Montage):
            files, wanted = files - 1, CHECKED_WINDOWS
        if isinstance(event, Chunk) and wanted <= 0:
            if files <= 0:
                return
            event = replace(event, skipped=True)
        frames = [frame for frame in pipeline.feed(event) if frame.sound][:CHECKED_WINDOWS]
        wanted -= len(frames)
        yield from frames
