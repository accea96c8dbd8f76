"""A case as EDF+, with its gaps filled and annotated so that every reader keeps its times."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np

from .._util.arrays import Floats, Samples
from ..contacts.kinds import REST
from ..contacts.names import listing
from ..edits.annotations import Annotation
from ..events import Channel, Notice
from ..replay.exported.script import part_path
from ..replay.exported.wording import ARTEFACT, GAP, SCRIPT, escaped
from .annotating import case_annotations, file_annotations, new_case_word, script_of, within
from .contents import Contents
from .edf_format import (
    LEAST,
    MOST,
    EdfFile,
    Record,
    Signal,
    record_for,
    signal_around_zero,
    signal_spanning,
)
from .labels import edf_labels
from .parts import Part, Piece, filled, is_a_code
from .ranges import STEPS, Levels, Range
from .staging import check_room, synced

Pieces = Callable[[Part], Iterable[Piece]]
Rests = Literal["none", "doubtful", "all"]
"""Of the contacts. The doubtful ones are clipped or coarse."""


class EdfExport:
    """The files of one case. Some contacts may have `rests`: further signals, with what 16 bits
    leave over. Our reader adds those back, and others show them as channels."""

    def __init__(self, contents: Contents, levels: Levels, rests: Rests) -> None:
        self._contents, self._levels, self._word = contents, levels, new_case_word()
        names = [channel.name for channel in contents.channels]
        self._contacts = [name not in contents.not_brain for name in names]
        ranges = levels.ranges(self._contacts, clip_coarse=rests == "none")
        self.clipped = [name for name, own in zip(names, ranges, strict=True) if own.excess]
        self.coarse = [name for name, own in zip(names, ranges, strict=True) if own.coarse]
        wanted = {"none": [], "doubtful": [*self.clipped, *self.coarse], "all": names}[rests]
        self.rests = [k for k, name in enumerate(names) if name in wanted and self._contacts[k]]
        labels = edf_labels([*names, *(REST + names[k] for k in self.rests)])
        self.renamed = {old: new for old, new in zip(names, labels, strict=False) if old != new}
        self._signals = list(map(_signal, contents.channels, labels, ranges))
        self._signals += [
            signal_around_zero(label, "uV", ranges[k].excess + 3 * self._signals[k].step)
            for k, label in zip(self.rests, labels[len(names) :], strict=True)
        ]
        self._scales = np.array([(float(each.low), each.step) for each in self._signals]).T

    @property
    def steps(self) -> list[float]:
        """The resolution of each contact, in microvolts."""
        return [s.step for s, own in zip(self._signals, self._contacts, strict=False) if own]

    @property
    def warnings(self) -> list[str]:
        clipped = (
            f"In the EDF file a huge artefact is clipped on {listing(self.clipped)}, so that the "
            "rest of the signal keeps its resolution."
        )
        coarse = (
            f"In the EDF file the resolution is coarse on {listing(self.coarse)}, whose level "
            "moves further than 16 bits can follow."
        )
        return [text for text, on in ((clipped, self.clipped), (coarse, self.coarse)) if on]

    def write(self, first: Path, pieces: Pieces) -> list[Path]:
        """Returns the files, of which all but the first are named after it."""
        parts, count = self._contents.parts, len(self._contents.channels)
        shared = [*case_annotations(self._contents), *self._contents.detections]
        paths = [part_path(first, number) for number in range(1, len(parts) + 1)]
        for k, (part, path) in enumerate(zip(parts, paths, strict=True)):
            edf, samples = self._file(k, within(shared, parts, k))
            check_room(path, edf.size)
            with synced(path) as file:
                values = filled(pieces(part), samples, count, round(part.sfreq) + 1)
                edf.write(file, map(self._digital, values))
        return paths

    def _file(self, k: int, shared: list[Annotation]) -> tuple[EdfFile, int]:
        part, began = self._contents.parts[k], self._contents.began
        record = record_for(part.sfreq, len(self._signals))
        end = part.samples / record.sfreq
        # MNE drops or shortens an annotation that touches the very end.
        touches = any(each.onset + each.duration > end - 1 / record.sfreq for each in shared)
        records = -(-(part.samples + touches) // record.samples)
        samples = records * record.samples
        last, limit = (samples - 1) / record.sfreq, samples / record.sfreq - 1e-5
        own = [*_escaped(file_annotations(part, record.sfreq)), *self._missing(k, record)]
        own += self._artefacts(part, record)
        own += [Annotation(end, limit - end, GAP)] if samples > part.samples else []
        own = [Annotation(min(t, last), max(0, min(s, limit - t)), text) for t, s, text in own]
        own.append(Annotation(last, 0.0, self._script(k, samples)))
        annotations = [*_escaped(shared), *own]
        began = began and began + timedelta(seconds=part.origin)
        return EdfFile(self._signals, record, records, annotations, began), samples

    def _script(self, k: int, samples: int) -> str:
        signals, count = self._signals, len(self._contents.channels)
        channels = [Channel(signal.label) for signal in signals]
        script = script_of(self._contents, k + 1, self._word, samples, channels)
        script.missing_below = {
            column: float(signals[column].low) + signals[column].step / 2
            for column in self._levels.missing[k]
        }
        script.rests = {column: count + place for place, column in enumerate(self.rests)}
        if not self.rests:
            script.steps += tuple(map(Notice, self.warnings))
        return escaped(SCRIPT + msgspec.json.encode(script).decode())

    def _artefacts(self, part: Part, record: Record) -> Iterator[Annotation]:
        for first, seconds, columns in part.artefacts:
            for on in [f"@@{self._signals[column].label}" for column in columns] or [""]:
                yield Annotation(first / record.sfreq, seconds, ARTEFACT + on)

    def _missing(self, k: int, record: Record) -> Iterator[Annotation]:
        """Or a viewer would show such samples as a deflection."""
        labels = defaultdict(list)
        for column, runs in self._levels.missing[k].items():
            for first, last in runs:
                labels[first, last + 1 - first].append(self._signals[column].label)
        for (first, count), names in labels.items():
            text = f"Missing samples: {listing(names)}"
            yield Annotation(first / record.sfreq, count / record.sfreq, text)

    def _digital(self, values: Floats) -> Samples:
        count = values.shape[1]
        lows, steps = self._scales[:, :count]
        digital = np.clip(np.rint((values - lows) / steps) + LEAST, LEAST + 1, MOST)
        left = (values - ((digital - LEAST) * steps + lows))[:, self.rests]
        rests = np.clip(np.rint(left / self._scales[1, count:]), -MOST, MOST)
        return np.hstack([np.nan_to_num(digital, nan=LEAST), np.nan_to_num(rests)])


def _escaped(annotations: Iterable[Annotation]) -> Iterator[Annotation]:
    return (each._replace(text=escaped(each.text)) for each in annotations)


def _signal(channel: Channel, label: str, own: Range) -> Signal:
    below = 2 * (own.high - own.low) / STEPS
    return signal_spanning(label, "" if is_a_code(channel) else "uV", own.low - below, own.high)
