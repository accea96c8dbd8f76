"""Any per-contact measure, before against after: every figure that its views allow."""

from collections.abc import Mapping

import numpy as np

from ...wire.comparison import Figure, MeasureEffect, Values
from ...wire.figures import AFTER, BEFORE, FIGURE_KINDS, HEADLINE, FigureKind, View
from ..measures.series import Series
from ..windows.window_set import moments
from .cautions import on_the_figures
from .cohen import cohens_d, figure, listed, no_change_range
from .rate_ratio import rate_ratio

Views = Mapping[View, Series | None]
"""A measure's values. A view is None while it is worked out, and absent if it cannot be had."""

UPDATING = MeasureEffect(Figure(updating=True), [], [])
"""Of a measure of which nothing is known yet."""


def compare_measure(views: Views, channels: int, seed: int) -> MeasureEffect:
    """The figures, the range of no change, each contact's values, and the cautions on those."""
    effects = {
        name: _figure(kind, views[kind.first], views[kind.second], seed)
        for name, kind in FIGURE_KINDS.items()
        if kind.first in views and kind.second in views
    }
    headline, before, after = effects.get(HEADLINE, Figure()), views.get(BEFORE), views.get(AFTER)
    if before is None or after is None:
        nothing: Values = [None] * channels
        return MeasureEffect(headline, nothing, nothing, effects=effects, contact_d=nothing)
    no_change = no_change_range(before.moments, len(after.moments), before.sampling)
    ratio = None
    if before.counts is not None and after.counts is not None:
        ratio = rate_ratio(before.counts, after.counts)
    return MeasureEffect(
        effect=headline,
        before=listed(before.overall),
        after=listed(after.overall),
        unavailable=before.unavailable or after.unavailable,
        note=before.note,
        rate_ratio=ratio,
        effects=effects,
        no_change=no_change,
        contact_d=listed(cohens_d(moments(before.by_epoch.T), moments(after.by_epoch.T))),
        cautions=list(on_the_figures(effects, no_change)),
    )


def _figure(kind: FigureKind, first: Series | None, second: Series | None, seed: int) -> Figure:
    if first is None or second is None:
        return Figure(updating=True)
    one, other = first.moments, second.moments
    if kind.windows == "halves":
        one, other = one[: len(one) // 2], other[len(other) // 2 :]
    elif kind.windows == "paired":  # the second may lack some of the first's windows
        other, used = np.zeros_like(one), set(second.ends)
        other[[frame in used for frame in first.ends]] = second.moments
    return figure(one, other, first.sampling, seed, paired=kind.windows == "paired")
