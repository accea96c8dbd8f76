"""EDF, EDF+ and BDF.

They are read here because edfio and MNE each refuse headers that recorders do write, such as one
with a start at second 60 or a decimal comma, and neither gives the lengths of the pauses.
"""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Floats, Indices, Samples
from stream_fragility._util.kernels import kernel
from stream_fragility._util.text import decoded
from stream_fragility._util.vectors import LANES, ROWS, load, load_transposed, store
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..exported.wording import whole_texts
from ..recording import Reader, Recording
from .edf_header import AGAIN, Header, Signal, read_header
from .scaling import at_one_rate, with_units

NO_RANGE = "the file's header gives it no range"
_LIST = re.compile(rb"([+-]\d+(?:[.,]\d*)?)(?:\x15(\d+(?:[.,]\d*)?)?)?\x14([^\x00]*)")


def read_edf(path: Path) -> Recording:
    header = read_header(path)
    signals = [each for each in header.signals if each.count and not each.is_annotations]
    if not signals or not header.record_seconds > 0:
        raise InputError(f"{path} holds no signal, only annotations. Give the recording itself.")
    present = (path.stat().st_size - header.size) // header.record_size
    if present < 1:
        raise InputError(f"{path} is truncated: it has a header and no data. {AGAIN}")
    records = _without_padding(path, header, present)

    rates = [each.count / header.record_seconds for each in signals]
    sfreq, places, left_out = at_one_rate([each.label for each in signals], rates)
    kept = [signals[k] for k in places]
    channels = tuple(Channel(each.label, bad="" if each.gain else NO_RANGE) for each in kept)
    recording = Recording(
        Montage(channels, sfreq, left_out=left_out),
        records * kept[0].count,
        _reader(path, header, kept),
        began=header.began,
        exported=header.exported,
    )
    with_units(recording, [each.unit for each in kept])
    if unscaled := ", ".join(each.label for each in kept if not each.gain):
        recording.warn(
            f"The header's minimum equals its maximum for {unscaled}, so the samples cannot be "
            "scaled and are left out. The electrode may be sound: export the recording again."
        )
    if present < header.records:
        recording.truncated = f"it has {present} of the {header.records} records in its header"
    elif records > header.records > 0:
        recording.warn(
            f"The header counts {header.records} records, but the file holds {records}, as when "
            "a recorder is not closed properly. All of them are used."
        )
    _read_times(path, header, records, recording)
    return recording


def _without_padding(path: Path, header: Header, present: int) -> int:
    """How many records there are. Past the header's count, one byte repeated is no record."""
    with path.open("rb") as file:
        while present > header.records > 0:
            file.seek(header.size + (present - 1) * header.record_size)
            record = file.read(header.record_size)
            if record.strip(record[:1]):
                break
            present -= 1
    return present


def _reader(path: Path, header: Header, signals: list[Signal]) -> Reader:
    count, size = signals[0].count, header.record_size
    firsts = np.array([signal.first for signal in signals], np.intp)
    gains, offsets = np.array([(signal.gain, signal.offset) for signal in signals], float).T.copy()

    def read(start: int, stop: int) -> Samples:
        first, records = start // count, -(-stop // count) - start // count
        data = np.fromfile(path, np.uint8, records * size, offset=header.size + first * size)
        digital = _integers(data, header.width).reshape(records, size // header.width)
        values = np.empty((stop - start, len(signals)))
        _interleave(digital, firsts, count, start - first * count, gains, offsets, values)
        return values

    return read


@kernel
def _interleave(
    digital: Samples,
    firsts: Indices,
    count: int,
    skip: int,
    gains: Floats,
    offsets: Floats,
    out: Floats,
) -> None:
    """Fill `out` (samples, signals) from records with `count` samples of each signal in turn."""
    row, signals = 0, len(firsts)
    while row < len(out):
        record, at = (row + skip) // count, (row + skip) % count
        if signals >= LANES and at + ROWS <= count and row + ROWS <= len(out):
            for first in range(0, signals, LANES):
                k = first if first + LANES <= signals else signals - LANES  # the last may overlap
                tile = load_transposed(digital, (record, at), firsts[k:])
                for t in range(ROWS):
                    store(out, (row + t, k), tile[t] * load(gains, (k,)) + load(offsets, (k,)))
            row += ROWS
        else:
            for k in range(signals):
                out[row, k] = digital[record, firsts[k] + at] * gains[k] + offsets[k]
            row += 1


def _integers(data: Samples, width: int) -> Samples:
    if width == 2:
        return data.view("<i2")
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = data.reshape(-1, 3)
    return np.asarray(padded.view("<i4") >> 8)


def _read_times(path: Path, header: Header, records: int, recording: Recording) -> None:
    """Pauses and annotations. The EDF+D flag is no guide: some recorders set it on every file."""
    lists = [each for each in header.signals if each.is_annotations]
    onsets: dict[int, float] = {}
    notes = []
    with path.open("rb", buffering=0) as file:
        for record in range(records if lists else 0):
            for signal in lists:
                file.seek(header.size + record * header.record_size + signal.first * header.width)
                for *times, texts in _LIST.findall(file.read(signal.count * header.width)):
                    onset, seconds = (float(time.replace(b",", b".") or 0) for time in times)
                    onsets.setdefault(record, onset)
                    notes += [(onset, seconds, decoded(t)) for t in texts.split(b"\x14") if t]
    count, tolerance = recording.samples // records, max(1.5 / recording.montage.sfreq, 2e-3)
    for record, onset in onsets.items():
        pause = onset - onsets.get(record - 1, onset) - header.record_seconds
        if pause > tolerance:
            recording.pauses.append((record * count, pause))
    zero = onsets.get(0, 0.0)
    if recording.began:
        recording.began += timedelta(seconds=zero)
    texts = whole_texts([text for *_, text in notes])
    for (onset, seconds, _), note in zip(notes, texts, strict=True):
        text, *names = note.split("@@")  # as MNE writes an annotation of one channel
        recording.annotate_at(onset - zero, text, seconds, names)
