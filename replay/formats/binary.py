"""Files that are nothing but interleaved samples."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Samples


def interleaved(
    path: Path, dtype: str, channels: int, offset: int = 0, mapped: bool = False
) -> tuple[int, Callable[[int, int], Samples], str]:
    """The count of whole samples, their reader, and what shows that the file was cut short.

    Samples that are `mapped` are read from the disk only if they are looked at.
    """
    width = np.dtype(dtype).itemsize * channels
    samples, extra = divmod(max(0, path.stat().st_size - offset), width)

    def read(start: int, stop: int) -> Samples:
        if mapped:
            return np.memmap(path, dtype, "r", offset + start * width, (stop - start, channels))
        values = np.fromfile(path, dtype, (stop - start) * channels, offset=offset + start * width)
        return values.reshape(stop - start, channels)

    return samples, read, f"{path.name} ends in the middle of a sample" if extra else ""
