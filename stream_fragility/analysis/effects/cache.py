"""What makes a repeated comparison quick: the stacked baseline and the windows already refitted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.frame import Frame
from ...pipeline.model.fitter import Fitter
from ...pipeline.preprocess.rates import same_rate
from ...wire.comparison import Comparison, Seconds
from ..stages import StageSnapshot
from .comparison import compare_windows, empty_comparison
from .lower_rate import at_rate
from .refit import GainFollower, Refit
from .window_set import WindowSet


@dataclass(frozen=True)
class StageResult:
    """A stage's comparison, with the values that the report draws."""

    stage: int
    """The `id` of the stage."""
    comparison: Comparison
    baseline: Floats
    """Product fragility as first fitted, (windows, channels)."""
    current: Floats
    exact: bool
    """Nothing was cut short, so the same samples will always give these figures."""


class WindowSetCache:
    """Gives a stage's two sets of windows at one rate, and builds the baseline's only once."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._frames: tuple[Frame, ...] | None = None
        self._layout = (0.0, 0)
        self._resampling: Iterator[Frame] = iter(())
        self._resampled: list[Frame] = []
        self._baseline: WindowSet | None = None

    def of(
        self, stage: StageSnapshot, cancelled: CancelCheck
    ) -> tuple[WindowSet | None, WindowSet]:
        """The baseline and the stage. There is no baseline while it is still being resampled."""
        newest = (stage.frames or stage.baseline)[-1:]
        sfreq, channels = (newest[0].sfreq, len(newest[0].channels)) if newest else (0.0, 0)
        current = WindowSet([f for f in stage.frames if same_rate(f.sfreq, sfreq)], channels)
        if self._frames is not stage.baseline or self._layout != (sfreq, channels):
            self._frames, self._layout, self._baseline = stage.baseline, (sfreq, channels), None
            self._resampling, self._resampled = at_rate(stage.baseline, sfreq, self._config), []
        if self._baseline is None:
            for frame in self._resampling:
                self._resampled.append(frame)
                if frame.number < 0 and cancelled():  # only a resampled frame has cost any time
                    return None, current
            self._baseline = WindowSet(self._resampled, channels)
        return self._baseline, current


class CachedComparison:
    """Compares a growing stage again and again, fitting each window once.

    Its memory only saves time: an exact comparison depends on the stage alone.
    """

    def __init__(self, config: Config, fitter: Fitter) -> None:
        self._config, self._fitter = config, fitter
        self._window_sets = WindowSetCache(config)
        self._baseline: WindowSet | None = None
        self._forget(np.empty(0, np.intp))

    def compare(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> StageResult:
        """Unless it must be `exact`, `gain_matched` may use gains that are a little out of date."""
        baseline, current = self._window_sets.of(stage, cancelled)
        if baseline is None:
            waiting = empty_comparison(stage, Seconds(0.0, current.seconds), updating=True)
            return StageResult(stage.id, waiting, current.product[:0], current.product, exact=False)
        if baseline is not self._baseline:
            self._baseline = baseline
            self._forget(self._contacts)
        gains_exact = True

        def refit(
            purpose: str, frames: list[Frame], contacts: Indices, gains: Floats | None = None
        ) -> Floats | None:
            nonlocal gains_exact
            if not np.array_equal(contacts, self._contacts):
                self._forget(contacts)
            if gains is None:
                known = self._refits.setdefault(purpose, Refit(self._fitter, contacts))
                return known.values(frames, cancelled)
            values = self._gains.values(frames, gains, exact, cancelled)
            gains_exact = self._gains.exact
            return values

        result = compare_windows(stage, baseline, current, self._config, refit)
        complete = gains_exact and not result.updating
        return StageResult(stage.id, result, baseline.product, current.product, complete)

    def _forget(self, contacts: Indices) -> None:
        self._contacts = contacts
        self._refits: dict[str, Refit] = {}
        self._gains = GainFollower(self._fitter, contacts)
