"""The bytes of a continuous EDF+ file.

They are written here because edfio and MNE need the whole signal in memory, and pyedflib keeps
only the start of a long annotation.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import BinaryIO, NamedTuple

import numpy as np

from .._util.arrays import Samples
from ..edits.annotations import Annotation
from ..replay.exported.wording import EQUIPMENT, in_pieces

LEAST, MOST = -32768, 32767
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


class Signal(NamedTuple):
    """One signal's header. `low` and `high` are the values of `least` and of `MOST`."""

    label: str
    unit: str
    low: str
    high: str
    least: int = LEAST

    @property
    def step(self) -> float:
        return (float(self.high) - float(self.low)) / (MOST - self.least)


def signal_spanning(label: str, unit: str, low: float, high: float) -> Signal:
    return Signal(label, unit, _in_eight(low, ROUND_FLOOR), _in_eight(high, ROUND_CEILING))


def signal_around_zero(label: str, unit: str, most: float) -> Signal:
    """One that holds 0 exactly."""
    low = _in_eight(-most, ROUND_FLOOR)
    return Signal(label, unit, low, low.removeprefix("-"), -MOST)


def _in_eight(value: float, rounding: str) -> str:
    numbers = (Context(digits, rounding).create_decimal(value) for digits in range(8, 0, -1))
    return next(text for n in numbers for text in (f"{n:f}", f"{n:e}") if len(text) <= 8)


class Record(NamedTuple):
    """The length of a data record, in samples and in seconds as the header spells them."""

    samples: int
    seconds: Decimal

    @property
    def sfreq(self) -> float:
        return self.samples / float(self.seconds)


def record_for(sfreq: float, signals: int) -> Record:
    """The record nearest to a second whose rate is as near to this as eight characters allow."""
    most = max(1, min(round(2 * sfreq), 2_000_000 // signals))  # EDFlib refuses huge records
    records = (Record(n, Decimal(f"{n / sfreq:.6f}").normalize()) for n in range(1, most + 1))
    return min(
        (record for record in records if record.samples >= most // 8),
        key=lambda r: (round(abs(r.sfreq / sfreq - 1), 12), abs(r.seconds - 1)),
    )


class EdfFile:
    """Everything but the samples, which `write` takes in pieces."""

    def __init__(
        self,
        signals: Sequence[Signal],
        record: Record,
        records: int,
        annotations: Iterable[Annotation],
        began: datetime | None,
    ) -> None:
        self._signals, self._record, self._records = signals, record, records
        self._began = began if began and 1985 <= began.year <= 2084 else None
        in_time = [
            each._replace(text=piece)
            for number, each in enumerate(sorted(annotations, key=lambda each: each.onset), 1)
            for piece in in_pieces(each.text, number)
        ]
        wanted = [(int(each.onset / float(record.seconds)), _timed_list(each)) for each in in_time]
        room = max(64, *(len(entry) for _, entry in wanted))
        while (lists := _spread(wanted, records, room)) is None:
            room += room // 2
        self._lists = lists
        self._width = (room + 24) // 2  # in samples, with each record's own time

    @property
    def size(self) -> int:
        samples = len(self._signals) * self._record.samples + self._width
        return 256 * (len(self._signals) + 2) + 2 * self._records * samples

    def write(self, file: BinaryIO, digital: Iterable[Samples]) -> None:
        """`digital` is (samples, signals) in pieces of any length, which fill the records."""
        file.write(self._header())
        size, number = self._record.samples, 0
        waiting: Samples = np.empty((0, len(self._signals)), "<i2")
        for piece in digital:
            waiting = np.concatenate([waiting, piece.astype("<i2")])
            while len(waiting) >= size:
                time = f"+{number * self._record.seconds:f}\x14\x14\0".encode()
                lists = (time + self._lists.get(number, b"")).ljust(2 * self._width, b"\0")
                file.write(waiting[:size].T.tobytes() + lists)
                waiting, number = waiting[size:], number + 1
        assert (number, len(waiting)) == (self._records, 0)

    def _header(self) -> bytes:
        began, date = self._began or datetime(1985, 1, 1), "X"
        if self._began:
            date = f"{began.day:02}-{_MONTHS.split()[began.month - 1]}-{began.year}"
        signals = [*self._signals, Signal("EDF Annotations", "", "-1", "1")]
        fields: list[tuple[int, Sequence[object]]] = [
            (8, [0]),
            (80, ["X X X X", f"Startdate {date} X X {EQUIPMENT}"]),
            (8, [f"{began:%d.%m.%y}", f"{began:%H.%M.%S}", 256 * (len(signals) + 1)]),
            (44, ["EDF+C"]),
            (8, [self._records, f"{self._record.seconds:f}"]),
            (4, [len(signals)]),
            (16, [each.label for each in signals]),
            (80, [""] * len(signals)),
            (8, [each.unit for each in signals]),
            (8, [each.low for each in signals]),
            (8, [each.high for each in signals]),
            (8, [each.least for each in signals]),
            (8, [MOST] * len(signals)),
            (80, [""] * len(signals)),
            (8, [*[self._record.samples] * len(self._signals), self._width]),
            (32, [""] * len(signals)),
        ]
        return "".join(str(v).ljust(width) for width, values in fields for v in values).encode()


def _timed_list(annotation: Annotation) -> bytes:
    onset, seconds = (np.format_float_positional(t, 12, trim="-") for t in annotation[:2])
    duration = f"\x15{seconds}" if annotation.duration else ""
    return f"+{onset}{duration}\x14{annotation.text}\x14\0".encode()


def _spread(wanted: list[tuple[int, bytes]], records: int, room: int) -> dict[int, bytes] | None:
    """The entries in their order, each in the record that it wants or in one as near as has room.

    None if they do not fit. Every record is as wide as the fullest, so a crowd must spread out.
    """
    latest, record, used = [], records - 1, 0
    for _, entry in reversed(wanted):
        record, used = (record, used) if used + len(entry) <= room else (record - 1, 0)
        used += len(entry)
        latest.append(record)
    if record < 0:
        return None
    lists, record = dict[int, bytes](), 0
    for (own, entry), last in zip(wanted, reversed(latest), strict=True):
        record = max(record, min(own, last))
        record += len(lists.get(record, b"")) + len(entry) > room
        lists[record] = lists.get(record, b"") + entry
    return lists
