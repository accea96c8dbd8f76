"""All that an export is written from. A writer sees this and the samples, and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import msgspec
from msgspec import structs

from ..config.schema import ANALYSIS_SECTIONS
from ..descriptions import Point
from ..edits.annotations import Annotation, mark_in
from ..edits.mark_list import time_of
from ..edits.record import MarkRecord
from ..events import Channel, MainsOrigin, Note, Notice, Weigh
from ..jobs.running import Analysis
from ..replay.exported.script import Layout, Step
from ..replay.exported.wording import SCRIPT
from ..replay.recording import Located
from ..wire.results import MADE_UP, RunResults
from .parts import Arrangement, Part

AMENDED = (
    "Before this case was exported, some of its marks were moved, added or removed in a review."
)


@dataclass(frozen=True, kw_only=True)
class Contents:
    """Times are seconds from the first sample that is exported."""

    parts: Sequence[Part]
    channels: Sequence[Channel]
    not_brain: Mapping[str, str]
    """What each of the channels is that is no contact."""
    marks: Sequence[MarkRecord]
    """In the order in which they were made."""
    notes: Sequence[Note]
    recorded: Sequence[Annotation]
    """The source recording's own annotations."""
    detections: Sequence[Annotation]
    sites: Mapping[str, Mapping[str, Point]]
    """By placement and contact, in millimetres."""
    photographs: Mapping[str, bytes]
    settings: dict[str, dict[str, Any]]
    mains: MainsOrigin
    began: datetime | None
    """The time of day of the first sample."""
    started: datetime | None
    """The same if it is a live run's, since no other reaches a result."""

    @property
    def steps(self) -> list[Step]:
        return [step for part in self.parts for step in part.steps]

    @property
    def layouts(self) -> list[Layout]:
        return [step for step in self.steps if isinstance(step, Layout)]


def contents_of(analysis: Analysis, results: RunResults, arranged: Arrangement) -> Contents:
    """Of a case that has been analysed. It takes over the arrangement's parts."""
    case, opened, summary = analysis.case, analysis.opened, results.summary
    start, end = arranged.start, case.pipeline.time
    notices = [Notice(MADE_UP)] if summary.input.startswith("simulation") else []
    notices += [Notice(AMENDED)] if summary.amendments else []
    judged = [structs.replace(j, onset=j.onset - start) for j in case.edits.judgements()]
    arranged.parts[0].steps[1:1] = [*notices, *judged]
    if opened.job.remove:
        arranged.parts[-1].steps.append(Weigh(opened.job.remove))
    settings = msgspec.to_builtins(case.config)
    settings["channels"]["electrodes"] = ""  # the table's marks are in the montages
    located: list[Located] = getattr(opened.reader, "located", list)()
    started = _later(opened.source.about.started, start)
    return Contents(
        parts=arranged.parts,
        channels=arranged.channels,
        not_brain=case.pipeline.roster.left_out,
        marks=list(_from(start, end, case.marks.made())),
        notes=[
            Note(note.text, max(0.0, time_of(note, edit.at) - start), from_marker=note.from_marker)
            for edit in case.edits.standing(end)
            if isinstance(note := edit.action, Note)
        ],
        recorded=list(_recorded(located, start, end)),
        detections=list(_detections(results, start)),
        sites={
            each.name: sites
            for each in summary.placements
            if (sites := {contact.name: contact.site for contact in each.contacts if contact.site})
        },
        photographs=results.photographs,
        settings={name: settings[name] for name in ANALYSIS_SECTIONS},
        mains=summary.mains,
        began=started or _later(located[0].recording.began if located else None, start),
        started=started,
    )


def _later(moment: datetime | None, seconds: float) -> datetime | None:
    return moment and moment + timedelta(seconds=seconds)


def _from(start: float, end: float, marks: Sequence[MarkRecord]) -> Iterator[MarkRecord]:
    """On a clock that begins at `start`. Earlier marks take effect there, in their order."""
    passed = sorted((m for m in marks if m.stop is None and m.time < start), key=lambda m: m.time)
    for mark in (*passed, *(m for m in marks if m.stop is not None or m.time >= start)):
        stop = None if mark.stop is None else min(mark.stop, end) - start
        if mark.time <= end and (stop is None or stop > 0):
            yield structs.replace(mark, time=max(0.0, mark.time - start), stop=stop)


def _recorded(located: Sequence[Located], start: float, end: float) -> Iterator[Annotation]:
    for each in located:
        for sample, text, _, seconds in each.recording.annotations:
            time = each.time + (sample - each.first) / each.recording.montage.sfreq
            own = Annotation(time - start, min(seconds, end - time), text)
            inside = each.first <= sample < each.last and start <= time < end
            if inside and not mark_in(own) and not text.startswith(SCRIPT):
                yield own


def _detections(results: RunResults, start: float) -> Iterator[Annotation]:
    """Those that count. Doubtful and rejected ones would only mislead in a viewer."""
    if not results.events:
        return
    table = results.events.judged
    for event in table.described(table.events):
        if event.counted_for:
            who = "Added" if event.review == "added" else "Detected"
            text = f"{who} {event.kind.replace('_', ' ')}: {event.counted_for}"
            yield Annotation(max(0.0, round(event.onset - start, 4)), event.duration, text)
