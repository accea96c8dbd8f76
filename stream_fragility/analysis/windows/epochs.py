"""Epochs cut from frames. They fall on the step count, so chunking cannot move them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..._util.arrays import Floats, Indices
from ...config import Config
from ...pipeline.frame import Frame


@dataclass(frozen=True)
class Epoch:
    """A stretch of unbroken signal on which a biomarker or a condition is measured."""

    frames: Sequence[Frame]
    """Consecutive. The newest step of each is the epoch's signal."""

    @property
    def last(self) -> Frame:
        return self.frames[-1]

    def usable(self) -> Indices:
        """The contacts that are in every one of its windows."""
        different = {id(frame.contacts): frame.contacts for frame in self.frames}
        return reduce(np.intersect1d, different.values())

    def samples(self, contacts: Indices, config: Config) -> Floats:
        """(contacts, samples), under the run's reference."""
        inputs = self.last.inputs(contacts)
        signal = np.concatenate([frame.steps[-1].signal[:, inputs] for frame in self.frames])
        x = np.ascontiguousarray(signal.T, np.float64)
        return x - x.mean(axis=0) if config.signal.reference == "average" else x


def epochs(frames: Sequence[Frame], length: float, every: float, config: Config) -> Iterator[Epoch]:
    """The epochs of `length` seconds, `every` so many seconds, that lie in unbroken frames."""
    size, stride = (max(1, round(seconds / config.window.step)) for seconds in (length, every))
    for end in range(size, len(frames) + 1):
        number = frames[end - 1].number
        if number % stride == 0 and number - frames[end - size].number == size - 1:
            yield Epoch(frames[end - size : end])
