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
from .window_set import seconds_of

GAIN_SECONDS = 2.0
"""Of a stage. Until then its amplitudes move so much that a refit at them would be wasted."""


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
            refits = [self, *(other for other in others if other._needs_fit(frame))]
            variants = [each._variant(present) for each in refits]
            windows.append((frame.window(self.contacts[present]), variants))
            owners.append((frame.number, present, refits))
        results = self._fitter.fit_variants(windows)
        for (number, present, refits), fits in zip(owners, results, strict=True):
            let_frames_pass()
            for refit, fit in zip(refits, fits, strict=True):
                values = np.array([fit.column, fit.row])
                refit._done[number] = spread(values, present, len(self.contacts))

    def _variant(self, present: Indices) -> Variant:
        return Variant(None if self.gains is None else self.gains[present], self._average)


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

    def due(self, gains: Floats, exact: bool) -> Refit | None:
        """The refit to work on, unless the last one is near enough to these gains."""
        if _off(self._ready, gains, exact) <= (0 if exact else self.REDO):
            return None
        if _off(self._next, gains, exact) > (0 if exact else self.VALID):
            self._next = Refit(self._fitter, self._contacts, gains)
        return self._next

    def values(
        self, frames: Sequence[Frame], gains: Floats, exact: bool, cancelled: CancelCheck
    ) -> Floats | None:
        if (due := self.due(gains, exact)) and due.values(frames, cancelled) is not None:
            self._ready, self._next = due, None
        off = _off(self._ready, gains, exact)
        self.exact = off == 0
        if self._ready is None or off > self.VALID:
            return None
        return self._ready.values(frames, cancelled)


def _off(refit: Refit | None, gains: Floats, exact: bool) -> float:
    """The largest difference between the logarithms of these gains and of the refit's."""
    if refit is None or refit.gains is None:
        return np.inf
    change = np.log(gains / refit.gains)
    # A gain that all contacts share changes nothing.
    return float(np.abs(change - (0 if exact else np.median(change))).max())


class Refitted(NamedTuple):
    """The values of `Refit` for a comparison. Each is None if it is not done, or not wanted."""

    before: Floats | None = None
    after: Floats | None = None
    averaged_before: Floats | None = None
    averaged_after: Floats | None = None
    gain_matched: Floats | None = None
    """The baseline, at the stage's amplitudes."""


class ComparisonRefits:
    """All the refits of a stage and its baseline on their common contacts.

    The headline's come first. Each window that they need is fitted for the other figures in the
    same pass, since a gain and an average reference are linear in its sums.
    """

    def __init__(self, fitter: Fitter, contacts: Indices, averaged: bool) -> None:
        self.contacts = contacts
        self._before, self._after = Refit(fitter, contacts), Refit(fitter, contacts)
        self._averaged = [Refit(fitter, contacts, average=True) for _ in range(2 * averaged)]
        self.gains = GainFollower(fitter, contacts)

    def values(
        self,
        baseline: Sequence[Frame],
        current: Sequence[Frame],
        gains: Floats | None,
        exact: bool,
        cancelled: CancelCheck,
    ) -> Refitted:
        """Unless it must be `exact`, `gain_matched` may use gains that are a little out of date."""
        if not exact and seconds_of(current) < GAIN_SECONDS:
            gains = None
        scaled = [due] if gains is not None and (due := self.gains.due(gains, exact)) else []
        before = self._before.values(baseline, cancelled, self._averaged[:1] + scaled)
        after = self._after.values(current, cancelled, self._averaged[1:])
        if before is None or after is None:
            return Refitted()
        averaged_before = averaged_after = matched = None
        if self._averaged:
            averaged_before = self._averaged[0].values(baseline, cancelled, scaled)
            averaged_after = self._averaged[1].values(current, cancelled)
        if gains is not None:
            matched = self.gains.values(baseline, gains, exact, cancelled)
        return Refitted(before, after, averaged_before, averaged_after, matched)
