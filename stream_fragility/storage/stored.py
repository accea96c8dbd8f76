"""A folder of results, read back. Its windows are read only as far as they are asked for."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np
from numpy.lib import format as npy

from .._util.arrays import Floats
from .._util.text import read_text
from ..config.earlier import as_they_ran
from ..errors import InputError
from ..wire.comparison import MEASURES, Measure
from ..wire.results import Summary
from .detections import read_events
from .folder import EVENTS

BLOCK_VALUES = 2**18
DAMAGED = (
    msgspec.DecodeError, zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, ValueError
)  # fmt: skip


class StoredResults:
    """The summary and the windows of one analysis."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / "fragility.npz"
        try:
            self.summary = msgspec.json.decode(read_text(folder / "summary.json"), type=Summary)
            self.summary.settings = as_they_ran(self.summary.settings)
            self.events = read_events(folder / EVENTS) if self.summary.rates else None
            with np.load(self._path) as arrays:
                self.times, self.accepted = arrays["time"], arrays["accepted"]
            self._offsets = {measure: self._offset(measure) for measure in MEASURES}
        except DAMAGED as error:
            raise InputError(
                f"{folder} holds no results that can be shown as they are. They may be damaged, "
                f"or from an earlier version ({str(error)[:200]})"
            ) from None

    def blocks(self, measure: Measure, first: int, last: int) -> Iterator[tuple[int, Floats]]:
        """The windows from `first` to before `last`, a few at a time, each lot with its place."""
        channels = len(self.summary.channels)
        size = max(1, BLOCK_VALUES // channels)
        for place in range(first, last, size):
            count, offset = min(size, last - place), self._offsets[measure] + 8 * channels * place
            values = np.fromfile(self._path, "<f8", count * channels, offset=offset)
            yield place, values.reshape(count, channels)

    def _offset(self, measure: Measure) -> int:
        """Where an array's values begin in the file. NumPy itself can only load them whole."""
        with zipfile.ZipFile(self._path) as archive:
            member = archive.getinfo(f"{measure}.npy")
        with self._path.open("rb") as file:
            file.seek(member.header_offset + 26)  # to the lengths of the name and the extra field
            file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
            npy.read_magic(file)
            layout = (len(self.times), len(self.summary.channels)), False, np.dtype("<f8")
            if npy.read_array_header_1_0(file) != layout:
                raise ValueError("fragility.npz does not fit summary.json")
            return file.tell()
