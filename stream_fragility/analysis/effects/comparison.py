"""Two sets of windows compared: the effect sizes, and what lies behind them.

Nothing here remembers anything. The same windows always give the same figures.
"""

from typing import Protocol

import numpy as np

from ..._util.arrays import Floats, Indices, mean_over_windows
from ...config import Config
from ...pipeline.frame import Frame, spread
from ...wire.comparison import FIGURES, MEASURES, Comparison, Figure, Measure, Seconds, Values
from ..stages import StageSnapshot
from .cautions import FEWEST_SECONDS, cautions
from .cohen import cohens_d, figure, listed, moments
from .window_set import WindowSet


class Refitter(Protocol):
    """Fits windows again on some contacts. `purpose` tells one refit of a comparison from the next.

    It gives (windows, 3, contacts) for product, column and row, or None if it is not done yet.
    """

    def __call__(
        self, purpose: str, frames: list[Frame], contacts: Indices, gains: Floats | None = None
    ) -> Floats | None: ...


def compare_windows(
    stage: StageSnapshot, baseline: WindowSet, current: WindowSet, config: Config, refit: Refitter
) -> Comparison:
    """The figures of `current` against `baseline`. `stage` gives only the title and the time."""
    result = empty_comparison(stage, Seconds(baseline.seconds, current.seconds))
    result.effects["published"] = _figure(baseline.moments, current.moments, config)
    seconds, behind = min(baseline.seconds, current.seconds), 0.0
    common = common_contacts(baseline, current)
    if len(common):
        result.common = len(common)
        first, second = baseline.with_all(common), current.with_all(common)
        seconds = min(len(first), len(second)) * current.seconds / len(current.frames)
        if first and second:
            behind = current.frames[-1].time - second[-1].time
            _add_refitted(result, baseline, current, common, config, refit)
    frames = (*baseline.frames, *current.frames)
    pairs = sum(len(step.signal) for step in frames[-1].steps) - 1 if frames else 0
    most = max((len(frame.contacts) for frame in frames), default=0)
    result.cautions = list(cautions(result, seconds, most, pairs, behind))
    return result


def empty_comparison(stage: StageSnapshot, seconds: Seconds, updating: bool = False) -> Comparison:
    """A comparison of this stage with no figure in it yet."""
    newest = (stage.frames or stage.baseline)[-1:]
    names = list(newest[0].channels) if newest else []
    nothing: Values = [None] * len(names)
    return Comparison(
        phase=stage.phase,
        stage=stage.number,
        provisional=stage.phase == "resection",
        time=newest[0].time if newest else 0.0,
        effects=dict.fromkeys(FIGURES, Figure(updating=updating)),
        seconds=seconds,
        channels=names,
        common=0,
        contact_d=nothing,
        before=dict.fromkeys(MEASURES, nothing),
        after=dict.fromkeys(MEASURES, nothing),
    )


def common_contacts(baseline: WindowSet, current: WindowSet) -> Indices:
    """The contacts usable in both; none if there are too few for a model."""
    common = np.flatnonzero(baseline.usable & current.usable)
    return common if len(common) >= 2 else common[:0]


def _add_refitted(
    result: Comparison,
    baseline: WindowSet,
    current: WindowSet,
    common: Indices,
    config: Config,
    refit: Refitter,
) -> None:
    """Fill in the figures on the common contacts."""
    effects, frames = result.effects, baseline.with_all(common)
    before = refit("baseline", frames, common)
    after = refit("current", current.with_all(common), common)
    if before is None or after is None:
        effects |= {name: Figure(updating=True) for name in FIGURES if name != "published"}
        return

    first, second = moments(before[:, 0]), moments(after[:, 0])
    aligned = np.zeros_like(baseline.moments)
    aligned[baseline.complete(common)] = first
    half = len(first) // 2
    effects["same_contacts"] = _figure(first, second, config)
    effects["contact_loss"] = _figure(baseline.moments, aligned, config, paired=True)
    effects["baseline_drift"] = _figure(first[:half], first[half:], config)
    per_contact = cohens_d(moments(before[:, 0].T), moments(after[:, 0].T))
    result.contact_d = listed(spread(per_contact, common, current.channels))
    result.before, result.after = (_means(v, common, current.channels) for v in (before, after))

    amplitudes = baseline.amplitude(common), current.amplitude(common)
    if not np.all(np.array(amplitudes) > 0):  # a flat contact, with quality checks off
        return
    matched = refit("gain_matched", frames, common, amplitudes[1] / amplitudes[0])
    effects["gain_matched"] = (
        Figure(updating=True)
        if matched is None
        else _figure(moments(matched[:, 0]), second, config)
    )


def _figure(first: Floats, second: Floats, config: Config, paired: bool = False) -> Figure:
    fewest = round(FEWEST_SECONDS / config.window.step)
    return figure(first, second, fewest, config.effects.seed, paired)


def _means(values: Floats, contacts: Indices, channels: int) -> dict[Measure, Values]:
    means = spread(mean_over_windows(values), contacts, channels)
    return {measure: listed(row) for measure, row in zip(MEASURES, means, strict=True)}
