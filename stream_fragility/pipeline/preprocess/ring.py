"""Preallocated room for the step being collected and for the filtered steps before it."""

import numpy as np

from ..._util.arrays import Floats, Indices, Mask
from ..._util.kernels import kernel
from ..._util.vectors import LANES, load, new_rows, store


class StepRing:
    """Collects samples into one raw step, and holds the latest filtered steps.

    Each is (samples, contacts), with further columns that pad a row to whole vectors.
    """

    def __init__(
        self, step: int, columns: Indices, scales: Floats, contacts: int, slots: int
    ) -> None:
        """Each electrode comes from a column of the input, times a scale. At -1 it is missing."""
        self.raw = new_rows(step, len(columns))
        self._columns, self._scales = columns, np.where(columns < 0, np.nan, scales)
        # Most electrodes follow each other in the input, and can be copied a vector at a time.
        groups = np.split(columns, range(LANES, len(columns), LANES))
        self._in_order = np.array(
            [len(each) == LANES and each[0] >= 0 and (np.diff(each) == 1).all() for each in groups]
        )
        self._contacts, self.filtered = contacts, new_rows(slots, step, contacts)
        self._filled = 0

    def fill(self, data: Floats) -> tuple[int, bool]:
        """Take samples toward the raw step: how many were taken, and whether it is complete."""
        taken = _gather(data, self._columns, self._scales, self._in_order, self.raw, self._filled)
        self._filled = (self._filled + taken) % len(self.raw)
        return taken, self._filled == 0

    def discard(self) -> None:
        self._filled = 0

    def resized(self, slots: int, kept: range) -> "StepRing":
        """A copy with so many slots, which holds the steps with these numbers."""
        twin = StepRing(len(self.raw), self._columns, self._scales, self._contacts, slots)
        twin.raw[:], twin._filled = self.raw, self._filled
        for number in kept:
            twin.slot(number)[:] = self.slot(number)
        return twin

    def slot(self, number: int) -> Floats:
        """Where filtered step `number` lives, until the ring comes round."""
        return self.filtered[number % len(self.filtered)]  # type: ignore[no-any-return]


@kernel
def _gather(
    data: Floats, columns: Indices, scales: Floats, in_order: Mask, raw: Floats, filled: int
) -> int:
    count = len(data) if len(data) < len(raw) - filled else len(raw) - filled
    for t in range(count):
        for group in range(len(in_order)):
            first = group * LANES
            if in_order[group]:
                scaled = load(data, (t, columns[first])) * load(scales, (first,))
                store(raw, (filled + t, first), scaled)
            else:
                for i in range(first, first + LANES if group + 1 < len(in_order) else len(columns)):
                    raw[filled + t, i] = data[t, columns[i]] * scales[i]
    return count
