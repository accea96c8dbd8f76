"""Windows fitted again on other contacts, in slices that can be interrupted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats, Indices, padded
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fit import Window
from ...pipeline.model.fitter import Fitter


class Refit:
    """Fragility on one set of contacts, perhaps scaled or under an average reference.

    It remembers what it has fitted.
    """

    def __init__(
        self, fitter: Fitter, contacts: Indices, gains: Floats | None = None, average: bool = False
    ) -> None:
        self.contacts, self.gains, self._average = contacts, gains, average
        self._fitter = fitter
        self._done: dict[int, Floats] = {}

    def values(self, frames: Sequence[Frame], cancelled: CancelCheck) -> Floats | None:
        """(windows, 3, contacts): product, column and row. None if there was no time to finish.

        A contact that a frame lacks is NaN there. Results for other frames are forgotten.
        """
        done = self._done = {
            f.number: self._done[f.number] for f in frames if f.number in self._done
        }
        due = []
        for frame in (frame for frame in frames if frame.number not in done):
            let_frames_pass()
            values = np.array([frame.product, frame.column, frame.row])
            values = padded(values, max(len(frame.channels), self.contacts[-1] + 1))[
                :, self.contacts
            ]
            (present,) = np.isfinite(values[0]).nonzero()
            if len(present) == len(frame.contacts) and self.gains is None and not self._average:
                done[frame.number] = values  # it was first fitted on just these
            else:
                due.append((frame, present))
        size = self._fitter.slice_size(len(self.contacts))
        for start in range(0, len(due), size):
            if cancelled():
                return None
            part = due[start : start + size]
            fits = self._fitter.fit([self._window(*each) for each in part])
            for (frame, present), fit in zip(part, fits, strict=True):
                let_frames_pass()
                values = np.array([fit.column * fit.row, fit.column, fit.row])
                done[frame.number] = spread(values, present, len(self.contacts))
        return np.array([done[frame.number] for frame in frames]).reshape(-1, 3, len(self.contacts))

    def _window(self, frame: Frame, present: Indices) -> Window:
        gains = None if self.gains is None else self.gains[present]
        return replace(frame.window(self.contacts[present]), gains=gains, average=self._average)


class GainFollower:
    """The baseline refitted at the current amplitudes, redone only as those move."""

    REDO = 0.05
    """A change in any log gain that starts a new refit."""
    VALID = 0.15
    """A change past which the last refit is no longer given out."""

    def __init__(self, fitter: Fitter, contacts: Indices) -> None:
        self._fitter, self._contacts = fitter, contacts
        self._ready: Refit | None = None
        self._next: Refit | None = None
        self.exact = False
        """Whether the last values were for the very gains asked."""

    def values(
        self, frames: Sequence[Frame], gains: Floats, exact: bool, cancelled: CancelCheck
    ) -> Floats | None:
        def off(refit: Refit | None) -> float:
            if refit is None or refit.gains is None:
                return np.inf
            change = np.log(gains / refit.gains)
            # A gain that all contacts share changes nothing.
            return float(np.abs(change - (0 if exact else np.median(change))).max())

        if off(self._ready) > (0 if exact else self.REDO):
            if self._next is None or off(self._next) > (0 if exact else self.VALID):
                self._next = Refit(self._fitter, self._contacts, gains)
            if self._next.values(frames, cancelled) is not None:
                self._ready, self._next = self._next, None
        self.exact = off(self._ready) == 0
        if self._ready is None or off(self._ready) > self.VALID:
            return None
        return self._ready.values(frames, cancelled)
