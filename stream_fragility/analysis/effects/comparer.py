"""A stage against the baseline: the five figures, and what lies behind them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Floats, Indices, mean_over_windows
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fitter import Fitter
from ...pipeline.preprocess.rates import same_rate
from ...wire.comparison import FIGURES, MEASURES, Comparison, Figure, Measure, Seconds, Values
from ..stages import StageSnapshot
from .cautions import FEWEST_SECONDS, cautions
from .cohen import cohens_d, figure, listed, moments
from .lower_rate import at_rate
from .refit import GainFollower, Refit
from .window_set import WindowSet


@dataclass(frozen=True)
class StageResult:
    stage: int
    comparison: Comparison
    baseline: Floats
    """Product fragility as first fitted, (windows, channels)."""
    current: Floats
    exact: bool
    """Nothing was cut short, so the same samples will always give these figures."""


class Comparer:
    """Its memory only saves time: an exact comparison depends on the span alone."""

    def __init__(self, config: Config, fitter: Fitter) -> None:
        self._config, self._fitter = config, fitter
        self._source: tuple[tuple[Frame, ...], float, int] | None = None
        self._arriving: Iterator[Frame] = iter(())
        self._arrived: list[Frame] = []
        self._baseline: WindowSet | None = None
        self._use(np.empty(0, np.intp))

    def sides(
        self, stage: StageSnapshot, cancelled: CancelCheck
    ) -> tuple[WindowSet | None, WindowSet]:
        """The baseline and the stage at one rate. No baseline if it is still being resampled."""
        newest = (stage.frames or stage.baseline)[-1:]
        sfreq, channels = (newest[0].sfreq, len(newest[0].channels)) if newest else (0.0, 0)
        current = WindowSet([f for f in stage.frames if same_rate(f.sfreq, sfreq)], channels)
        source = self._source
        if source is None or source[0] is not stage.baseline or source[1:] != (sfreq, channels):
            self._source, self._baseline = (stage.baseline, sfreq, channels), None
            self._arriving, self._arrived = at_rate(stage.baseline, sfreq, self._config), []
            self._use(np.empty(0, np.intp))
        if self._baseline is None:
            for frame in self._arriving:
                self._arrived.append(frame)
                if frame.number < 0 and cancelled():
                    return None, current
            self._baseline = WindowSet(self._arrived, channels)
        return self._baseline, current

    def compare(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> StageResult:
        baseline, current = self.sides(stage, cancelled)
        newest = (stage.frames or stage.baseline)[-1:]
        names = list(newest[0].channels) if newest else []
        nothing: Values = [None] * len(names)
        result = Comparison(
            phase=stage.phase,
            stage=stage.number,
            provisional=stage.phase == "resection",
            time=newest[0].time if newest else 0.0,
            effects=dict.fromkeys(FIGURES, Figure(updating=baseline is None)),
            seconds=Seconds(baseline.seconds if baseline else 0.0, current.seconds),
            channels=names,
            common=0,
            contact_d=nothing,
            before=dict.fromkeys(MEASURES, nothing),
            after=dict.fromkeys(MEASURES, nothing),
        )
        if baseline is None:
            return StageResult(stage.id, result, current.product[:0], current.product, exact=False)

        result.effects["published"] = self._figure(baseline.moments, current.moments)
        seconds, behind, gains_exact = min(baseline.seconds, current.seconds), 0.0, True
        common = common_contacts(baseline, current)
        if len(common):
            result.common = len(common)
            first, second = baseline.with_all(common), current.with_all(common)
            seconds = min(len(first), len(second)) * current.seconds / len(current.frames)
            if first and second:
                behind = current.frames[-1].time - second[-1].time
                gains_exact = self._refitted(result, baseline, current, common, exact, cancelled)
        frames = (*baseline.frames, *current.frames)
        pairs = sum(len(step.signal) for step in frames[-1].steps) - 1 if frames else 0
        most = max((len(frame.contacts) for frame in frames), default=0)
        result.cautions = list(cautions(result, seconds, most, pairs, behind))
        return StageResult(
            stage.id, result, baseline.product, current.product, gains_exact and not result.updating
        )

    def _refitted(
        self,
        result: Comparison,
        baseline: WindowSet,
        current: WindowSet,
        common: Indices,
        exact: bool,
        cancelled: CancelCheck,
    ) -> bool:
        """Fill in the figures on the common contacts. False if the gains are not the newest."""
        if not np.array_equal(common, self._before.contacts):
            self._use(common)
        effects, frames = result.effects, baseline.with_all(common)
        before = self._before.values(frames, cancelled)
        after = self._after.values(current.with_all(common), cancelled)
        if before is None or after is None:
            effects |= {name: Figure(updating=True) for name in FIGURES if name != "published"}
            return False

        first, second = moments(before[:, 0]), moments(after[:, 0])
        aligned = np.zeros_like(baseline.moments)
        aligned[baseline.complete(common)] = first
        half = len(first) // 2
        effects["same_contacts"] = self._figure(first, second)
        effects["contact_loss"] = self._figure(baseline.moments, aligned, paired=True)
        effects["baseline_drift"] = self._figure(first[:half], first[half:])
        per_contact = cohens_d(moments(before[:, 0].T), moments(after[:, 0].T))
        result.contact_d = listed(spread(per_contact, common, current.channels))
        result.before, result.after = (_means(v, common, current.channels) for v in (before, after))

        amplitudes = baseline.amplitude(common), current.amplitude(common)
        if not np.all(np.array(amplitudes) > 0):  # a flat contact, with quality checks off
            return True
        matched = self._gain.values(frames, amplitudes[1] / amplitudes[0], exact, cancelled)
        effects["gain_matched"] = (
            Figure(updating=True)
            if matched is None
            else self._figure(moments(matched[:, 0]), second)
        )
        return self._gain.exact

    def _use(self, contacts: Indices) -> None:
        self._before, self._after = Refit(self._fitter, contacts), Refit(self._fitter, contacts)
        self._gain = GainFollower(self._fitter, contacts)

    def _figure(self, first: Floats, second: Floats, paired: bool = False) -> Figure:
        fewest = round(FEWEST_SECONDS / self._config.window.step)
        return figure(first, second, fewest, self._config.effects.seed, paired)


def common_contacts(baseline: WindowSet, current: WindowSet) -> Indices:
    """The contacts usable in both; none if there are too few for a model."""
    common = np.flatnonzero(baseline.usable & current.usable)
    return common if len(common) >= 2 else common[:0]


def _means(values: Floats, contacts: Indices, channels: int) -> dict[Measure, Values]:
    means = spread(mean_over_windows(values), contacts, channels)
    return {measure: listed(row) for measure, row in zip(MEASURES, means, strict=True)}
