"""What the maps of the grids show: before, now and change."""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats
from ..wire.comparison import NOW_SECONDS, Measure
from ..wire.messages import BiomarkerMessage
from . import wording
from .colours import TOP, top_label
from .glance import in_the_baseline, where
from .state import DisplayState

CHANGE_RANGE = 0.2
NO_CHANGE_MAP = "No change is shown, since the two sides cannot be compared."


@dataclass(frozen=True)
class Map:
    """One value for each contact, to be drawn on the grids."""

    title: str
    values: Floats
    """From 0 to 1; for a change, 0.5 is none."""
    change: bool = False
    withheld: str = ""
    """Why the map is not shown; this text stands in its place."""
    standing_out: tuple[int, ...] = ()

    @property
    def empty(self) -> bool:
        """There is nothing to show yet, which must not be drawn as every contact out."""
        return bool(np.isnan(self.values).all())


@dataclass(frozen=True)
class Maps:
    """The maps that stand side by side, with the labels of their colour scales."""

    maps: list[Map]
    low: str
    high: str
    change: str
    """The change at either end of its scale."""


def fragility_maps(state: DisplayState, measure: Measure) -> Maps:
    """Once a run has ended it has no present, so its last stage's mean takes that place."""
    found, effect, top = where(state), state.effect(), TOP[measure]
    in_pre = state.status is None or state.status.phase == "pre"
    title, values = f"now ({NOW_SECONDS:g} s)", state.recent(measure)
    if state.ended:
        title = "baseline" if in_pre else "after"
        values = state.array(found.means.get(measure, []))
    maps = [Map(title, values / top, standing_out=found.contacts)]
    if not in_pre:
        before = state.array(effect.before[measure] if effect else [])
        # From the stage's own refitted mean, not from "now": only that is on the same contacts.
        change = state.array(effect.after[measure] if effect else []) - before
        # The whole baseline has the contacts that were removed since, and so shows the focus.
        whole = in_the_baseline(state)
        if whole.means and not (effect and effect.baseline_placement):
            first = Map(
                "before", state.array(whole.means[measure]) / top, standing_out=whole.contacts
            )
        else:
            first = Map("before", before / top)
        maps = [first, *maps, _change_map(state, 0.5 + change / CHANGE_RANGE / 2)]
    return Maps(maps, "0", top_label(measure), f"{CHANGE_RANGE:g}")


def biomarker_values(state: DisplayState, message: BiomarkerMessage) -> Floats:
    """Over the last minute; once the run has ended, over its last stage or its baseline."""
    if not state.ended:
        return state.array(message.recent)
    if message.comparison:
        return state.array(message.comparison.after if state.effect() else [])
    return state.array(in_the_baseline(state).means.get(message.name, []))


def biomarker_maps(state: DisplayState, message: BiomarkerMessage) -> Maps:
    """A biomarker has no fixed range, so the scale spans the values shown."""
    now, comparison = biomarker_values(state, message), message.comparison
    before, after = (state.array(getattr(comparison, side, [])) for side in ("before", "after"))
    known = [value for value in (*now, *before) if np.isfinite(value)] or [0.0]
    low, span = min(known), (max(known) - min(known)) or 1.0
    maps = [Map("at the end" if state.ended else "now (1 min)", (now - low) / span)]
    if comparison:
        change = _change_map(state, 0.5 + (after - before) / span)
        maps = [Map("before", (before - low) / span), *maps, change]
    return Maps(maps, f"{low:.3g}", f"{low + span:.3g}", f"{span / 2:.2g}")


def _change_map(state: DisplayState, values: Floats) -> Map:
    effect, nothing = state.effect(), np.full(len(values), np.nan)
    if effect and not effect.comparable:
        return Map(wording.NOT_COMPARABLE, nothing, withheld=NO_CHANGE_MAP)
    return Map("change", values if effect else nothing, change=True)
