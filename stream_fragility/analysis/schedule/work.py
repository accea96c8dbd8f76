"""The work on one stage: get the values that its comparison needs, and then compare them.

What is remembered here only saves time. An exact result depends on the stage alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from msgspec import structs

from ..._util.arrays import Floats
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...config import Config
from ...config.catalogue import is_custom
from ...edits.spans import Interval
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import MEASURES, Comparison, MeasureEffect, Seconds
from ...wire.course import CoursePoint
from ...wire.figures import AFTER, BEFORE, HEADLINE, SCALED_AFTER, SCALED_BEFORE, View
from ...wire.results import SideShown
from ..case.stages import StageSnapshot
from ..compare.baselines import BaselineResult, describe_baseline
from ..compare.cautions import put_first, signal_gone
from ..compare.cohen import listed
from ..compare.course import course, sides_shown, stage_points, under_its_own_names
from ..compare.measure import UPDATING, compare_measure, on_contacts_with_values
from ..compare.sides import Sides, common_sides, refittings
from ..compare.stage import blank_comparison, compare_stage, fragility_views, still_updating
from ..measures.runner import Runner
from ..measures.series import Sampling
from ..measures.standing_out import standing_out
from ..windows.excerpts import side_shown, stretches
from ..windows.window_set import WindowSet
from ..windows.without import all_without
from .matches import MatchCache
from .outcome import Outcome, state_of
from .refits import ComparisonRefits
from .stage_maps import StageMaps, means_of

GAIN_SECONDS = 2.0
"""Of a stage. Until then its amplitudes move so much that a refit at them would be wasted."""


@dataclass(frozen=True)
class StageResult:
    """A stage's comparison, with the values that the report draws."""

    comparison: Comparison
    baseline: SideShown
    current: SideShown
    course: Sequence[tuple[float, float]] = ()
    spoilt: Sequence[tuple[Interval, str]] = ()
    """The stretches of either side that were left out, each with its cause."""
    points: Sequence[CoursePoint] = ()
    """Of the whole case's course."""


class FragilityWork:
    """Refits a stage and its baseline for every view, and compares each kind of fragility."""

    def __init__(self, config: Config, fitter: Fitter) -> None:
        self._config, self._fitter = config, fitter
        self._matches = MatchCache(config)
        self._refits = ComparisonRefits(fitter, np.empty(0, np.intp))
        self._maps = StageMaps(fitter)

    def __call__(
        self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck
    ) -> Outcome[StageResult]:
        config, (match, current) = self._config, self._matches.of(stage, cancelled)
        baseline = self._matches.baseline or WindowSet((), current.channels)
        blank = blank_comparison(stage, Seconds(baseline.seconds, current.seconds))
        nothing = side_shown(WindowSet((), current.channels))
        if match is None:
            result = StageResult(still_updating(blank), nothing, side_shown(current))
            return Outcome(state_of(stage, done=False), result)
        sides = common_sides(match, config)
        fits = self._fits(sides, exact, cancelled)
        views, measures = {}, {}
        for name in MEASURES:
            let_frames_pass()
            views[name] = fragility_views(name, match, sides, fits, config)
            measures[name] = compare_measure(
                views[name], current.channels, config.effects.seed, HEADLINE
            )
        comparison = compare_stage(blank, match, sides, measures, stage.stage.accepted)
        if current.frames and (match.changed or stage.stage.own.out):
            comparison.now = means_of(self._maps.now(match.changed, current))
        on_common = {name: own.by_epoch for name in MEASURES if (own := views[name].get(AFTER))}
        whole = self._maps.whole(match, on_common, cancelled)
        comparison.means = means_of(whole)
        # What sways the figures can as well raise a contact, or hide one.
        if whole and comparison.comparable and not comparison.effects["published"].updating:
            sampling = Sampling.of_windows(config)
            comparison.stands_out = standing_out(whole["product"], comparison.channels, sampling)
        if stage.lost:
            put_first(comparison, signal_gone(stage.lost, config))
        before, after = (views["product"].get(view) for view in (SCALED_BEFORE, SCALED_AFTER))
        points = stage_points(comparison, before, after, current.frames)
        if not exact:  # it is only published, so what the report needs can be spared
            return Outcome("running", StageResult(comparison, nothing, nothing, points=points))
        shown = comparison.effects[HEADLINE].d is not None
        spoilt = sorted(match.spoilt, key=lambda frame: frame.time)
        shown_before, shown_after = sides_shown(match, config)
        result = StageResult(
            comparison,
            under_its_own_names(shown_before, stage.stage.pairs),
            shown_after,
            course(before, after) if before and after and shown else (),
            [
                (each, why)
                for why, run in groupby(spoilt, match.spoilt.__getitem__)
                for each in stretches(list(run))
            ],
            points,
        )
        return Outcome(state_of(stage, done=bool(whole) and not comparison.updating), result)

    def _fits(self, sides: Sides, exact: bool, cancelled: CancelCheck) -> dict[View, Floats | None]:
        if not np.array_equal(sides.common, self._refits.contacts):
            self._refits = ComparisonRefits(self._fitter, sides.common)
        needed = refittings(sides, self._config)
        too_early = not exact and sides.current.seconds < GAIN_SECONDS
        waiting = [view for view in needed if too_early and view.gains and view != SCALED_BEFORE]
        due = {view: each for view, each in needed.items() if view not in waiting}
        return dict.fromkeys(needed) | self._refits.values(due, exact, cancelled)


class BiomarkerWork:
    """Reads the chosen biomarkers on the common contacts, each epoch once, and compares them."""

    def __init__(
        self,
        config: Config,
        names: Sequence[str],
        new_runner: Callable[[], Runner],
        rates: Runner | None = None,
    ) -> None:
        """`rates` reads those of the measures that count events."""
        self._config, self._names, self._rates = config, names, rates
        self._matches = MatchCache(config)
        self._runners = {view: new_runner() for view in (AFTER, BEFORE)}

    def __call__(
        self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck
    ) -> Outcome[dict[str, MeasureEffect]]:
        effects, read = dict.fromkeys(self._names, UPDATING), {}
        match, current = self._matches.of(stage, cancelled)
        if match is None:
            return Outcome(state_of(stage, done=False), effects)
        contacts = stage.stage.contacts.all[: current.channels]
        for view, runner in self._runners.items():
            frames = getattr(match, view.side).with_all(match.common)
            if (series := runner.read(frames, match.common, contacts, cancelled)) is None:
                return Outcome(state_of(stage, done=False), effects)
            read[view] = series
        for name in self._names:
            if not cancelled():
                views = {view: series[name] for view, series in read.items()}
                if is_custom(name):
                    views = on_contacts_with_values(views)
                effects[name] = compare_measure(views, len(contacts), self._config.effects.seed)
        usable = np.flatnonzero(match.current.usable)
        frames = match.current.with_all(usable)
        own = self._rates.read(frames, usable, contacts, cancelled) if self._rates else {}
        if own is None:
            return Outcome(state_of(stage, done=False), effects)
        for name in (name for name in own if effects[name] is not UPDATING):
            effects[name] = structs.replace(effects[name], own=listed(own[name].overall))
        whole = all(each.whole for series in (*read.values(), own) for each in series.values())
        return Outcome(state_of(stage, whole and UPDATING not in effects.values()), effects)


class BaselineWork:
    """Measures a baseline by itself, reading each biomarker's epochs once."""

    def __init__(self, config: Config, runner: Runner) -> None:
        self._config, self._runner = config, runner

    def __call__(
        self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck
    ) -> Outcome[BaselineResult]:
        contacts = stage.stage.contacts.all
        frames = all_without(stage.baseline, stage.stage.baseline.out, self._config, cancelled)
        windows = WindowSet(frames or (), len(contacts))
        usable = np.flatnonzero(windows.usable)
        series = self._runner.read(windows.with_all(usable), usable, contacts, cancelled)
        result = describe_baseline(windows, series or {}, contacts, stage.lost, self._config)
        whole = (
            frames is not None
            and series is not None
            and all(each.whole for each in series.values())
        )
        return Outcome(state_of(stage, whole), result)
