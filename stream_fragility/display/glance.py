"""What a live display leads with: whether fragility has changed, how sure that is, and where."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from .._util.arrays import highest_first
from .._util.text import printable, sentence
from ..wire.comparison import Comparison, Figure, Measure, Values
from . import wording
from .finding import (
    ASIDES,
    BEING_WORKED_OUT,
    NO_ALL_CLEAR,
    UNFINISHED,
    Finding,
    finding,
    in_brief,
    standing_out,
)
from .state import DisplayState

SAID_ELSEWHERE = (*ASIDES, "too_little_data")
"""Cautions that the sentence says already, or that are on a figure which is one key away."""
NO_CAUTION = "No check raised a doubt."


class Glance(NamedTuple):
    """The present stage against its baseline."""

    finding: Finding
    figure: Figure | None = None
    """The headline, if it may be drawn over its range."""
    basis: str = ""
    """What it rests on."""
    cautions: tuple[str, ...] = ()
    """Those that the finding does not give, the weightiest first."""
    earlier: tuple[str, ...] = ()


class Where(NamedTuple):
    """The contacts of the present stage, or during `pre` those of the baseline."""

    sentence: str
    basis: str = ""
    contacts: tuple[int, ...] = ()
    """Those that stand out."""
    means: Mapping[str, Values] = {}


def glance(state: DisplayState) -> Glance:
    status, effect = state.status, state.effect() or state.final_effect()
    if effect is None:
        if status is None or status.phase == "pre":
            return Glance(finding(None, state.ended))
        return Glance(UNFINISHED if state.has_said_all else BEING_WORKED_OUT)
    found = finding(effect, state.ended)
    basis = f"{sentence(wording.sides(effect, _title(effect, state)))}."
    basis = basis if effect.seconds.baseline or effect.updating else ""
    texts = (printable(each.text) for each in effect.cautions if each.code not in SAID_ELSEWHERE)
    cautions = tuple(text for text in texts if text != found.why)
    is_known = found.direction != "unknown"
    is_clean = is_known and not cautions and not (status and status.alarms)
    return Glance(
        found,
        wording.headline_figure(effect) if is_known else None,
        f"{basis} {NO_CAUTION}" if is_clean else basis,
        cautions,
        tuple(printable(f"{_title(each, state)}: {in_brief(each)}") for each in effect.stages),
    )


def where(state: DisplayState) -> Where:
    """Over the whole stage, as in summary.json. A few seconds would rank the contacts by chance."""
    status, effect = state.status, state.effect()
    if status is None or status.phase == "pre":
        return in_the_baseline(state)
    if effect is None:
        return Where(standing_out(None, (), ended=state.has_said_all))
    seconds = effect.seconds.current_used or effect.seconds.current
    basis = f"In {effect.phase} {effect.stage}, over {seconds:.0f} s."
    means = {str(name): values for name, values in effect.means.items()}
    if effect.stands_out is None and not effect.comparable:  # more signal would not help
        return Where(standing_out(None, ()), means=means)
    return _where(state, effect.stands_out, basis, means)


def in_the_baseline(state: DisplayState) -> Where:
    if (baseline := state.baseline()) is None:
        return Where(standing_out(None, (), ended=state.has_said_all))
    basis = f"In the baseline, over {baseline.seconds:.0f} s."
    return _where(state, baseline.stands_out, basis, baseline.means)


def ranking(state: DisplayState, found: Where, measure: Measure, count: int) -> list[int]:
    """The contacts with the highest means, whether or not they stand out."""
    return highest_first(state.array(found.means.get(measure, [])))[:count]


def reach(figure: Figure) -> int:
    """Where the axis ends that this figure is drawn on."""
    ends = [figure.d or 0.0, *(figure.ci or ()), *(figure.no_change or ())]
    return max(1, math.ceil(max(map(abs, ends))))


def _where(
    state: DisplayState, names: list[str] | None, basis: str, means: Mapping[str, Values]
) -> Where:
    if names and not set(names) <= set(state.channels):  # no status has named them yet
        names = None
    basis = f"{basis} {NO_ALL_CLEAR}" if names == [] else basis
    contacts = tuple(map(state.channels.index, names or ()))
    return Where(
        standing_out(names, state.channels, ended=state.ended), printable(basis), contacts, means
    )


def _title(stage: Comparison, state: DisplayState) -> str:
    """A name can be long, so it is left out if the header has it and the grid has not moved."""
    effect = state.effect()
    placements = {each.placement for each in effect.stages} if effect else set()
    if effect and placements <= {effect.placement}:
        return f"{stage.phase} {stage.stage}"
    return stage.title
