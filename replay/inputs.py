"""Recordings put in order as a case: the baseline, then each stage after a resection."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from stream_fragility._util.arrays import Samples
from stream_fragility.contacts.names import key
from stream_fragility.edits.record import INITIAL, MarkRecord, arrivals
from stream_fragility.errors import InputError
from stream_fragility.events import (
    PHASES,
    Event,
    Gap,
    Mark,
    MarkEdit,
    Montage,
    Notice,
    Placement,
)
from stream_fragility.source import About, Selection, Source
from stream_fragility.source.in_memory import InMemory, is_named
from stream_fragility.storage.folder import LOG, SUMMARY
from stream_fragility.wire.comparison import MAY_HAVE_MOVED
from stream_fragility.wire.results import MADE_UP

from .bids.names import entities
from .bids.sessions import SITUATION, choose, list_subjects, own_placement
from .bids.virtual import is_of_a_virtual_patient
from .exported.case import exported_case
from .files import read_recording
from .formats.catalogue import is_one_recording, takes_a_rate
from .in_memory import recording_of
from .joining import check_order, joined
from .recording import Located, Recording
from .saved_run import SavedRun
from .selection import check_span, read_marks

MOVED_MM = 5.0
NOT_AS_EXPORTED = (
    "A recording comes from `export`, but it has been changed since, has been read without its "
    "sidecars, or is not given by itself. So only its signal and marks are used, and its gaps "
    "count as artefact. The case's exclusions and settings are not, so the figures may be far from "
    "the case's. Give the export's own path instead."
)


class Take(NamedTuple):
    """One recording, or the parts of one, and where the grid lay for it."""

    parts: list[Recording]
    placement: str = INITIAL


class RecordedInput:
    """A source that plays recordings one after another, with the marks between them.

    `stages` holds the baseline's takes, then those of each post stage.
    """

    def __init__(
        self, stages: list[list[Take]], selection: Selection, chosen: Sequence[str] = ()
    ) -> None:
        self._stages, self._selection = stages, selection
        self._all = [part for stage in stages for take in stage for part in take.parts]
        spans = [self._span(recording) for recording in self._all]
        self._marks = self._read_marks()
        for recording in (each for each in self._all if each.exported or each.script):
            recording.warn(NOT_AS_EXPORTED, caution="part_of_a_run")
        self.about = About(
            "recording",
            duration=sum(
                r.time_of(b) - r.time_of(a) for r, (a, b) in zip(self._all, spans, strict=True)
            ),
            settings={
                name: value for r in reversed(self._all) for name, value in r.settings.items()
            },
            chosen=tuple(chosen),
        )

    def __iter__(self) -> Iterator[Event]:
        placement = INITIAL
        baselines = {take.placement: take.parts[0] for take in self._stages[0]}
        for number, stage in enumerate(self._stages):
            if number:
                yield from [Mark("resection"), Mark("post")][number == 1 :]
            for take in stage:
                events = self._played(take.parts, baselines.get(take.placement) if number else None)
                if take is self._stages[0][0]:
                    yield next(events)  # a source begins with its montage
                if take.placement != placement:
                    yield Placement(placement := take.placement)
                yield from events

    @property
    def recordings(self) -> list[Recording]:
        return self._all

    @property
    def takes(self) -> list[tuple[float, str]]:
        """When each take begins on the case's clock, and the placement that its file names."""
        return [(at, own_placement(take.parts[0].path or Path())) for at, take in self._timed()]

    @property
    def marks(self) -> list[MarkRecord]:
        """Those that name the placement of a take, and those among the annotations."""
        named = ((at, take.placement) for at, take in self._timed() if take.placement != INITIAL)
        annotated = (mark for r in self._all for mark in r.marks(self._zero(r)))
        return [*(MarkRecord(0, "placement", at, name=name) for at, name in named), *annotated]

    def _zero(self, recording: Recording) -> float:
        """The case's time at a recording's first sample, even if `--start` passes over that."""
        earlier = takewhile(lambda each: each is not recording, self._all)
        return sum(each.time_of(self._span(each)[1]) for each in earlier)

    def _timed(self) -> Iterator[tuple[float, Take]]:
        time = 0.0
        for take in (take for stage in self._stages for take in stage):
            yield time, take
            time += sum(part.time_of(self._span(part)[1]) for part in take.parts)

    def located(self) -> list[Located]:
        """Where each unbroken stretch of the signal lies, in time and in its file."""
        found: list[Located] = []
        for recording in self._all:
            (first, last), zero = self._span(recording), found[-1].end if found else 0.0
            edges = sorted({first, last, *(at for at, _ in recording.pauses if first < at < last)})
            found += [
                Located(zero + recording.time_of(a), recording, a, b) for a, b in pairwise(edges)
            ]
        return found

    def excerpts(self, count: int) -> Iterator[tuple[Montage, Samples]]:
        """Up to `count` unbroken seconds of signal, spread evenly over the case."""
        seconds = [
            (each.recording, first, first + size)
            for each in self.located()
            for size in [max(1, round(each.recording.montage.sfreq))]
            for first in range(each.first, each.last - size + 1, size)
        ]
        for k in sorted({k * len(seconds) // count for k in range(count if seconds else 0)}):
            recording, first, last = seconds[k]
            chunks = recording.chunks(first, last)
            yield recording.montage, np.concatenate([chunk.data for chunk in chunks])

    def _played(self, parts: list[Recording], baseline: Recording | None) -> Iterator[Event]:
        for recording in parts:
            first, last = self._span(recording)
            montage, opening = recording.montage, recording is self._all[0]
            if recording is not parts[0]:
                yield Gap(0.0, "the recording goes on in another file")
            if opening:
                montage = replace(
                    montage,
                    later_names=tuple(c.name for r in self._all[1:] for c in r.montage.channels),
                    later_rates=tuple(r.montage.sfreq for r in self._all[1:]),
                )
            yield replace(montage, start=recording.time_of(first))
            if recording.truncated:
                yield Notice("A recording is truncated. Only the part before --stop was used.")
            if baseline and recording is parts[0]:
                yield from _moved(baseline, recording)
            marks = self._marks if opening else self._later_marks(recording)
            yield from recording.events(marks, first, last)

    def _later_marks(self, recording: Recording) -> list[tuple[int, MarkEdit]]:
        """A later recording's phase follows from its place, whatever its annotations say."""
        zero = self._zero(recording)
        marks = [mark for mark in recording.marks(zero) if mark.kind not in PHASES]
        return _at_samples(marks, recording, zero)

    def _span(self, recording: Recording) -> tuple[int, int]:
        start, stop = self._selection.start, self._selection.stop
        if recording.truncated and (stop is None or stop > recording.seconds):
            raise InputError(
                f"{recording.path} is truncated: {recording.truncated}. Copy it again, or use what "
                f"is there with --stop {math.floor(recording.seconds * 100) / 100:.12g}."
            )
        end = check_span(self._selection, recording.seconds, recording.path)
        first = recording.sample_at(start)
        last = recording.samples if stop is None else recording.sample_at(end)
        if first >= last:
            raise InputError(f"{recording.path} has no sample between --start and --stop.")
        return first, last

    def _read_marks(self) -> list[tuple[int, MarkEdit]]:
        """Phases by `--mark` override the annotations. Before a post recording there is no post."""
        recording = self._all[0]
        if self._selection.marks and len(self._all) > 1:
            raise InputError(
                "--mark cuts up one recording. With several, each later one is post, "
                "unless --join makes them one."
            )
        end = check_span(self._selection, recording.seconds, recording.path)
        given = read_marks(self._selection.marks, end)
        overridden = PHASES if any(mark.kind in PHASES for mark in given) else ()
        own = [
            mark
            for mark in recording.marks()
            if mark.kind not in overridden and (len(self._stages) == 1 or mark.kind != "post")
        ]
        return _at_samples([*own, *given], recording)


def _at_samples(
    marks: Sequence[MarkRecord], recording: Recording, zero: float = 0.0
) -> list[tuple[int, MarkEdit]]:
    return [(recording.sample_at(at - zero), m.event(timed=False)) for at, m in arrivals(marks)]


def _source(stages: list[list[Take]], selection: Selection, chosen: Sequence[str] = ()) -> Source:
    """An export that is given by itself is the case that it was made from."""
    first, *others = (part for stage in stages for take in stage for part in take.parts)
    exported = None if others else exported_case(first, selection)
    return exported or RecordedInput(stages, selection, chosen)


def _moved(before: Recording, after: Recording) -> Iterator[Notice]:
    """In the Utrecht and Zurich layouts the grid is lifted between situations."""
    situations = all(
        r.path and SITUATION.fullmatch(entities(r.path).get("ses", "")) for r in (before, after)
    )
    places = {key(c.name): c.position for c in before.montage.channels}
    shifted = any(
        c.position
        and (place := places.get(key(c.name)))
        and math.dist(place, c.position) > MOVED_MM
        for c in after.montage.channels
    )
    if situations or shifted:
        text = (
            "The grid may have moved between recordings: equal names need not be the same tissue."
        )
        yield Notice(text, caution=MAY_HAVE_MOVED)


def open_files(spec: str | InMemory, selection: Selection) -> Source:
    if isinstance(spec, InMemory):
        return _from_memory(spec, selection)
    path = Path(spec)
    if not path.is_dir() or is_one_recording(path):
        return _from_paths(path, selection)
    if selection.join:
        raise InputError(f"--join joins files that are given one by one, and {path} is a folder.")
    if (path / LOG).exists():
        if selection.later or selection.subject or selection.sessions or selection.stream:
            raise InputError(
                f"{path} is a saved run, so it takes no second input, --subject, --session or "
                "--stream."
            )
        return SavedRun(path, selection)
    if not list_subjects(path):
        if (path / SUMMARY).exists():
            raise InputError(f"{path} holds results, and no signal. Give their recording here.")
        raise InputError(
            f"{path} is neither a BIDS root (no sub-* folders) nor a saved run (no {LOG})."
        )
    if selection.later:
        raise InputError(
            "A BIDS folder takes no second input. Choose within it by --subject and --session."
        )
    stages = [
        [
            Take([_read(part, selection) for part in parts], placement)
            for placement, parts in stage.items()
        ]
        for stage in choose(path, selection.subject, selection.sessions)
    ]
    return _source(stages, selection, _roles(stages))


def _from_paths(path: Path, selection: Selection) -> Source:
    if selection.subject or selection.sessions:
        raise InputError(
            f"--subject and --session choose within a BIDS folder, and {path} is none."
        )
    for word in selection.later:
        if not Path(word).suffix and not Path(word).exists():
            raise InputError(f"{word}: no such file. If it is a contact, join names by commas.")
    files = [_read(each, selection) for each in (path, *map(Path, selection.later))]
    if selection.join:
        parts = [f"part {number}: {file.path}" for number, file in enumerate(files, 1)]
        return RecordedInput([[Take([joined(files)])]], selection, parts)
    check_order(files)
    stages = [[Take([file])] for file in files]
    return _source(stages, selection, _roles(stages) if selection.later else ())


def _roles(stages: list[list[Take]]) -> list[str]:
    """A line for each file, which says whether it is the baseline or which post stage."""
    return [
        f"{f'post {number}' if number else 'pre'}: {part.path or 'in memory'}"
        for number, stage in enumerate(stages)
        for take in stage
        for part in take.parts
    ]


def _read(path: Path, selection: Selection) -> Recording:
    recording = read_recording(path, selection.stream, selection.sfreq)
    if re.fullmatch(r"raw-\d+", path.stem) and (path.resolve().parent / LOG).exists():
        text = (
            "This file is only the signal of a saved run. The run's exclusions, settings, holds, "
            "placements and late marks are not in it, so the figures may be far from the run's. "
            "Give the run's folder instead: it takes --mark, --reject, --start and --stop too."
        )
        recording.warn(text, caution="part_of_a_run")
    if is_of_a_virtual_patient(path):
        recording.warn(MADE_UP)
    return recording


def _from_memory(signal: InMemory, selection: Selection) -> Source:
    if selection.subject or selection.sessions or selection.stream:
        raise InputError(
            "subject, session and stream choose within a folder or a file, and this signal is in "
            "memory. Leave them out."
        )
    parts = [_as_recording(data, names, selection.sfreq) for data, names in signal.recordings]
    takes = [Take([joined(parts)])] if selection.join else [Take([part]) for part in parts]
    stages = [[take] for take in takes]
    return _source(stages, selection, _roles(stages) if len(stages) > 1 else ())


def _as_recording(data: Any, names: Sequence[str] | None, sfreq: float | None) -> Recording:
    if is_named(data):
        path = Path(data)
        return _read(path, Selection(sfreq=sfreq if takes_a_rate(path) else None))
    return recording_of(data, names, sfreq)
