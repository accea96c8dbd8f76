"""Two sets of windows compared: the effect sizes, and what lies behind them.

Nothing here remembers anything. The same windows always give the same figures.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from ..._util.arrays import Floats, Indices, Mask, mean_over_windows
from ...config import Config
from ...pipeline.frame import Frame, spread
from ...wire.comparison import FIGURES, MEASURES, Comparison, Figure, Measure, Seconds, Values
from ..conditions.matching import Match
from ..stages import Stage, StageSnapshot
from .cautions import cautions
from .cohen import cohens_d, fragility_figure, listed, no_change_range
from .refit import Refitted
from .window_set import WindowSet, moments

MISSING_SHARE = 0.05
"""Of the common contacts, that a window may lack and still be used. So few move d very little."""
REFERENCE_GAP = 0.15
"""Between `same_contacts` and `average_reference`: a change of reference may explain it."""
Refitter = Callable[[Sequence[Frame], Sequence[Frame], Floats | None], Refitted]
"""Fits a baseline's and a stage's windows again on their common contacts, given the gains that
take the one's amplitudes to the other's."""


def compare_windows(
    result: Comparison, match: Match, config: Config, refit: Refitter
) -> Comparison:
    """Fill in an `empty_comparison` from the windows and contacts that the sides have alike."""
    baseline, current, common = match.baseline, match.current, match.common
    result.effects["published"] = fragility_figure(baseline.moments, current.moments, config)
    result.common = len(common)
    result.changed_contacts = {result.channels[k]: why for k, why in match.changed.items()}
    causes, behind = list(match.causes), 0.0
    if len(common):
        missing = int(MISSING_SHARE * len(common)) if config.quality.enabled else 0
        first, second = (side.complete(common, missing) for side in (baseline, current))
        before, after = baseline.chosen(first), current.chosen(second)
        result.seconds = replace(
            result.seconds, baseline_used=before.seconds, current_used=after.seconds
        )
        if before.frames and after.frames:
            behind = result.time - after.frames[-1].time
            _add_refitted(result, match, first, before, after, config, refit)
    same, averaged = result.effects["same_contacts"], result.effects["average_reference"]
    if match.slight_reference and not causes:
        if averaged.updating:  # it is not yet known whether the headline may be shown
            return still_updating(result)
        if (
            same.d is not None
            and averaged.d is not None
            and abs(same.d - averaged.d) > REFERENCE_GAP
        ):
            causes.append(match.slight_reference)
    result.comparable = not causes
    result.cautions = [*causes, *cautions(result, match, behind)]
    return result


def empty_comparison(stage: StageSnapshot, seconds: Seconds) -> Comparison:
    """A comparison of this stage with no figure in it yet."""
    newest = (stage.frames or stage.baseline)[-1:]
    names = list(newest[0].channels) if newest else []
    nothing: Values = [None] * len(names)
    return Comparison(
        **title_fields(stage.stage),
        time=newest[0].time if newest else 0.0,
        effects=dict.fromkeys(FIGURES, Figure()),
        seconds=seconds,
        channels=names,
        common=0,
        contact_d=nothing,
        before=dict.fromkeys(MEASURES, nothing),
        after=dict.fromkeys(MEASURES, nothing),
    )


def title_fields(stage: Stage) -> dict[str, Any]:
    """The fields of a comparison that say which stage it is."""
    return {
        "phase": stage.phase,
        "stage": stage.number,
        "placement": stage.placement,
        "provisional": stage.phase == "resection",
    }


def still_updating(result: Comparison) -> Comparison:
    """The comparison with every figure withheld, until it is known whether they may be shown."""
    nothing: Values = [None] * len(result.channels)
    return replace(
        result,
        effects=dict.fromkeys(FIGURES, Figure(updating=True)),
        contact_d=nothing,
        after=dict.fromkeys(MEASURES, nothing),
    )


def _add_refitted(
    result: Comparison,
    match: Match,
    used: Mask,
    baseline: WindowSet,
    current: WindowSet,
    config: Config,
    refit: Refitter,
) -> None:
    """Fill in the figures on the common contacts. `used` marks `baseline` in the whole of it."""
    effects, common = result.effects, match.common
    amplitudes = np.array([baseline.amplitude(common), current.amplitude(common)])
    # A flat contact, with quality checks off, has no gain.
    gains = amplitudes[1] / amplitudes[0] if (amplitudes > 0).all() else None
    refitted = refit(baseline.frames, current.frames, gains)
    before, after = refitted.before, refitted.after
    if before is None or after is None:
        effects |= {name: Figure(updating=True) for name in FIGURES if name != "published"}
        return

    first, second = moments(before[:, 0]), moments(after[:, 0])
    whole = match.baseline.moments
    aligned = np.zeros_like(whole)
    aligned[used] = first
    half = len(first) // 2
    effects["same_contacts"] = fragility_figure(first, second, config)
    effects["contact_loss"] = fragility_figure(whole, aligned, config, paired=True)
    effects["baseline_drift"] = fragility_figure(first[:half], first[half:], config)
    result.no_change = no_change_range(first, len(second), config)
    per_contact = cohens_d(moments(before[:, 0].T), moments(after[:, 0].T))
    result.contact_d = listed(spread(per_contact, common, current.channels))
    result.before, result.after = (_means(v, common, current.channels) for v in (before, after))

    def figure(before: Floats | None, after: Floats | None) -> Figure:
        if before is None or after is None:
            return Figure(updating=True)
        return fragility_figure(moments(before[:, 0]), moments(after[:, 0]), config)

    if config.signal.reference == "average":
        effects["average_reference"] = effects["same_contacts"]
    elif config.signal.reference == "recorded":  # bipolar pairs have no reference left to average
        effects["average_reference"] = figure(refitted.averaged_before, refitted.averaged_after)
    if gains is not None:
        effects["gain_matched"] = figure(refitted.gain_matched, after)


def _means(values: Floats, contacts: Indices, channels: int) -> dict[Measure, Values]:
    means = spread(mean_over_windows(values), contacts, channels)
    return {measure: listed(row) for measure, row in zip(MEASURES, means, strict=True)}
