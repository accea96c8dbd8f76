"""A stage against its baseline: whether the sides are comparable, and fragility's figures."""

from collections.abc import Collection, Mapping
from typing import Any

from msgspec.structs import replace

from ..._util.arrays import Floats
from ...config import Config
from ...pipeline.frame import spread
from ...wire.comparison import (
    FIGURES,
    MEASURES,
    Comparison,
    Figure,
    Measure,
    MeasureEffect,
    Seconds,
    Values,
)
from ...wire.figures import HEADLINE, VIEWS, View
from ..case.stages import Stage, StageSnapshot
from ..conditions.changes import REFERENCE, caution
from ..conditions.matching import Match
from ..measures.series import Sampling, Series
from .cautions import LESS_SHARED, on_the_model, on_the_signal, was_accepted
from .measure import UPDATING, Views
from .sides import Sides

REFERENCE_GAP = 0.15
"""Between `same_contacts` and `average_reference`: a change of reference may explain it."""


def fragility_views(
    measure: Measure, match: Match, sides: Sides, fits: Mapping[View, Floats | None], config: Config
) -> Views:
    """From the windows as first fitted, and the `fits` that `refittings` asked for."""
    sampling, views = Sampling.of_windows(config), dict[View, Series | None]()
    for view in (each for each in VIEWS if each.contacts == "own"):
        side = getattr(match, view.side)
        views[view] = Series(side.values(measure), side.frames, sampling)
    for view, values in fits.items():
        side, views[view] = getattr(sides, view.side), None
        if values is not None:
            laid_out = spread(values[:, MEASURES.index(measure)], sides.common, side.channels)
            views[view] = Series(laid_out, side.frames, sampling)
    return views


def compare_stage(
    blank: Comparison,
    match: Match,
    sides: Sides,
    measures: Mapping[Measure, MeasureEffect],
    accepts: Collection[str],
) -> Comparison:
    """A `blank_comparison`, with each kind of fragility's figures and with the cautions.

    `accepts` are the causes that a person has checked.
    """
    product = measures["product"]
    used = {"baseline_used": sides.baseline.seconds, "current_used": sides.current.seconds}
    result = replace(
        blank,
        effects=blank.effects | product.effects,
        no_change=product.no_change,
        contact_d=product.contact_d,
        before={name: each.before for name, each in measures.items()},
        after={name: each.after for name, each in measures.items()},
        measures={name: each for name, each in measures.items() if name != "product"},
        common=len(match.common),
        changed_contacts={blank.channels[k]: why for k, why in match.changed.items()},
        seconds=replace(blank.seconds, **used),
    )
    causes, accepted, doubts = list(match.causes), list(match.accepted), []
    if match.doubtful_reference and not causes:
        same, averaged = result.effects["same_contacts"], result.effects["average_reference"]
        if same.updating or averaged.updating:  # it is not yet known whether they may be shown
            return still_updating(result)
        gap = 0.0 if same.d is None or averaged.d is None else same.d - averaged.d
        found = caution(REFERENCE, match.doubtful_reference)
        # Noise in the baseline's reference lowers d. A focus that drove the array raises it.
        if gap > REFERENCE_GAP and match.doubtful_reference.score < 0:
            doubts.append(LESS_SHARED)
        elif abs(gap) > REFERENCE_GAP:
            (accepted if REFERENCE in accepts else causes).append(found)
    cautions = [
        *causes,
        *map(was_accepted, accepted),
        *on_the_signal(result, match, sides),
        *doubts,
        *(() if causes else product.cautions),
        *on_the_model(result, match),
    ]
    codes = [each.code for each in accepted]
    return replace(result, comparable=not causes, accepted=codes, cautions=cautions)


def blank_comparison(stage: StageSnapshot, seconds: Seconds) -> Comparison:
    """A comparison of this stage with no figure in it."""
    newest = (stage.frames or stage.baseline)[-1:]
    names = list(newest[0].channels) if newest else []
    nothing: Values = [None] * len(names)
    return Comparison(
        **title_fields(stage.stage),
        time=newest[0].time if newest else 0.0,
        effects=dict.fromkeys(FIGURES, Figure()),
        seconds=seconds,
        channels=names,
        headline=HEADLINE,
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
        measures=dict.fromkeys(MEASURES[1:], replace(UPDATING, headline=HEADLINE)),
    )
