"""What makes a repeated comparison quick: the stacked baseline and the windows already refitted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...marks.spans import Interval
from ...pipeline.frame import Frame
from ...pipeline.model.fitter import Fitter
from ...pipeline.preprocess.rates import same_rate
from ...wire.comparison import Comparison, Seconds
from ..conditions.matching import Match, match
from ..conditions.stretch import CancelledError
from ..excerpts import SideShown, side_shown, stretches
from ..stages import StageSnapshot
from .cautions import signal_gone, why_spoilt
from .comparison import compare_windows, empty_comparison, still_updating
from .course import course, sides_shown
from .lower_rate import at_rate
from .refit import ComparisonRefits, Refitted
from .window_set import WindowSet


@dataclass(frozen=True)
class StageResult:
    """A stage's comparison, with the values that the report draws."""

    comparison: Comparison
    baseline: SideShown
    current: SideShown
    exact: bool
    """Nothing was cut short, so the same samples will always give these figures."""
    course: Sequence[tuple[float, float]] = ()
    spoilt: Sequence[Interval] = ()
    """The stretches of either side that were left out, for the reason `why_spoilt`."""
    why_spoilt: str = ""


class MatchCache:
    """Finds what a stage and its baseline have alike, and stacks the baseline only once."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._frames: tuple[Frame, ...] | None = None
        self._layout = (0.0, 0)
        self._resampling: Iterator[Frame] = iter(())
        self._resampled: list[Frame] = []
        self.baseline: WindowSet | None = None
        """The whole baseline, at the stage's rate. None while it is still being resampled."""

    def of(self, stage: StageSnapshot, cancelled: CancelCheck) -> tuple[Match | None, WindowSet]:
        """The match, unless time ran out; and all the stage's windows at its newest rate."""
        newest = (stage.frames or stage.baseline)[-1:]
        sfreq, channels = (newest[0].sfreq, len(newest[0].channels)) if newest else (0.0, 0)
        current = WindowSet([f for f in stage.frames if same_rate(f.sfreq, sfreq)], channels)
        if not stage.ready:
            self.baseline = self._frames = None
            return None, current
        if self._frames is not stage.baseline or self._layout != (sfreq, channels):
            self._frames, self._layout, self.baseline = stage.baseline, (sfreq, channels), None
            self._resampling, self._resampled = at_rate(stage.baseline, sfreq, self._config), []
        if self.baseline is None:
            for frame in self._resampling:
                self._resampled.append(frame)
                if frame.number < 0 and cancelled():  # only a resampled frame has cost any time
                    return None, current
            self.baseline = WindowSet(self._resampled, channels)
        try:
            return match(
                self.baseline, current, stage.stage.included, self._config, cancelled
            ), current
        except CancelledError:
            return None, current


class CachedComparison:
    """Compares a growing stage again and again, fitting each window once.

    Its memory only saves time: an exact comparison depends on the stage alone.
    """

    def __init__(self, config: Config, fitter: Fitter) -> None:
        self._config, self._fitter = config, fitter
        self._matches = MatchCache(config)
        self._baseline: WindowSet | None = None
        self._refits = self._new_refits(np.empty(0, np.intp))

    def compare(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> StageResult:
        """Unless it must be `exact`, `gain_matched` may use gains that are a little out of date."""
        matched, current = self._matches.of(stage, cancelled)
        baseline = self._matches.baseline
        result = empty_comparison(
            stage, Seconds(baseline.seconds if baseline else 0.0, current.seconds)
        )
        if matched is None:
            nothing = side_shown(WindowSet((), current.channels))
            return StageResult(still_updating(result), nothing, side_shown(current), False)
        common = matched.common
        if baseline is not self._baseline or not np.array_equal(common, self._refits.contacts):
            self._baseline, self._refits = baseline, self._new_refits(common)
        gains_exact, refitted, frames = True, Refitted(), stage.frames

        def refit(
            before: Sequence[Frame], after: Sequence[Frame], gains: Floats | None
        ) -> Refitted:
            nonlocal gains_exact, refitted, frames
            refitted = self._refits.values(before, after, gains, exact, cancelled)
            gains_exact, frames = gains is None or self._refits.gains.exact, tuple(after)
            return refitted

        result = compare_windows(result, matched, self._config, refit)
        if stage.lost:
            result.cautions.insert(
                int(not result.comparable), signal_gone(stage.lost, self._config)
            )
        if not exact:  # it is only published, so what the report needs can be spared
            nothing = side_shown(WindowSet((), current.channels))
            return StageResult(result, nothing, nothing, False)
        points = []
        shown = result.comparable and result.effects["same_contacts"].d is not None
        if shown and refitted.before is not None and refitted.after is not None:
            points = course(refitted.before[:, 0], refitted.after[:, 0], frames)
        kept = {*matched.baseline.frames, *matched.current.frames}
        whole = (*(baseline.frames if baseline else ()), *current.frames)
        return StageResult(
            result,
            *sides_shown(matched, self._config),
            gains_exact and not result.updating,
            points,
            stretches([frame for frame in whole if frame not in kept]),
            why_spoilt(matched),
        )

    def _new_refits(self, contacts: Indices) -> ComparisonRefits:
        # Under any other reference, there is none left to average.
        averaged = self._config.signal.reference == "recorded"
        return ComparisonRefits(self._fitter, contacts, averaged)
