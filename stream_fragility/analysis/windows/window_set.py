"""The windows of one side of a comparison."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from ..._util.arrays import Floats, Indices, Mask, median_of_known, padded
from ...pipeline.frame import Frame

USABLE_SHARE = 0.9
FEWEST_SECONDS = 10.0
"""That each side needs for an interval."""


def moments(values: Floats) -> Floats:
    """Count, sum and sum of squares along the last axis, NaN left out: shape (..., 3)."""
    known = np.isfinite(values)
    zeroed = np.where(known, values, 0.0)
    return np.stack([known.sum(-1), zeroed.sum(-1), (zeroed * zeroed).sum(-1)], axis=-1)


def seconds_of(frames: Sequence[Frame]) -> float:
    return sum(len(frame.steps[-1].signal) / frame.sfreq for frame in frames)


class WindowSet:
    """The accepted windows of a baseline or a stage, with their values stacked as arrays."""

    def __init__(
        self, frames: Sequence[Frame], channels: int, product: Floats | None = None
    ) -> None:
        self.frames, self.channels = frames, channels
        self.product = self.stack([f.product for f in frames]) if product is None else product
        self._known = np.isfinite(self.product)
        self._values = {"product": self.product}

    def values(self, measure: str) -> Floats:
        """(windows, channels) of `product`, `column` or `row`, as first fitted."""
        if measure not in self._values:
            self._values[measure] = self.stack([getattr(frame, measure) for frame in self.frames])
        return self._values[measure]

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
        return seconds_of(self.frames)

    @cached_property
    def usable(self) -> Mask:
        """The contacts that are in at least 90 % of the windows."""
        return np.asarray(self._known.sum(0) >= max(1.0, USABLE_SHARE * len(self.frames) - 1e-9))

    def complete(self, contacts: Indices, missing: int = 0) -> Mask:
        """The windows that have all of these contacts, or all but `missing` of them."""
        return np.asarray(self._known[:, contacts].sum(axis=1) >= len(contacts) - missing)

    def with_all(self, contacts: Indices) -> list[Frame]:
        return list(compress(self.frames, self.complete(contacts)))

    def amplitude(self, contacts: Indices) -> Floats:
        """The median amplitude of each of the contacts, over the windows that it is in."""
        return median_of_known(self._amplitudes[:, contacts])

    @cached_property
    def _amplitudes(self) -> Floats:
        amplitudes = self.stack([frame.steps[-1].amplitude for frame in self.frames])
        if self.frames:
            amplitudes = amplitudes[:, self.frames[-1].inputs(np.arange(self.channels))]
        return np.where(self._known, amplitudes, np.nan)

    def chosen(self, windows: Mask) -> "WindowSet":
        if windows.all():
            return self
        frames = list(compress(self.frames, windows))
        return WindowSet(frames, self.channels, self.product[windows])
