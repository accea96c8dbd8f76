"""The refits of a growing stage and its baseline, in which each window is fitted once."""

from collections.abc import Mapping

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ...pipeline.model.fitter import Fitter
from ...wire.figures import View
from ..windows.refit import Refit, Refitting

REDO = 0.05
"""A change in any log gain that starts a new refit."""
VALID = 0.15
"""A change past which the last refit is no longer given out."""


class ComparisonRefits:
    """Keeps a refit for each view on one set of contacts. A scaled one is redone as its gains move.

    Each window that a view needs is fitted for the later views of its side in the same pass, since
    a gain and an average reference are linear in its sums.
    """

    def __init__(self, fitter: Fitter, contacts: Indices) -> None:
        self._fitter, self.contacts = fitter, contacts
        self._ready: dict[View, Refit] = {}
        self._next: dict[View, Refit] = {}

    def values(
        self, needed: Mapping[View, Refitting], exact: bool, cancelled: CancelCheck
    ) -> dict[View, Floats | None]:
        """What `Refit` gives for each view, or None if there was no time to finish it.

        Unless it must be `exact`, a scaled view may have gains that are a little out of date.
        """
        due = {view: self._due(view, each, exact) for view, each in needed.items()}
        values: dict[View, Floats | None] = {}
        for view, each in needed.items():
            refit = due.pop(view)
            later = [other for name, other in due.items() if name.side == view.side]
            values[view] = refit.values(each.frames, cancelled, later)
            ready = self._ready.get(view)
            if values[view] is not None:
                self._ready[view] = refit
                if self._next.get(view) is refit:
                    del self._next[view]
            elif ready and ready is not refit and not exact and _off(ready, each, exact) <= VALID:
                values[view] = ready.values(each.frames, cancelled)
        return values

    def _due(self, view: View, needed: Refitting, exact: bool) -> Refit:
        """The refit to work on: the last that was finished or begun, if it is near enough."""
        for kept, limit in ((self._ready, REDO), (self._next, VALID)):
            if view in kept and _off(kept[view], needed, exact) <= (0 if exact else limit):
                return kept[view]
        self._next[view] = Refit(self._fitter, self.contacts, needed.gains, needed.average)
        return self._next[view]


def _off(refit: Refit, needed: Refitting, exact: bool) -> float:
    """The largest difference between the logarithms of the gains that it has and that it needs."""
    if refit.gains is None or needed.gains is None:
        return 0.0
    change = np.log(needed.gains / refit.gains)
    # A gain that all contacts share changes nothing.
    return float(np.abs(change - (0 if exact else np.median(change))).max())
