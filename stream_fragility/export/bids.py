"""A case as one subject of a BIDS-iEEG archive: BrainVision in 32-bit floats, and its sidecars.

mne-bids is not used. It needs the whole case as one `Raw`, which gaps and changes of montage are
not, and it writes into the archive as it goes.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec import structs

from .._util.text import printable
from ..contacts.kinds import SCALP
from ..contacts.names import NameIndex
from ..edits.annotations import Annotation
from ..events import Channel, Montage
from ..replay.exported.script import SIDECAR_KEY, TASK
from ..replay.exported.wording import ARTEFACT, BREAK
from ..storage.brainvision import BrainVisionWriter
from .annotating import case_annotations, file_annotations, new_case_word, script_of, within
from .contents import Contents
from .edf import Pieces
from .labels import bids_labels
from .parts import Part, filled, is_a_code
from .staging import check_room, synced

_TYPES = {"ECG": "ecg", "EOG": "eog", "EMG": "emg", "markers": "trig", SCALP: "eeg"}
_COUNTS = {
    "ecog": "ECOG", "seeg": "SEEG", "eeg": "EEG", "ecg": "ECG", "eog": "EOG", "emg": "EMG",
    "misc": "Misc", "trig": "Trigger",
}  # fmt: skip
_MARKS = {
    "resected": "The contact lay on tissue that was resected.",
    "soz": "The contact lay in the seizure onset zone.",
    "edge": "The contact lay on the edge of the resection.",
}


def write_subject(root: Path, label: str, contents: Contents, pieces: Pieces) -> Path:
    """Write `sub-LABEL` into a folder. Returns its first recording."""
    subject, parts = f"sub-{label}", contents.parts
    (folder := root / subject / "ieeg").mkdir(parents=True)
    channels, word, shared = _channels(contents), new_case_word(), case_annotations(contents)
    scans = []
    for k, part in enumerate(parts):
        stem = f"{subject}_{TASK}" + (f"_run-{k + 1}" if len(parts) > 1 else "")
        began = contents.began and contents.began + timedelta(seconds=part.origin)
        header = folder / f"{stem}_ieeg.vhdr"
        check_room(header.with_suffix(".eeg"), 4 * part.samples * len(channels))
        with closing(BrainVisionWriter(header, Montage(channels, part.sfreq), began)) as writer:
            for values in filled(pieces(part), part.samples, len(channels), round(part.sfreq) + 1):
                writer.write(values)
            writer.sync()
        script = script_of(contents, k + 1, word, part.samples, channels)
        described = _description(contents, part, channels) | {SIDECAR_KEY: script}
        _write_json(header.with_suffix(".json"), described)
        _write_channels(folder / f"{stem}_channels.tsv", channels)
        _write_events(folder / f"{stem}_events.tsv", part, within(shared, parts, k), channels)
        scans.append((f"ieeg/{header.name}", began and began.isoformat(timespec="seconds")))
    _write_electrodes(folder / f"{subject}_electrodes.tsv", contents, channels)
    _write_table(root / subject / f"{subject}_scans.tsv", ("filename", "acq_time"), scans)
    for number, image in enumerate(contents.photographs.values(), 1):
        with synced(folder / f"{subject}_acq-{number}_photo.jpg") as file:
            file.write(image)
    return root / subject / scans[0][0]


def _channels(contents: Contents) -> tuple[Channel, ...]:
    """As the sidecars describe them. A contact that is out of the whole case is bad."""
    names = [channel.name for channel in contents.channels]
    index = NameIndex(names)
    typed = index.split(contents.settings["channels"]["exclude"])
    excluded, channels = {name for each in typed for name in index.expand(each)}, []
    for channel, label in zip(contents.channels, bids_labels(names), strict=True):
        kind = own if (own := channel.kind.strip().casefold()) in ("seeg", "dbs") else "ecog"
        if channel.name in contents.not_brain:
            kind = _TYPES.get(contents.not_brain[channel.name], "misc")
        bad = channel.bad or ("excluded by the user" if channel.name in excluded else "")
        channels.append(structs.replace(channel, name=label, kind=kind, bad=bad))
    if not any(channel.position for channel in channels) and contents.sites:
        first = next(iter(contents.sites.values()))
        for k in (k for k, name in enumerate(names) if name in first):
            channels[k] = structs.replace(channels[k], position=(*first[names[k]], 0.0))
    return tuple(channels)


def _description(contents: Contents, part: Part, channels: Sequence[Channel]) -> dict[str, Any]:
    counts, mains = Counter(c.kind for c in channels), contents.settings["signal"]["line_frequency"]
    unbroken = all(each.text != BREAK for each in file_annotations(part, part.sfreq))
    return {
        "TaskName": TASK.removeprefix("task-"),
        "SamplingFrequency": part.sfreq,
        "PowerLineFrequency": mains if mains and contents.mains != "assumed" else "n/a",
        "SoftwareFilters": "n/a",
        "iEEGReference": "n/a",
        "RecordingDuration": (part.samples - 1) / part.sfreq,
        "RecordingType": "continuous" if unbroken else "discontinuous",
        **{f"{word}ChannelCount": counts[kind] for kind, word in _COUNTS.items()},
    }


def _write_channels(path: Path, channels: Sequence[Channel]) -> None:
    header = "name", "type", "units", "low_cutoff", "high_cutoff", "status", "status_description"
    rows = (
        (c.name, c.kind.upper(), None if is_a_code(c) else "µV", None, None, status, c.bad)
        for c in channels
        for status in ["bad" if c.bad else "good"]
    )
    _write_table(path, header, rows)


def _write_events(
    path: Path, part: Part, shared: Sequence[Annotation], channels: Sequence[Channel]
) -> None:
    events = [(*each, "") for each in (*shared, *file_annotations(part, part.sfreq))]
    events += [
        (first / part.sfreq, seconds, ARTEFACT, ",".join(channels[k].name for k in columns))
        for first, seconds, columns in part.artefacts
    ]
    if events:
        in_time = sorted(events, key=lambda event: event[0])
        _write_table(path, ("onset", "duration", "trial_type", "channel"), in_time)
        about = {
            "Description": "A mark, a note, a gap or an artefact, as stream-fragility words it."
        }
        _write_json(path.with_suffix(".json"), {"trial_type": about})


def _write_electrodes(path: Path, contents: Contents, channels: Sequence[Channel]) -> None:
    """With two further columns for each placement, since BIDS gives a contact only one position."""
    columns = {name: {"Description": text} for name, text in _MARKS.items()}
    for number, placement in enumerate(contents.sites, 1):
        for axis, way in (("x", "across"), ("y", "down")):
            text = (
                f"Where the contact lay at placement {placement}: {way}, in a plane on the cortex."
            )
            columns[f"site_{axis}_{number}"] = {"Description": text, "Units": "mm"}
    rows = (
        (
            *(c.name, *(c.position or [None] * 3), None, c.resected, c.onset_zone, c.edge),
            *(at for sites in contents.sites.values() for at in sites.get(own.name, [None] * 2)),
        )
        for c, own in zip(channels, contents.channels, strict=True)
        if own.name not in contents.not_brain
    )
    _write_table(path, ("name", "x", "y", "z", "size", *columns), rows)
    _write_json(path.with_suffix(".json"), columns)
    system = "The contacts' coordinates are not known."
    if any(channel.position for channel in contents.channels):
        system = "As the source recording or its table of contacts gave them."
    elif contents.sites:
        system = "A plane on the cortex, with the contacts as they lay at the first placement."
    described = {
        "iEEGCoordinateSystem": "Other",
        "iEEGCoordinateUnits": "mm",
        "iEEGCoordinateSystemDescription": system,
    }
    _write_json(path.with_name(path.name.replace("electrodes.tsv", "coordsystem.json")), described)


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Unlike a table of results, it keeps every digit, and quotes nothing."""

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return np.format_float_positional(value, 12, trim="0")
        return printable(str(value)) if value not in (None, "") else "n/a"

    with synced(path) as file:
        file.writelines(("\t".join(map(cell, row)) + "\n").encode() for row in (header, *rows))


def _write_json(path: Path, fields: dict[str, Any]) -> None:
    """A line for each key, so that a long script does not bury the others."""
    lines = (b" %b: %b" % tuple(map(msgspec.json.encode, pair)) for pair in fields.items())
    with synced(path) as file:
        file.write(b"{\n" + b",\n".join(lines) + b"\n}\n")
