"""Windows fitted again on other contacts, in slices that can be interrupted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fit import Variant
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
        self._done: dict[int, Floats] = {}  # column and row, by the frame's number
        self._places: dict[bytes, Indices] = {}

    def values(
        self, frames: Sequence[Frame], cancelled: CancelCheck, others: Sequence["Refit"] = ()
    ) -> Floats | None:
        """(windows, 3, contacts): product, column and row. None if there was no time to finish.

        A contact that a frame lacks is NaN there. Results for other frames are forgotten. While
        it has a window's sums, it also fits that window for `others` on the same contacts.
        """
        self._done = {f.number: self._done[f.number] for f in frames if f.number in self._done}
        due = [frame for frame in frames if self._needs_fit(frame)]
        size = self._fitter.slice_size(len(self.contacts))
        for start in range(0, len(due), size):
            if cancelled():
                return None
            self._fit(due[start : start + size], others)
        values = np.empty((len(frames), 3, len(self.contacts)))
        for row, frame in zip(values, frames, strict=True):
            row[1:] = self._done[frame.number]
        np.multiply(values[:, 1], values[:, 2], out=values[:, 0])
        return values

    def _needs_fit(self, frame: Frame) -> bool:
        """A frame that was first fitted on just these contacts does not: its values are taken."""
        if frame.number in self._done:
            return False
        let_frames_pass()
        present = self._present(frame)
        if len(present) < len(frame.contacts) or self.gains is not None or self._average:
            return True
        values = np.array([frame.column, frame.row])[:, frame.contacts]
        self._done[frame.number] = spread(values, present, len(self.contacts))
        return False

    def _present(self, frame: Frame) -> Indices:
        """Where in `contacts` those are that the frame has."""
        key = frame.contacts.tobytes()
        if key not in self._places:
            self._places[key] = np.flatnonzero(np.isin(self.contacts, frame.contacts))
        return self._places[key]

    def _fit(self, frames: Sequence[Frame], others: Sequence["Refit"]) -> None:
        windows, owners = [], []
        for frame in frames:
            present = self._present(frame)
            present = present[np.argsort(frame.inputs(self.contacts[present]))]
            refits = [self, *(other for other in others if other._needs_fit(frame))]
            variants = [each._variant(present) for each in refits]
            windows.append((frame.window(frame.inputs(self.contacts[present])), variants))
            owners.append((frame.number, present, refits))
        results = self._fitter.fit_variants(windows)
        for (number, present, refits), fits in zip(owners, results, strict=True):
            let_frames_pass()
            for refit, fit in zip(refits, fits, strict=True):
                values = np.full((2, len(self.contacts)), np.nan)
                values[0, present], values[1, present] = fit.column, fit.row
                refit._done[number] = values

    def _variant(self, present: Indices) -> Variant:
        return Variant(None if self.gains is None else self.gains[present], self._average)


class Refitting(NamedTuple):
    """Windows that are to be fitted again, and how."""

    frames: Sequence[Frame]
    gains: Floats | None = None
    average: bool = False
