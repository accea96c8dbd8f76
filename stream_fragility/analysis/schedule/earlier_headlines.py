"""The headline at earlier moments of a case, for the time that no stage's own figures cover."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import Comparison, Seconds
from ...wire.course import CoursePoint
from ...wire.figures import AFTER, BEFORE, FIGURE_KINDS, HEADLINE, SCALED_AFTER, SCALED_BEFORE
from ..case.stages import Stage, StageSnapshot
from ..compare.course import point_of
from ..compare.measure import compare_measure
from ..compare.sides import common_sides, refittings
from ..compare.stage import blank_comparison, compare_stage, fragility_views
from .matches import MatchCache
from .outcome import Outcome
from .refits import ComparisonRefits

AT_ONCE = 10
"""Moments that may hold their frames, and that one pass reads back."""
_AVERAGED = FIGURE_KINDS["average_reference"]


class EarlierHeadlines:
    """Works out each moment once. One thread at a time does, while another asks what is `due`."""

    def __init__(self, config: Config, workers: int) -> None:
        self._config, self._fitter = config, Fitter(config, workers)
        self._done: dict[Hashable, Outcome[list[CoursePoint]]] = {}
        self._begin(None)

    def due(self, moments: Sequence[Stage]) -> list[Stage]:
        """The next to work on, the newest first."""
        return [each for each in reversed(moments) if _key(each) not in self._done][:AT_ONCE]

    def work_on(self, moments: Sequence[StageSnapshot], cancelled: CancelCheck) -> None:
        """Those that are ready. What is cut short goes on from there the next time."""
        for each in (m for m in moments if m.ready and _key(m.stage) not in self._done):
            if each.lost:
                self._done[_key(each.stage)] = Outcome("complete", [])
                continue
            try:
                if not (compared := self._compare(each, cancelled)):
                    return
                points = [point_of(compared, compared.time)]
                self._done[_key(each.stage)] = Outcome("complete", points)
            except Exception as error:  # the other moments are still worked out
                self._done[_key(each.stage)] = Outcome("failed", [], error)

    def outcomes(self, moments: Sequence[Stage]) -> list[Outcome[list[CoursePoint]]]:
        """For each moment, its point. It has none if some of its signal could not be had."""
        return [self._done.get(_key(each), Outcome("running", [])) for each in moments]

    def _begin(self, layout: Hashable) -> None:
        """What has been fitted of a baseline serves every moment of the same layout."""
        self._layout, self._matches = layout, MatchCache(self._config)
        self._refits = ComparisonRefits(self._fitter, np.empty(0, np.intp))

    def _compare(self, moment: StageSnapshot, cancelled: CancelCheck) -> Comparison | None:
        """With only the figures that decide the headline. None if time ran out."""
        if moment.stage.layout != self._layout:
            self._begin(moment.stage.layout)
        config, (match, current) = self._config, self._matches.of(moment, cancelled)
        if match is None:
            return None
        sides, wanted = common_sides(match, config), {SCALED_BEFORE, SCALED_AFTER}
        if match.doubtful_reference:
            wanted |= {BEFORE, AFTER, _AVERAGED.first, _AVERAGED.second}
        if not np.array_equal(sides.common, self._refits.contacts):
            self._refits = ComparisonRefits(self._fitter, sides.common)
        needed = {} if match.causes else refittings(sides, config)
        fits = self._refits.values(
            {v: r for v, r in needed.items() if v in wanted}, True, cancelled
        )
        if any(each is None for each in fits.values()):
            return None
        views = fragility_views("product", match, sides, fits, config)
        product = compare_measure(views, current.channels, config.effects.seed, HEADLINE)
        blank = blank_comparison(moment, Seconds(match.baseline.seconds, current.seconds))
        return compare_stage(blank, match, sides, {"product": product}, moment.stage.accepted)


def _key(moment: Stage) -> Hashable:
    """A point bears its stage's title. The contacts' clinical marks and shapes cannot move it."""
    title = moment.phase, moment.number, moment.placement
    sides = moment.baseline.windows, moment.own.windows, moment.layout
    return title, sides, moment.included, moment.accepted, moment.unreadable
