"""The last few seconds of a stage, fitted again without the contacts that have changed."""

from bisect import bisect_right
from collections.abc import Collection

import numpy as np

from ..._util.arrays import mean_over_windows
from ..._util.cancelling import never
from ...pipeline.frame import spread
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import MEASURES, NOW_SECONDS, Measure, Values
from ..compare.cohen import listed
from ..windows.refit import Refit
from ..windows.window_set import WindowSet


class PresentMap:
    """Follows a growing stage, and fits each of its newest windows once."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter = fitter
        self._refit = Refit(fitter, np.empty(0, np.intp))

    def without(self, changed: Collection[int], stage: WindowSet) -> dict[Measure, Values]:
        """Each other contact's mean."""
        newest = stage.frames[-1]
        contacts = np.setdiff1d(newest.contacts, list(changed)).astype(np.intp)
        if not np.array_equal(contacts, self._refit.contacts):
            self._refit = Refit(self._fitter, contacts)
        first = bisect_right(stage.frames, newest.time - NOW_SECONDS, key=lambda each: each.time)
        values = self._refit.values(stage.frames[first:], never)
        assert values is not None
        return {
            name: listed(spread(mean_over_windows(values[:, k]), contacts, stage.channels))
            for k, name in enumerate(MEASURES)
        }
