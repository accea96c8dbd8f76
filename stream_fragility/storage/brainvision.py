"""A BrainVision recording that is only ever appended to, so that a crash cannot spoil it."""

import os
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from .._util.arrays import Samples
from .._util.text import printable
from ..contacts.names import distinct
from ..events import Montage

DATE = "%Y%m%d%H%M%S%f"


class AppendOnly:
    """A file to which each write is added whole or not at all."""

    def __init__(self, path: Path, fresh: bool = False) -> None:
        self._file = path.open("wb" if fresh else "ab", buffering=0)
        self.size = self._file.seek(0, os.SEEK_END)

    def append(self, data: bytes) -> None:
        try:
            done = 0
            while done < len(data):
                done += self._file.write(data[done:])
        except OSError:
            self._file.truncate(self.size)
            self._file.seek(self.size)
            raise
        self.size += len(data)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class BrainVisionWriter:
    """Writes one montage's signal as BrainVision: every channel as it came, in 32-bit floats."""

    def __init__(self, header: Path, montage: Montage, began: datetime | None) -> None:
        self.samples, self._sfreq, self._began, self._missing = 0, montage.sfreq, began, 0.0
        data, markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
        names = distinct(_field(channel.name) or "unnamed" for channel in montage.channels)
        common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={data.name}\n"
        header.write_text(
            f"Brain Vision Data Exchange Header File Version 1.0\n\n{common}"
            f"MarkerFile={markers.name}\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
            f"NumberOfChannels={len(names)}\nSamplingInterval={1e6 / montage.sfreq!r}\n\n"
            "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n"
            + "".join(
                f"Ch{k}={name},,{channel.microvolts!r},µV\n"
                for k, (name, channel) in enumerate(zip(names, montage.channels, strict=True), 1)
            ),
            encoding="utf-8",
        )
        date = f",{began:{DATE}}" if began else ""
        markers.write_text(
            f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n"
            f"[Marker Infos]\nMk1=New Segment,,1,1,0{date}\n",
            encoding="utf-8",
        )
        self._count = 1
        self._data, self._markers = AppendOnly(data, fresh=True), AppendOnly(markers)

    def write(self, samples: Samples) -> None:
        with np.errstate(over="ignore"):
            self._data.append(samples.astype("<f4").tobytes())
        self.samples += len(samples)

    def comment(self, text: str) -> None:
        self._mark(f"Comment,{_field(text)},{self.samples + 1},1,0")

    def gap(self, seconds: float) -> None:
        """Begin a new segment. Other tools take the gap's length from the segments' times."""
        assert self._began is not None
        self._missing += seconds * bool(self.samples)
        with suppress(OverflowError):  # of a gap that no calendar holds
            resumed = self._began + timedelta(seconds=self.samples / self._sfreq + self._missing)
            if self.samples:
                self._mark(f"New Segment,,{self.samples + 1},1,0,{resumed:{DATE}}")

    def _mark(self, fields: str) -> None:
        self._markers.append(f"Mk{self._count + 1}={fields}\n".encode())
        self._count += 1

    def sync(self) -> None:
        self._data.sync()
        self._markers.sync()

    def close(self) -> None:
        self._data.close()
        self._markers.close()


def _field(text: str) -> str:
    """The format has an escape for a comma. It has none for `=`, at which neo splits a line."""
    return printable(text).strip().replace(",", r"\1").replace("=", ":")
