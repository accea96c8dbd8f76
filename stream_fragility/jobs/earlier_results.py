"""Results of release 8935bdd, which hold no job. One is made from their summary."""

import math
from itertools import islice
from pathlib import Path

import msgspec
import numpy as np
from msgspec import structs

from .._util.arrays import padded
from .._util.signal_clock import SLACK
from ..analysis.schedule.reread import pieces
from ..config.schema import ANALYSIS_SECTIONS
from ..errors import InputError
from ..events import first_seconds
from ..pipeline import Pipeline
from ..replay.saved_run import SavedRun
from ..storage.stored import StoredResults
from ..wire.results import PATH_KEPT_APART
from .job import TABLE, Job
from .opening import OpenJob, open_recorded

CHECKED_WINDOWS, CHECKED_SECONDS = 16, 60.0


def job_of_earlier_results(given: Job, folder: Path) -> Job:
    """`given` must select the part of the input that the results were made from."""
    stored = StoredResults(folder)
    table = {TABLE: given.settings[TABLE]} if TABLE in given.settings else {}
    job = Job(input=given.input, selection=given.selection, disturb=given.disturb, settings=table)
    bare = open_recorded(job := job.without_mark_flags())
    implied, summary = msgspec.json.decode(msgspec.json.encode(bare.config)), stored.summary
    settings = {
        f"{section}.{key}": value
        for section in ANALYSIS_SECTIONS
        for key, value in summary.settings[section].items()
        if value != implied[section].get(key) and value != PATH_KEPT_APART
    }
    excluded = settings.pop("channels.exclude", ())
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
    return opened.identified()


def _is_cut(stored: StoredResults, time: float) -> bool:
    """Whether no window that spans this time has counted."""
    ends, length = stored.times - time, stored.summary.settings["window"]["length"]
    return not stored.accepted[(ends > SLACK) & (ends < length - SLACK)].any()


def _difference(opened: OpenJob, stored: StoredResults) -> str:
    """With no fingerprint to go by, the length and the first windows' values have to tell."""
    about, summary = opened.source.about, stored.summary
    files = 1 if opened.job.selection.join else max(1, len(about.chosen))
    if not math.isclose(
        files * summary.start + (about.duration or 0), summary.seconds, abs_tol=0.01
    ):
        return "they differ in length"
    pipeline = Pipeline(opened.config)
    events = pieces(first_seconds(opened.source, CHECKED_SECONDS))
    frames = enumerate(frame for event in events for frame in pipeline.feed(event))
    for place, frame in islice((each for each in frames if each[1].sound), CHECKED_WINDOWS):
        if list(frame.channels) != summary.channels[: len(frame.channels)]:
            return "it has other channels"
        own = padded(frame.product, len(summary.channels))
        rows = stored.blocks("product", place, min(place + 1, len(stored.times)))
        if not any(np.allclose(own, row, atol=1e-4, equal_nan=True) for _, row in rows):
            return "its signal gives other values"
    return ""
