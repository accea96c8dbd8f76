"""The windows of one side of a comparison."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from ..._util.arrays import Floats, Indices, Mask, padded
from ...pipeline.frame import Frame
from .cohen import moments

USABLE_SHARE = 0.9


class WindowSet:
    """The accepted windows of a baseline or a stage, with their values stacked as arrays."""

    def __init__(self, frames: Sequence[Frame], channels: int) -> None:
        self.frames, self.channels = frames, channels
        self.product = self.stack([frame.product for frame in frames])
        self._known = np.isfinite(self.product)

    def stack(self, rows: list[Floats]) -> Floats:
        """(windows, channels) from one array per window."""
        return np.array([padded(row, self.channels) for row in rows]).reshape(
            len(rows), self.channels
        )

    @cached_property
    def moments(self) -> Floats:
        return moments(self.product)

    @cached_property
    def seconds(self) -> float:
        return sum(len(frame.steps[-1].signal) / frame.sfreq for frame in self.frames)

    @cached_property
    def usable(self) -> Mask:
        """The contacts that are in at least 90 % of the windows."""
        return np.asarray(self._known.sum(0) >= max(1.0, USABLE_SHARE * len(self.frames) - 1e-9))

    def complete(self, contacts: Indices) -> Mask:
        """The windows that have all of these contacts."""
        return np.asarray(self._known[:, contacts].all(axis=1))

    def with_all(self, contacts: Indices) -> list[Frame]:
        return list(compress(self.frames, self.complete(contacts)))

    def amplitude(self, contacts: Indices) -> Floats:
        """The median RMS of a step, for each of the contacts."""
        return np.asarray(np.median(self._rms[self.complete(contacts)][:, contacts], axis=0))

    @cached_property
    def _rms(self) -> Floats:
        return self.stack([frame.steps[-1].rms for frame in self.frames])
