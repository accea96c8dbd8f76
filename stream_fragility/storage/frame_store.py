"""Every window's values, kept on disk so that memory stays flat, and written as fragility.npz."""

import tempfile
import zipfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from .._util.arrays import Floats, Mask, padded
from .._util.read_ahead import read_ahead
from .._util.signal_clock import SLACK
from ..edits.spans import Span
from ..pipeline.frame import Frame

BLOCK = 256  # windows


class FrameStore:
    """Keeps every window's values in a temporary file until the run ends.

    One thread may `add` while another calls `flush`.
    """

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._waiting: deque[tuple[float, bool, Floats, Floats]] = deque()
        self._blocks: list[tuple[int, int]] = []  # windows and channels of each
        self._end = 0

    def add(self, frames: Iterable[Frame]) -> None:
        self._waiting.extend((f.time, f.sound, f.column, f.row) for f in frames)

    def clear(self) -> None:
        """Forget every window. No other thread may be at work."""
        self._waiting.clear()
        self._blocks, self._end = [], 0

    def flush(self) -> None:
        """Move whole blocks to disk. If it is full they stay in memory, and nothing is lost."""
        while len(self._waiting) >= BLOCK:
            block = self._block([self._waiting[k] for k in range(BLOCK)])
            try:
                self._file.seek(self._end)
                if self._file.write(block.data) != block.nbytes:
                    return
            except OSError:
                return
            self._end += block.nbytes
            self._blocks.append((BLOCK, block.shape[1]))
            for _ in range(BLOCK):
                self._waiting.popleft()

    def write(
        self, file: BinaryIO, channels: Sequence[str], spans: Sequence[Span], counted: Mask
    ) -> None:
        """The labels come from the final marks. `counted` has an entry for each sound window."""
        time, sound = np.concatenate([np.empty((0, 2)), *(b[:, :2].copy() for b in self._all())]).T
        places = np.searchsorted([span.start for span in spans], time - SLACK) - 1
        accepted = sound.astype(bool)
        accepted[accepted.copy()] = counted
        small = {
            "time": time,
            "phase": np.array([span.phase for span in spans])[places],
            "placement": np.array([span.placement for span in spans])[places],
            "accepted": accepted,
            "channels": np.array(channels, str),
        }
        header = {"descr": "<f8", "fortran_order": False, "shape": (len(time), len(channels))}
        with zipfile.ZipFile(file, "w") as archive:
            for name, values in small.items():
                with archive.open(f"{name}.npy", "w") as member:
                    npy.write_array(member, np.ascontiguousarray(values), allow_pickle=False)
            for name in ("product", "column", "row"):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array_header_1_0(member, header)
                    for values in read_ahead(self._values(name, len(channels))):
                        member.write(values.data)

    def close(self) -> None:
        self._file.close()

    @staticmethod
    def _block(rows: list[tuple[float, bool, Floats, Floats]]) -> Floats:
        """A row per window: time, whether it is sound, then column and row fragility."""
        n = len(rows[-1][2])
        block = np.full((len(rows), 2 + 2 * n), np.nan)
        block[:, :2] = [each[:2] for each in rows]
        for out, (_, _, column, row) in zip(block, rows, strict=True):
            out[2 : 2 + len(column)], out[2 + n : 2 + n + len(row)] = column, row
        return block

    def _values(self, name: str, channels: int) -> Iterator[Floats]:
        """One kind of fragility, block by block, as the file holds it."""
        for block in self._all():
            column, row = np.hsplit(block[:, 2:], 2)
            values = column * row if name == "product" else column if name == "column" else row
            yield np.ascontiguousarray(padded(values, channels), "<f8")

    def _all(self) -> Iterator[Floats]:
        self._file.seek(0)
        for windows, width in self._blocks:
            yield np.frombuffer(self._file.read(windows * width * 8)).reshape(windows, width)
        if self._waiting:
            yield self._block(list(self._waiting))
