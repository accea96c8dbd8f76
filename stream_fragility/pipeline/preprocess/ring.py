"""Preallocated room for the step being collected and for the filtered steps before it."""

import numpy as np

from ..._util.arrays import Floats, Indices, kernel


class StepRing:
    """Collects samples into one raw step, and holds the latest filtered steps."""

    def __init__(self, step: int, electrodes: int, contacts: int, slots: int) -> None:
        self.raw = np.empty((step, electrodes))
        self._filtered = np.empty((slots, step, contacts))
        self._filled = 0

    def fill(self, data: Floats, columns: Indices, scales: Floats) -> tuple[int, bool]:
        """Take samples toward the raw step: how many were taken, and whether it is complete."""
        taken = min(len(data), len(self.raw) - self._filled)
        _gather(data[:taken], columns, scales, self.raw[self._filled :])
        self._filled = (self._filled + taken) % len(self.raw)
        return taken, self._filled == 0

    def discard(self) -> None:
        self._filled = 0

    def resized(self, slots: int, kept: range) -> "StepRing":
        """A copy with so many slots, which holds the steps with these numbers."""
        step, electrodes = self.raw.shape
        twin = StepRing(step, electrodes, self._filtered.shape[2], slots)
        twin.raw[:], twin._filled = self.raw, self._filled
        for number in kept:
            twin.slot(number)[:] = self.slot(number)
        return twin

    def slot(self, number: int) -> Floats:
        """Where filtered step `number` lives, until the ring comes round."""
        return self._filtered[number % len(self._filtered)]  # type: ignore[no-any-return]


@kernel
def _gather(data: Floats, columns: Indices, scales: Floats, out: Floats) -> None:
    for t in range(len(data)):
        source, row = data[t], out[t]
        for i in range(len(columns)):
            row[i] = source[np.uintp(columns[i])] * scales[i] if columns[i] >= 0 else np.nan
