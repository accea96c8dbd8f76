"""An export played as the case that it was made from, as a saved run is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import structs

from stream_fragility._util.arrays import Samples
from stream_fragility.edits.annotations import Annotation, marks_in
from stream_fragility.edits.inserting import inserted
from stream_fragility.errors import InputError
from stream_fragility.events import Artefact, Channel, Event, Judge, Note
from stream_fragility.sites.photographs import LARGEST_KEPT
from stream_fragility.source import Selection

from ..bids.names import entities
from ..files import read_recording
from ..recording import Recording
from ..run_log import LogLine
from ..saved_run import SavedRun, Stored
from .script import SCRIPT_FORMAT, Layout, Script, Stretch, part_path
from .wording import MARKER, NOTE, RECORDED

_AGAIN = "Export the case again."


class _Part(NamedTuple):
    """One file of an export."""

    file: Recording
    script: Script


def exported_case(file: Recording, selection: Selection) -> "ExportedCase | None":
    """None unless this is an export's first file, with the signals that it was written with."""
    script = _script_of(file)
    if script is None or script.part != 1 or (script.parts > 1 and not file.path):
        return None
    parts = [_Part(file, script)]
    for number in range(2, script.parts + 1):
        path = part_path(file.path or Path(), number)
        later = read_recording(path) if path.exists() else None
        own = later and _script_of(later)
        if not (later and own and (own.case, own.part) == (script.case, number)):
            raise InputError(
                f"{file.path} is the first of {script.parts} files of one case, and {path.name} "
                "beside it is missing or is not the one that was written with it. Copy it there."
            )
        parts.append(_Part(later, own))
    return ExportedCase(parts, selection)


class ExportedCase(SavedRun):
    """A source that gives an exported case: its signal without what fills the gaps, its marks,
    exclusions and notes, under its settings."""

    def __init__(self, parts: Sequence[_Part], selection: Selection) -> None:
        self._parts, (file, script) = parts, parts[0]
        self._timed: list[tuple[float, Event]] = []
        self.judgements: list[Judge] = []
        """Of events. They become the job's, since a review builds on those."""
        super().__init__(file.path or Path("The Raw"), selection)
        mains = "stated" if file.settings and script.mains == "assumed" else script.mains
        self.about = replace(
            self.about,
            name="exported case",
            settings={**self.about.settings, **file.settings},
            started=script.started,
            mains=mains,
        )

    @property
    def photographs(self) -> list[bytes]:
        """Those beside it in a BIDS folder."""
        subject = entities(self._folder).get("sub")
        paths = self._folder.parent.glob(f"sub-{subject}_*photo.jpg") if subject else ()
        return [path.read_bytes() for path in paths if path.stat().st_size < 2 * LARGEST_KEPT]

    def __iter__(self) -> Iterator[Event]:
        timed, start = list[tuple[float, Event]](), self._selection.start
        for at, event in self._timed:
            if not isinstance(event, Artefact) or at >= start:
                timed.append((at, event))
            elif at + event.seconds > start:
                timed.append((start, Artefact(at + event.seconds - start, event.names)))
        return inserted(super().__iter__(), timed, until_end=True)

    def _read(self) -> tuple[dict[str, Any], list[LogLine]]:
        layout, annotations = None, list[Annotation]()
        for part in self._parts:
            view, stretches = None, list[tuple[float, Stretch]]()
            for step in part.script.steps:
                if isinstance(step, Layout):
                    layout, view = step, _view(part, step)
                    self._add(view.montage)
                elif isinstance(step, Stretch):
                    if layout is None or not step.first < step.last <= part.file.samples:
                        raise InputError(f"What {self._folder} says of itself is damaged. {_AGAIN}")
                    view = view or _view(part, layout)
                    stretches.append((self._clock.time, step))
                    self._add(Stored(view, step.first, step.last, step.treatment))
                elif isinstance(step, Judge):
                    self.judgements.append(step)
                else:
                    self._add(step)
            self._timed += _artefacts(part, stretches, self._names())
            self._timed += [(0.0, notice) for notice in part.file.notices]
            annotations += [
                Annotation(part.script.origin + each.time, each.seconds, each.text)
                for each in part.file.annotations
            ]
        for mark in marks_in(_in_order(annotations, self._parts[0].script.ties)):
            self._add(mark.event())
        self._timed += _notes(annotations)
        return {"settings": self._parts[0].script.settings}, []

    def _names(self) -> dict[str, str]:
        """The case's name of each signal, by its label in the file."""
        layouts = [s for _, script in self._parts for s in script.steps if isinstance(s, Layout)]
        signals = self._parts[0].script.signals
        return {
            signals[column].name: channel.name
            for layout in reversed(layouts)
            for column, channel in zip(layout.columns, layout.montage.channels, strict=False)
            if column < len(signals)
        }


def _script_of(file: Recording) -> Script | None:
    """None if it has none, or if another program has cut it, or changed its signals."""
    if not (text := file.script):
        return None
    try:
        if (found := msgspec.json.decode(text, type=dict).get("format")) != SCRIPT_FORMAT:
            raise InputError(
                f"{file.path} is an export of format {found}, and this version reads "
                f"{SCRIPT_FORMAT}. Upgrade stream-fragility."
            )
        script = msgspec.json.decode(text, type=Script)
    except (msgspec.DecodeError, RecursionError):  # a viewer may shorten long annotations
        return None
    labels = [[each.name for each in own] for own in (script.signals, file.montage.channels)]
    return script if labels[0] == labels[1] and script.samples == file.samples else None


def _view(part: _Part, layout: Layout) -> Recording:
    """The file as a recording of one montage's channels, in microvolts."""
    (file, script), columns = part, list(layout.columns)
    own = file.montage.channels
    used = [*columns, *script.rests.values()]
    if len(columns) != len(layout.montage.channels) or max(used, default=len(own)) >= len(own):
        raise InputError(f"What {file.path} says of itself is damaged. {_AGAIN}")
    scales = np.array([channel.microvolts for channel in own])
    floors = np.array([script.missing_below.get(column, -math.inf) for column in columns])
    rests = {k: script.rests[column] for k, column in enumerate(columns) if column in script.rests}

    def read(start: int, stop: int) -> Samples:
        signals = file.read(start, stop) * scales
        values = signals[:, columns]
        if script.missing_below:
            values[values < floors] = np.nan
        values[:, list(rests)] += signals[:, list(rests.values())]
        return np.asarray(values)

    channels = tuple(
        _as_changed(channel, script.signals[column], own[column])
        for channel, column in zip(layout.montage.channels, columns, strict=True)
    )
    view = Recording(structs.replace(layout.montage, channels=channels), file.samples, read)
    view.path, view.began, view.artefacts = file.path, file.began, file.artefacts
    view.annotations = [
        each._replace(text=each.text.removeprefix(RECORDED))
        for each in file.annotations
        if each.text.startswith(RECORDED)
    ]
    return view


def _as_changed(channel: Channel, written: Channel, now: Channel) -> Channel:
    """The case's channel, with whatever someone has since changed in the sidecars or the Raw."""
    changes: dict[str, Any] = {
        name: getattr(now, name)
        for name in ("bad", "resected", "onset_zone", "edge")
        if bool(getattr(now, name)) != bool(getattr(written, name))
    }
    if now.kind not in ("", written.kind or "eeg"):  # MNE types all of an EDF file as EEG
        changes["kind"] = now.kind
    if now.position and math.dist(now.position, written.position or (math.inf,) * 3) > 1e-3:
        changes["position"] = now.position
    return structs.replace(channel, **changes)


def _artefacts(
    part: _Part, stretches: Sequence[tuple[float, Stretch]], names: dict[str, str]
) -> Iterator[tuple[float, Artefact]]:
    """On the case's clock. What only covers a gap's filling, as `BAD_ACQ_SKIP` does, is none."""
    sfreq = part.file.montage.sfreq
    for sample, artefact in part.file.artefacts:
        time, stretch = next(((t, s) for t, s in stretches if sample < s.last), (0.0, None))
        early = max(0, stretch.first - sample) if stretch else 0
        seconds = artefact.seconds - early / sfreq
        if stretch and (not early or seconds > max(1.5 / sfreq, 1e-3)):
            at = time + (sample + early - stretch.first) / sfreq
            # The file's rate may be a little off, and an event goes before the next whole sample.
            on = tuple(names.get(name, name) for name in artefact.names)
            yield at - 0.25 / sfreq, Artefact(seconds, on)


def _in_order(
    annotations: Sequence[Annotation], ties: Sequence[tuple[float, str]]
) -> list[Annotation]:
    """With the marks that share a time in the order in which they were written."""
    others, tied = list(annotations), list[Annotation]()
    for time, words in ties:
        same = (a for a in others if abs(a.onset - time) < 1e-3 and a.text.startswith(words))
        if found := next(same, None):
            others.remove(found)
            tied.append(found)
    return [*tied, *others]


def _notes(annotations: Sequence[Annotation]) -> Iterator[tuple[float, Note]]:
    for time, _, text in annotations:
        if text.startswith(NOTE):
            yield time, Note(text.removeprefix(NOTE), time)
        elif text.startswith(MARKER):
            yield time, Note(text.removeprefix(MARKER), time, from_marker=True)
