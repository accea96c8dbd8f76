"""A BrainVision recording that is only ever appended to, so that a crash cannot spoil it."""

import os
from pathlib import Path

import numpy as np

from .._util.arrays import Samples
from .._util.text import printable
from ..contacts.names import distinct
from ..events import Montage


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

    def __init__(self, header: Path, montage: Montage) -> None:
        self.samples = 0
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
        markers.write_text(
            f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n"
            "[Marker Infos]\nMk1=New Segment,,1,1,0\n",
            encoding="utf-8",
        )
        self._count = 1
        self._data, self._markers = AppendOnly(data, fresh=True), AppendOnly(markers)

    def write(self, samples: Samples) -> None:
        with np.errstate(over="ignore"):
            self._data.append(samples.astype("<f4").tobytes())
        self.samples += len(samples)

    def mark(self, kind: str, text: str = "") -> None:
        line = f"Mk{self._count + 1}={kind},{_field(text)},{self.samples + 1},1,0\n"
        self._markers.append(line.encode())
        self._count += 1

    def sync(self) -> None:
        self._data.sync()
        self._markers.sync()

    def close(self) -> None:
        self._data.close()
        self._markers.close()


def _field(text: str) -> str:
    return printable(text).strip().replace(",", r"\1")
