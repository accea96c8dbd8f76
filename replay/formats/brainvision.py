"""BrainVision, with renamed files followed and later segments read as pauses.

Binary samples are read here, since MNE ignores their byte order and refuses repeated names.
"""

import re
from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from stream_fragility._util.arrays import Samples
from stream_fragility._util.text import read_text
from stream_fragility.config.limits import EVENTS_MB, check_limits
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage
from stream_fragility.storage.brainvision import DATE

from ..recording import Recording
from .binary import interleaved
from .companions import base_name, beside, companion
from .scaling import with_units

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
Field = Callable[[str], str]


def read_brainvision(path: Path) -> Recording:
    text = read_text(path, EVENTS_MB, "a header").split("[Comment]")[0]
    pairs = re.findall(r"^[ \t]*(\w+)[ \t]*=(.*)$", text, re.MULTILINE)
    fields: dict[str, str] = {name.casefold(): value.strip() for name, value in reversed(pairs)}

    def field(name: str) -> str:
        return fields.get(name.casefold(), "")

    if not field("DataFile"):
        raise InputError(f"{path} is no BrainVision header: it names no data file.")
    if field("DataType").upper().startswith("FREQUENCY"):
        raise InputError(f"{path} holds spectra, and no signal. Give the recording itself.")
    data = companion(path, *_names(path, field("DataFile")))
    count = int(field("NumberOfChannels"))
    sfreq = 1e6 / float(field("SamplingInterval").replace(",", "."))
    check_limits(count, sfreq)
    entries = [[*map(str.strip, field(f"Ch{k + 1}").split(",")), "", "", ""] for k in range(count)]
    channels = tuple(
        Channel(entry[0].replace(r"\1", ",") or f"ch{k}", microvolts=float(entry[2] or 1))
        for k, entry in enumerate(entries, 1)
    )
    if field("DataFormat").upper() == "ASCII":
        recording = _read_ascii(path, data, Montage(channels, sfreq))
    else:
        recording = _read_binary(path, data, Montage(channels, sfreq), field)
    with_units(recording, [entry[3] or "µV" for entry in entries])
    if field("MarkerFile"):
        if markers := beside(path, *_names(path, field("MarkerFile"))):
            _read_markers(markers, recording)
        else:
            recording.warn(
                "The header names a .vmrk file of markers, and it is missing. Any phases, pauses "
                "and bad intervals that it held are unknown."
            )
    return recording


def _names(header: Path, stated: str) -> tuple[str, str]:
    """The header's own name comes first, since renaming leaves the links behind."""
    named = base_name(stated).replace("$b", header.stem)
    return header.stem + Path(named).suffix, named


def _read_binary(path: Path, data: Path, montage: Montage, field: Field) -> Recording:
    if field("BinaryFormat").upper() not in _TYPES:
        raise InputError(f"{path} has a BinaryFormat that is none of {', '.join(_TYPES)}.")
    kind, count = _TYPES[field("BinaryFormat").upper()], len(montage.channels)
    # The format gives a byte order for integers alone, but some writers swap floats too.
    dtype = (">" if field("UseBigEndianOrder").upper() == "YES" else "<") + kind
    offset = int(field("DataOffset") or 0)
    samples, read, cut = interleaved(data, dtype, count, offset)
    if field("DataPoints").isdecimal() and samples < int(field("DataPoints")):
        cut = f"{data.name} has {samples} of {field('DataPoints')} samples"
    if field("DataOrientation").upper() != "VECTORIZED":
        return Recording(montage, samples, read, truncated=cut)
    if cut:
        raise InputError(f"{path} is truncated: {cut}. Copy or export it again.")

    def read_rows(start: int, stop: int) -> Samples:
        return np.array(np.memmap(data, dtype, "r", offset, (count, samples))[:, start:stop].T)

    return Recording(montage, samples, read_rows)


def _read_ascii(path: Path, data: Path, montage: Montage) -> Recording:
    from .mne_raw import opened_by_mne

    names = [f"ch{k}" for k in range(len(montage.channels))]
    overrides = {"data_fname": data.resolve(), "marker_fname": False, "ch_names": names}
    raw, recording = opened_by_mne("brainvision", path, overrides=overrides, preload=True)
    channels = tuple(  # MNE has applied each resolution, and then this factor for the unit
        replace(channel, microvolts=1 / info["range"])
        for channel, info in zip(montage.channels, raw.info["chs"], strict=True)
    )
    recording.montage = replace(montage, channels=channels)
    return recording


def _read_markers(path: Path, recording: Recording) -> None:
    text = read_text(path, EVENTS_MB, "a file of markers")
    channels, sfreq = recording.montage.channels, recording.montage.sfreq
    segments: list[tuple[int, datetime | None]] = []
    notes, beyond = [], 0
    for line in re.findall(r"^Mk\d+\s*=(.*)$", text, re.MULTILINE):
        kind, words, position, size, channel, date = [*map(str.strip, line.split(",")), *[""] * 5][
            :6
        ]
        if not position.isdecimal():
            continue
        sample = max(0, int(position) - 1)
        beyond += sample > recording.samples
        if kind.casefold() == "new segment":
            segments.append((sample, _date(date)))
        else:
            points = int(size) if size.isdecimal() else 0
            number = int(channel) if channel.isdecimal() else 0
            names = [each.name for each in channels[number - 1 : number] if number]
            words = kind if kind.casefold().startswith("bad") else words
            notes.append((sample, words, points / sfreq * (points > 1), names))
    segments.sort(key=lambda segment: segment[0])
    recording.began = dict(segments).get(0)
    for (start, began), (sample, resumed) in pairwise([(0, None), *segments]):
        if 0 < sample < recording.samples:
            elapsed = (resumed - began).total_seconds() if began and resumed else 0.0
            recording.pauses.append((sample, max(0.0, elapsed - (sample - start) / sfreq)))
    for note in notes:
        recording.annotate(*note)
    if beyond:
        recording.warn(
            f"{beyond} markers lie past the end of the signal, so the data file may be truncated."
        )


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, DATE)
    except ValueError:
        return None
