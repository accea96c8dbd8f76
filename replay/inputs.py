"""Recordings put in order as a case: the baseline, then each stage after a resection."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from stream_fragility._util.text import parse_clock
from stream_fragility.config.limits import check_limits
from stream_fragility.contacts.names import key
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Event, Gap, Mark, Montage, Notice, phase_named
from stream_fragility.source import About, Selection, Source
from stream_fragility.storage.folder import LOG

from .bids.names import entities
from .bids.sessions import SITUATION, choose, list_subjects
from .files import read_recording
from .recording import Recording
from .saved_run import SavedRun

MOVED_MM = 5.0


class RecordedInput:
    """A source that plays recordings one after another, with the marks between them.

    `stages` holds the baseline's recordings, then those of each post stage.
    """

    def __init__(
        self, stages: list[list[Recording]], selection: Selection, announce: bool = False
    ) -> None:
        self._stages, self._selection = stages, selection
        self._all = [recording for stage in stages for recording in stage]
        spans = [self._span(recording) for recording in self._all]
        self._marks = self._read_marks()
        roles = ["pre", *(f"post {k}" for k in range(1, len(stages)))]
        self.about = About(
            "recording",
            duration=sum(
                r.time_of(b) - r.time_of(a) for r, (a, b) in zip(self._all, spans, strict=True)
            ),
            settings={
                name: value for r in reversed(self._all) for name, value in r.settings.items()
            },
            chosen=tuple(
                f"{role}: {r.path}"
                for role, stage in zip(roles, stages, strict=True)
                for r in stage
                if announce
            ),
        )

    def __iter__(self) -> Iterator[Event]:
        names = tuple(channel.name for r in self._all[1:] for channel in r.montage.channels)
        rates = tuple(r.montage.sfreq for r in self._all[1:])
        for number, stage in enumerate(self._stages):
            for part, recording in enumerate(stage):
                first, last = self._span(recording)
                montage, opening = (
                    replace(recording.montage, start=recording.time_of(first)),
                    number == part == 0,
                )
                if part:
                    yield Gap(0.0, "the recording goes on in another file")
                elif number:
                    yield from [Mark("resection"), Mark("post")][number == 1 :]
                yield replace(montage, later_names=names, later_rates=rates) if opening else montage
                if recording.truncated:
                    yield Notice("A recording is truncated. Only the part before --stop was used.")
                if number and not part:
                    yield from _moved(self._stages[0][0], recording)
                yield from recording.events(self._marks if opening else (), first, last)

    def _span(self, recording: Recording) -> tuple[int, int]:
        start, stop = self._selection.start, self._selection.stop
        if recording.truncated and (stop is None or stop > recording.seconds):
            raise InputError(
                f"{recording.path} is truncated: {recording.truncated}. Copy it again, or use what "
                f"is there with --stop {math.floor(recording.seconds * 100) / 100:g}."
            )
        if not (0 <= start < (math.inf if stop is None else stop)):
            raise InputError("--start must be 0 or more, and --stop must be later than --start.")
        first = recording.sample_at(min(start, recording.seconds))
        last = (
            recording.samples if stop is None else recording.sample_at(min(stop, recording.seconds))
        )
        if first >= last:
            raise InputError(
                f"{recording.path} has no signal from --start {start:g} on: "
                f"it lasts {recording.seconds:g} s."
            )
        return first, last

    def _read_marks(self) -> list[tuple[int, Mark]]:
        """`--mark` overrides the annotations. With a post recording, the first can hold no post."""
        recording = self._all[0]
        if not self._selection.marks:
            return [
                (at, m)
                for at, m in recording.marks()
                if len(self._stages) == 1 or m.phase != "post"
            ]
        if len(self._all) > 1:
            raise InputError("--mark cuts up one recording. With several, each later one is post.")
        marks = []
        for text in self._selection.marks:
            name, _, when = str(text).partition("@")
            phase, seconds = phase_named(name), parse_clock(when)
            if phase is None or not seconds >= 0:
                raise InputError(
                    f"--mark {text}: write it like post@120, with pre, resection or post."
                )
            if seconds >= min(recording.seconds, self._selection.stop or math.inf):
                raise InputError(
                    f"--mark {text} is past the end, at "
                    f"{min(recording.seconds, self._selection.stop or math.inf):g} s."
                )
            marks.append((recording.sample_at(seconds), Mark(phase)))
        return marks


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
        yield Notice(text, caution="grid_may_have_moved")


def open_files(spec: str, selection: Selection) -> Source:
    path = Path(spec)
    if not path.is_dir():
        if selection.subject or selection.sessions:
            raise InputError(
                f"--subject and --session choose within a BIDS folder, and {path} is none."
            )
        for word in selection.later:
            if not Path(word).suffix and not Path(word).exists():
                raise InputError(f"{word}: no such file. If it is a contact, join names by commas.")
        stages = [[Path(each)] for each in (spec, *selection.later)]
        return RecordedInput(
            [[read_recording(p, selection.stream) for p in s] for s in stages], selection
        )
    if (path / LOG).exists():
        if selection != Selection():
            raise InputError(
                f"{path} is a saved run, which is replayed whole. "
                "To cut it up, give one of its .vhdr files."
            )
        return SavedRun(path)
    if not list_subjects(path):
        raise InputError(
            f"{path} is neither a BIDS root (no sub-* folders) nor a saved run (no {LOG})."
        )
    if selection.later:
        raise InputError(
            "A BIDS folder takes no second input. Choose within it by --subject and --session."
        )
    stages = choose(path, selection.subject, selection.sessions)
    return RecordedInput(
        [[read_recording(p, selection.stream) for p in stage] for stage in stages],
        selection,
        announce=True,
    )


def open_arrays(inputs: Sequence[tuple[Any, Sequence[str] | None]], sfreq: float | None) -> Source:
    """A case from arrays (contacts, samples) with their names, MNE `Raw` objects and paths."""
    return RecordedInput(
        [[_as_recording(data, names, sfreq)] for data, names in inputs], Selection()
    )


def _as_recording(data: Any, names: Sequence[str] | None, sfreq: float | None) -> Recording:
    if isinstance(data, str | Path):
        return read_recording(Path(data))
    if hasattr(data, "get_channel_types") and hasattr(data, "n_times"):
        from .formats.mne_raw import from_raw

        if sfreq is not None and not math.isclose(sfreq, data.info["sfreq"]):
            raise InputError(
                f"sfreq is {sfreq:g}, but the Raw's own is {data.info['sfreq']:g}. Leave it out."
            )
        return from_raw(data)
    try:
        array = np.asarray(data)
    except ValueError:  # rows of different lengths
        array = np.empty(0)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or not array.size:
        raise InputError(
            "data must be a path, an MNE Raw, or an array of real numbers (contacts, samples)."
        )
    if not isinstance(sfreq, Real):
        raise InputError("An array needs its rate: give sfreq, as a number of Hz.")
    check_limits(len(array), float(sfreq))
    labels = [f"ch{k + 1}" for k in range(len(array))] if names is None else list(map(str, names))
    if len(labels) != len(array):
        raise InputError(
            f"There are {len(labels)} names for {len(array)} contacts. "
            "data must be (contacts, samples)."
        )
    montage = Montage(tuple(map(Channel, labels)), float(sfreq))
    return Recording(montage, array.shape[1], lambda start, stop: array[:, start:stop].T)
