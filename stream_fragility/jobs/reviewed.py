"""What the results of a job say of the reviews that it has been through."""

from itertools import pairwise

from ..edits.amendments import standing
from ..edits.spans import Interval
from ..edits.surprises import surprises
from ..replay.inputs import RecordedInput
from ..source import Source
from ..source.wrappers import unwrapped
from ..wire.results import Summary
from .job import Job


def record_reviews(summary: Summary, job: Job, source: Source) -> None:
    """Add the marks that reviews have changed to a summary, and a warning of each surprise."""
    summary.amendments = standing(job.amendments, summary.marks)
    if summary.amendments:
        summary.warnings[:0] = surprises(summary.marks, summary.amendments, files_of(job, source))


def files_of(job: Job, source: Source) -> list[Interval]:
    """Where each of several recordings lies in the case. Parts of one recording are one."""
    reader = unwrapped(source)
    if not isinstance(reader, RecordedInput) or len(reader.takes) < 2:
        return []
    edges = [*(at for at, _ in reader.takes), reader.located()[-1].end]
    return [(start + job.selection.start, stop) for start, stop in pairwise(edges)]
