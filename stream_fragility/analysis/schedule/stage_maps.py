"""The maps of a stage, fitted again without the contacts that have changed, which sway the rest."""

from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..._util.arrays import Floats, Indices, mean_over_windows
from ..._util.cancelling import CancelCheck, never
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import MEASURES, NOW_SECONDS, Measure, Values
from ..compare.cohen import listed
from ..conditions.matching import Match
from ..windows.refit import Refit
from ..windows.window_set import WindowSet

ByMeasure = Mapping[Measure, Floats]
"""Each kind of fragility, as (windows, channels). It is empty if time ran out."""


def means_of(values: ByMeasure) -> dict[Measure, Values]:
    return {name: listed(mean_over_windows(each)) for name, each in values.items()}


class StageMaps:
    """Follows a growing stage, and fits each of its windows once for each map."""

    def __init__(self, fitter: Fitter) -> None:
        self._now, self._whole = _Map(fitter), _Map(fitter)

    def now(self, changed: Collection[int], stage: WindowSet) -> ByMeasure:
        """Over the last few seconds."""
        newest = stage.frames[-1]
        first = bisect_right(stage.frames, newest.time - NOW_SECONDS, key=lambda each: each.time)
        contacts = np.setdiff1d(newest.contacts, list(changed)).astype(np.intp)
        return self._now.values(stage.frames[first:], contacts, stage.channels, never)

    def whole(self, match: Match, on_common: ByMeasure, cancelled: CancelCheck) -> ByMeasure:
        """Over all that is used of the stage, with or without a baseline."""
        stage = match.current
        if not match.changed:
            return {name: stage.values(name) for name in MEASURES}
        contacts = np.setdiff1d(np.flatnonzero(stage.usable), list(match.changed)).astype(np.intp)
        if on_common and np.array_equal(contacts, match.common):  # the comparison made this fit
            return on_common
        return self._whole.values(stage.frames, contacts, stage.channels, cancelled)


class _Map:
    """Keeps its fits for as long as it is asked for the same contacts."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter = fitter
        self._refit = Refit(fitter, np.empty(0, np.intp))

    def values(
        self, frames: Sequence[Frame], contacts: Indices, channels: int, cancelled: CancelCheck
    ) -> ByMeasure:
        if not np.array_equal(contacts, self._refit.contacts):
            self._refit = Refit(self._fitter, contacts)
        if (values := self._refit.values(frames, cancelled)) is None:
            return {}
        return {name: spread(values[:, k], contacts, channels) for k, name in enumerate(MEASURES)}
