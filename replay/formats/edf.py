"""EDF, EDF+ and BDF. MNE reads the samples; the header is read here for what MNE passes over:
pauses, mixed rates, units in other spellings, and a file cut short."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne

from stream_fragility.contacts.kinds import not_brain
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .mne_raw import from_raw, quietly
from .scaling import with_units

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")


@dataclass(frozen=True)
class Header:
    """The fields of an EDF or BDF header that MNE does not pass on."""

    size: int
    width: int
    """Bytes in a sample."""
    records: int
    """As stated; −1 if the recorder never finished the file."""
    record_seconds: float
    labels: list[str]
    units: list[str]
    counts: list[int]
    """Samples of each signal in a record."""

    @property
    def record_size(self) -> int:
        return sum(self.counts) * self.width


def read_edf(path: Path) -> Recording:
    header = _header(path)
    signals = [k for k, label in enumerate(header.labels) if label not in _ANNOTATIONS]
    if not signals or header.record_seconds <= 0:
        raise InputError(f"{path} holds no signal, only annotations. Give the recording itself.")
    present = (path.stat().st_size - header.size) // header.record_size
    if present < 1:
        raise InputError(
            f"{path} is truncated: it has a header and no data. Copy or export it again."
        )

    kinds = not_brain([Channel(header.labels[k]) for k in signals])
    rates = Counter(header.counts[k] for k, kind in zip(signals, kinds, strict=True) if not kind)
    count = max(rates, key=lambda c: (rates[c], c), default=max(header.counts[k] for k in signals))
    kept = [k for k in signals if header.counts[k] == count]
    reader = mne.io.read_raw_bdf if header.width == 3 else mne.io.read_raw_edf
    if (header.width == 3) != (path.suffix.casefold() == ".bdf"):
        raise InputError(
            f"{path} is {'a BDF' if header.width == 3 else 'an EDF'} file. Give it that extension."
        )
    with quietly():
        raw = reader(path, stim_channel=None, encoding="latin1", exclude_after_unique=True)
        if kept != signals:  # or MNE would upsample them, with artefacts at each piece's edge
            others = [name for name, k in zip(raw.ch_names, signals, strict=True) if k not in kept]
            raw = reader(
                path,
                stim_channel=None,
                encoding="latin1",
                exclude_after_unique=True,
                exclude=others,
            )
    if len(raw.ch_names) != len(kept):
        raise InputError(
            f"{path} has channels of one label at different rates. Export it at one rate."
        )

    sfreq = count / header.record_seconds
    left_out = tuple(
        (
            header.labels[k],
            f"sampled at {header.counts[k] / header.record_seconds:g} Hz, not {sfreq:g} Hz",
        )
        for k in signals
        if k not in kept
    )
    records = present if header.records < 1 else min(present, header.records)
    channels = tuple(Channel(header.labels[k]) for k in kept)
    recording = Recording(
        Montage(channels, sfreq, left_out=left_out), records * count, from_raw(raw).read
    )
    # MNE has no public record of which units it recognised, and so scaled to volts.
    with_units(recording, [header.units[k] for k in kept], raw._raw_extras[0]["units"].tolist())
    if present < header.records:
        recording.truncated = f"it has {present} of the {header.records} records in its header"
    _read_times(path, header, records, recording)
    return recording


def _header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            n = int(fixed[252:256].strip(b"\0 "))
            fields = file.read(256 * n) if 0 < n < 10_000 else b""
            if n <= 0 or len(fields) < 256 * n:
                raise InputError(f"{path} is truncated within its header. Copy or export it again.")

            def column(start: int, width: int) -> list[str]:
                cells = (fields[start * n + k * width :][:width] for k in range(n))
                return [_text(cell.strip(b"\0 ")) for cell in cells]

            return Header(
                size=256 * (n + 1),
                width=3 if fixed[0] == 255 else 2,
                records=int(fixed[236:244].strip(b"\0 ")),
                record_seconds=float(fixed[244:252].strip(b"\0 ").replace(b",", b".")),
                labels=column(0, 16),
                units=column(96, 8),
                counts=[int(count) for count in column(216, 8)],
            )
        except InputError:
            raise
        except ValueError:
            cause = "is truncated within its header" if len(fixed) < 256 else "has no EDF header"
            raise InputError(f"{path} {cause}. Copy or export it again.") from None


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _read_times(path: Path, header: Header, records: int, recording: Recording) -> None:
    """Pauses and annotations. The EDF+D flag is no guide: some recorders set it on every file."""
    spans = [
        (sum(header.counts[:k]) * header.width, header.counts[k] * header.width)
        for k, label in enumerate(header.labels)
        if label in _ANNOTATIONS
    ]
    onsets: dict[int, float] = {}
    notes = []
    with path.open("rb", buffering=0) as file:
        for record in range(records if spans else 0):
            for offset, size in spans:
                file.seek(header.size + record * header.record_size + offset)
                for onset, texts in _LIST.findall(file.read(size)):
                    onsets.setdefault(record, float(onset))
                    notes += [(float(onset), _text(text)) for text in texts.split(b"\x14") if text]
    count, tolerance = recording.samples // records, max(1.5 / recording.montage.sfreq, 2e-3)
    for record, onset in onsets.items():
        pause = onset - onsets.get(record - 1, onset) - header.record_seconds
        if pause > tolerance:
            recording.pauses.append((record * count, pause))
    recording.annotations = [
        (recording.sample_at(t - onsets.get(0, 0.0)), text) for t, text in notes
    ]
