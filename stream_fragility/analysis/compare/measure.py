"""Any per-contact measure, before against after: every figure that its views allow."""

import dataclasses
from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from ...wire.comparison import Figure, MeasureEffect, Values
from ...wire.figures import AFTER, BEFORE, FIGURE_KINDS, UNSCALED, FigureKind, View
from ..measures.series import Series
from ..windows.window_set import moments
from .cautions import on_the_figures
from .cohen import cohens_d, figure, listed
from .no_change import no_change_range
from .rate_ratio import rate_ratio

Views = Mapping[View, Series | None]
"""A measure's values. A view is None while it is worked out, and absent if it cannot be had."""

UPDATING = MeasureEffect(Figure(updating=True), [], [])
"""Of a measure of which nothing is known yet."""


def compare_measure(
    views: Views, channels: int, seed: int, headline: str = UNSCALED
) -> MeasureEffect:
    """The figures with their ranges of no change, each contact's values, and the cautions."""
    effects = {
        name: _figure(kind, views[kind.first], views[kind.second], seed)
        for name, kind in FIGURE_KINDS.items()
        if kind.first in views and kind.second in views
    }
    unscaled, before, after = effects.get(UNSCALED, Figure()), views.get(BEFORE), views.get(AFTER)
    if before is None or after is None:
        nothing: Values = [None] * channels
        return MeasureEffect(
            unscaled, nothing, nothing, effects=effects, contact_d=nothing, headline=headline
        )
    ratio, cautions = None, list(on_the_figures(effects, headline))
    if (seconds := before.counted_seconds) and after.counted_seconds:
        ratio = rate_ratio(before.by_epoch * seconds / 60, after.by_epoch * seconds / 60, seconds)
        # The ratio has its own range, and d says little of counts that are mostly 0.
        cautions = [each for each in cautions if each.code != "within_drift"]
    return MeasureEffect(
        effect=unscaled,
        before=listed(before.overall),
        after=listed(after.overall),
        unavailable=before.unavailable or after.unavailable,
        note=before.note,
        rate_ratio=ratio,
        effects=effects,
        no_change=unscaled.no_change,
        contact_d=listed(cohens_d(moments(before.by_epoch.T), moments(after.by_epoch.T))),
        cautions=cautions,
        headline=headline,
    )


def on_contacts_with_values(views: Mapping[View, Series]) -> dict[View, Series]:
    """Without any contact that has no value on one side, since that alone would move d."""
    if any(each.unavailable for each in views.values()):
        return dict(views)
    known = np.all([np.isfinite(each.overall) for each in views.values()], axis=0)
    note = next(filter(None, (each.note for each in views.values())), "")
    why = "" if known.any() else "no contact has a value on both sides"
    return {
        view: dataclasses.replace(
            each, by_epoch=np.where(known, each.by_epoch, np.nan), note=note, unavailable=why
        )
        for view, each in views.items()
    }


def _figure(kind: FigureKind, first: Series | None, second: Series | None, seed: int) -> Figure:
    if first is None or second is None:
        return Figure(updating=True)
    one, other = first.moments, second.moments
    if kind.windows == "halves":
        one, other = one[: len(one) // 2], other[len(other) // 2 :]
    elif kind.windows == "paired":  # the second may lack some of the first's windows
        other, used = np.zeros_like(one), set(second.ends)
        other[[frame in used for frame in first.ends]] = second.moments
    result = figure(one, other, first.sampling, seed, paired=kind.windows == "paired")
    if result.ci is None:
        return result
    return replace(result, no_change=no_change_range(one, other, first.sampling))
