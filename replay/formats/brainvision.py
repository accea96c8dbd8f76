"""BrainVision, through MNE, with renamed files followed and later segments read as pauses."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import mne

from stream_fragility._util.text import read_text
from stream_fragility.errors import InputError
from stream_fragility.events import Notice

from ..recording import Recording
from .binary import interleaved
from .mne_raw import from_raw, quietly, require_companion
from .scaling import with_units

_TYPES = {"INT_16": "<i2", "UINT_16": "<u2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}


def read_brainvision(path: Path) -> Recording:
    text = read_text(path).split("[Comment]")[0]

    def field(name: str) -> str:
        match = re.search(rf"^{name}\s*=(.*)$", text, re.MULTILINE | re.IGNORECASE)
        return match[1].strip() if match else ""

    if not field("DataFile"):
        raise InputError(f"{path} is no BrainVision header: it names no data file.")
    data = _companion(path, field("DataFile"))
    markers = _companion(path, field("MarkerFile")) if field("MarkerFile") else None
    with quietly():
        raw = mne.io.read_raw_brainvision(
            path, overrides={"data_fname": data.resolve(), "marker_fname": False}
        )
    recording = from_raw(raw, typed=False)
    entries = [field(f"Ch{k}").split(",") for k in range(1, len(raw.ch_names) + 1)]
    units = [entry[3].strip() if len(entry) > 3 and entry[3].strip() else "µV" for entry in entries]
    with_units(recording, units, [channel["range"] for channel in raw.info["chs"]])
    if dtype := _TYPES.get(field("BinaryFormat")):
        present, _, recording.truncated = interleaved(data, dtype, len(entries))
        if field("DataPoints").isdecimal() and present < int(field("DataPoints")):
            recording.truncated = f"{data.name} has {present} of {field('DataPoints')} samples"
        if recording.truncated and field("DataOrientation").upper() == "VECTORIZED":
            raise InputError(
                f"{path} is truncated: {recording.truncated}. Copy or export it again."
            )
    if markers:
        _read_markers(markers, recording)
    return recording


def _companion(header: Path, stated: str) -> Path:
    """The file of the header's own name if there is one, since renaming leaves the links behind."""
    named = header.parent / stated.replace("\\", "/").split("/")[-1].replace("$b", header.stem)
    renamed = header.with_suffix(named.suffix)
    found = renamed if renamed.exists() or renamed.is_symlink() else named
    require_companion(found, header)
    return found


def _read_markers(path: Path, recording: Recording) -> None:
    segments: list[tuple[int, datetime | None]] = []
    beyond = 0
    for line in re.findall(r"^Mk\d+\s*=(.*)$", read_text(path), re.MULTILINE):
        kind, description, position, *rest = [*(cell.strip() for cell in line.split(",")), "", ""]
        if not position.isdecimal():
            continue
        sample = max(0, int(position) - 1)
        beyond += sample > recording.samples
        if kind == "New Segment":
            segments.append((sample, _date(rest[2] if len(rest) > 2 else "")))
        else:
            recording.annotations.append((sample, description))
    for (start, began), (sample, resumed) in pairwise(
        [(0, None), *sorted(segments, key=lambda s: s[0])]
    ):
        if 0 < sample < recording.samples:
            elapsed = (resumed - began).total_seconds() if began and resumed else 0.0
            recording.pauses.append(
                (sample, max(0.0, elapsed - (sample - start) / recording.montage.sfreq))
            )
    if beyond:
        text = (
            f"{beyond} markers lie past the end of the signal, so the data file may be truncated."
        )
        recording.notices.append(Notice(text))


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
