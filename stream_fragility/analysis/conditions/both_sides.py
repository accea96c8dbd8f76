"""The epochs in which two sides were recorded alike, and how they differ even then.

Lists hold the baseline and the stage.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation

from ..._util.arrays import Indices, Mask
from ...config import Config
from ...wire.comparison import Caution
from . import changes
from .changes import CONDITIONS, REFERENCE, differences, summarised
from .limits import DOUBTFUL, LASTING, Difference
from .measures import GridMeasures
from .spoilt import Spoilt, are_enough, left_out
from .stretch import FEWEST_EPOCHS, Stretch

AFTER_TROUBLE = 0.6  # of the usual limits, for what remains of a side that was much spoilt


class Finding(NamedTuple):
    """What to leave out, and why the rest is not comparable, if it is not."""

    spoilt: list[Spoilt]
    causes: list[Caution]
    doubtful_reference: Difference | None = None


class _Trial(NamedTuple):
    """The epochs of both sides, if certain conditions are taken as the usual ones."""

    spoilt: list[Spoilt]
    differs: list[Mask]
    """From those conditions, whether they are left out or not."""

    @property
    def share(self) -> float:
        return float(min(each.good.mean() for each in self.spoilt))

    @property
    def calm(self) -> list[Mask]:
        """The epochs by which the sides' lasting conditions are compared."""
        good = [each.good for each in self.spoilt]
        calm = [g & ~binary_dilation(d) for g, d in zip(good, self.differs, strict=True)]
        return calm if all(each.sum() >= FEWEST_EPOCHS for each in calm) else good


class BothSides:
    """The conditions of two sides on their common contacts, of which some epochs are `spoilt`."""

    def __init__(
        self, sides: list[Stretch], common: Indices, spoilt: list[Spoilt], config: Config
    ) -> None:
        self._baseline, self._spoilt, self._config = sides[0], spoilt, config
        self._grids = [side.grid(common) for side in sides]
        self._series = [changes.smoothed(grid) for grid in self._grids]

    def compared(self, accepted: set[str]) -> Finding:
        """Keep the epochs under the conditions that the sides share most, if they are enough.

        In a condition that was `accepted`, each side is held against its own usual state.
        """
        untouched = self._spoilt, [each.good for each in self._spoilt]
        if not self._config.quality.enabled:
            return self._lasting(*untouched, accepted)
        trials: list[_Trial] = []
        for usual in _candidates(*self._series):
            trials.append(self._trial(usual, accepted))
            if trials[-1].share >= 0.5:
                break
        best = max(trials, key=lambda trial: trial.share)
        # While the trouble lasts, a figure from a small and ageing part of the stage would mislead.
        current = best.spoilt[1].good[-1] or best.spoilt[1].good.mean() >= 0.5
        if current and are_enough(best.spoilt, self._baseline.epoch_seconds):
            return self._lasting(best.spoilt, best.calm, accepted)
        first, series = trials[0], list(self._series)  # against the baseline's usual conditions
        worse = int(first.spoilt[1].good.mean() <= first.spoilt[0].good.mean() or not current)
        if first.differs[worse].any():
            series[worse] = _chosen(series[worse], first.differs[worse])
            if causes := self._causes(summarised(series[0]), summarised(series[1]), accepted):
                return Finding(self._spoilt, causes)
        return self._lasting(*untouched, accepted)

    def _trial(self, usual: GridMeasures, accepted: set[str]) -> _Trial:
        found = [
            changes.brief_differences(s, usual, s, accepted, self._config) for s in self._series
        ]
        spoilt, differs = self._spoilt, [np.zeros_like(each.good) for each in self._spoilt]
        for code in found[0]:
            flags = [np.abs(side[code].score) > 1 for side in found]
            differs = [before | new for before, new in zip(differs, flags, strict=True)]
            spoilt = left_out(spoilt, flags, CONDITIONS[code].spoilt, self._baseline.epoch_seconds)
        return _Trial(spoilt, differs)

    def _lasting(self, spoilt: list[Spoilt], calm: list[Mask], accepted: set[str]) -> Finding:
        pairs = zip(self._grids, calm, strict=True)
        before, after = (summarised(_chosen(grid, epochs), np.mean) for grid, epochs in pairs)
        # Trouble that lies near its limit crosses it only at times, and is still there between.
        limit = AFTER_TROUBLE if any(each.good.mean() < 0.75 for each in spoilt) else 1.0
        causes = self._causes(before, after, accepted, limit)
        doubtful = differences(after, before, DOUBTFUL, self._config).get(REFERENCE)
        is_doubtful = doubtful and abs(doubtful.score) > 1 and REFERENCE not in accepted
        return Finding(spoilt, causes, doubtful if is_doubtful else None)

    def _causes(
        self, before: GridMeasures, after: GridMeasures, accepted: set[str], limit: float = 1.0
    ) -> list[Caution]:
        hertz = self._baseline.frequency(changes.tone_index(after, before))
        return [
            changes.caution(code, found, hertz, self._baseline.mains)
            for code, found in differences(after, before, LASTING, self._config).items()
            if abs(found.score) > limit and code not in accepted
        ]


def _candidates(baseline: GridMeasures, current: GridMeasures) -> Iterator[GridMeasures]:
    """Conditions that both sides might share, the likeliest first."""
    yield summarised(baseline)
    yield summarised(current)
    yield summarised(_chosen(current, slice(-10, None)))


def _chosen(measures: GridMeasures, epochs: Mask | slice) -> GridMeasures:
    return measures.mapped(lambda values: values[epochs])
