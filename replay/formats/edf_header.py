"""The header of an EDF or BDF file, read as leniently as recorders write it."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from stream_fragility._util.text import decoded
from stream_fragility.errors import InputError

from ..exported.wording import EQUIPMENT

AGAIN = "Copy or export it again."
_DATE_PLACES = (0, 3, 6, 8, 11, 14)  # in dd.mm.yyhh.mm.ss


@dataclass(frozen=True)
class Signal:
    """One signal's fields."""

    label: str
    unit: str
    gain: float
    """Of a digital value. It is 0 if the header gives the signal no range."""
    offset: float
    first: int
    """The place of its first sample in a record."""
    count: int
    """Of its samples in a record."""

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    """All that is needed to find and scale the samples."""

    size: int
    width: int
    """Bytes in a sample."""
    records: int
    """As stated; −1 if the recorder never finished the file."""
    record_seconds: float
    record_size: int
    began: datetime | None
    signals: list[Signal]
    exported: bool
    """It names `export` as its equipment."""


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            count = int(_number(fixed[252:256]))
            records, seconds = int(_number(fixed[236:244])), _number(fixed[244:252])
        except (ValueError, OverflowError):
            cause = "is truncated within its header" if len(fixed) < 256 else "has no EDF header"
            raise InputError(f"{path} {cause}. {AGAIN}") from None
        fields = file.read(256 * max(0, count))
    if count <= 0 or len(fields) < 256 * count:
        raise InputError(f"{path} is truncated within its header. {AGAIN}")
    signals, width = _signals(path, fields, count), 3 if fixed[0] == 255 else 2
    record_size = width * sum(signal.count for signal in signals)
    # Some writers misstate the header's length. A longer one is believed if the file bears it out.
    size, stated = 256 * (count + 1), fixed[184:192].strip()
    if stated.isdigit() and int(stated) == path.stat().st_size - records * record_size:
        size = max(size, int(stated))
    began, exported = _began(fixed[168:184]), EQUIPMENT.encode() in fixed[88:168].split()
    return Header(size, width, records, seconds, record_size, began, signals, exported)


def _signals(path: Path, fields: bytes, count: int) -> list[Signal]:
    def cell(k: int, start: int, width: int = 8) -> bytes:
        return fields[start * count + k * width :][:width].strip(b"\0 ")

    signals, first = [], 0
    for k in range(count):
        label = decoded(cell(k, 0, 16))
        try:
            low, high, least, most = (_number(cell(k, start)) for start in (104, 112, 120, 128))
            gain = (high - low) / (most - least)
        except (ValueError, ZeroDivisionError):
            gain = low = least = 0.0
        if not re.fullmatch(rb"\d+([.,]0*)?", cell(k, 216)):
            raise InputError(f"{path} has a damaged header: {label} has no rate. {AGAIN}")
        samples = int(_number(cell(k, 216)))
        signals.append(
            Signal(label, decoded(cell(k, 96)), gain, low - gain * least, first, samples)
        )
        first += samples
    return signals


def _number(field: bytes) -> float:
    return float(field.strip(b"\0 ").replace(b",", b"."))


def _began(field: bytes) -> datetime | None:
    """None if the date is blanked. A second of 60 is taken as the next minute."""
    try:
        day, month, year, hour, minute, second = (int(field[k : k + 2]) for k in _DATE_PLACES)
        midnight = datetime(year + (1900 if year >= 85 else 2000), month, day)
    except ValueError:
        return None
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
