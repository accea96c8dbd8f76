"""What the maps of the grids show: before, now and change."""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats
from ..wire.comparison import NOW_SECONDS, Measure
from ..wire.messages import BiomarkerMessage
from . import wording
from .colours import TOP, top_label
from .state import DisplayState

CHANGE_RANGE = 0.2


@dataclass(frozen=True)
class Map:
    """One value for each contact, to be drawn on the grids."""

    title: str
    values: Floats
    """From 0 to 1; for a change, 0.5 is none."""
    change: bool = False
    withheld: str = ""
    """Why the map is not shown; this text stands in its place."""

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
    maps, effect = (
        [Map(f"now ({NOW_SECONDS:g} s)", state.recent(measure) / TOP[measure])],
        state.effect(),
    )
    if state.status and state.status.phase != "pre":
        before = state.array(effect.before[measure] if effect else [])
        # From the stage's own refitted mean, not from "now": only that is on the same contacts.
        change = state.array(effect.after[measure] if effect else []) - before
        maps = [
            Map("before", before / TOP[measure]),
            *maps,
            _change_map(state, 0.5 + change / CHANGE_RANGE / 2),
        ]
    return Maps(maps, "0", top_label(measure), f"{CHANGE_RANGE:g}")


def biomarker_maps(state: DisplayState, message: BiomarkerMessage) -> Maps:
    """A biomarker has no fixed range, so the scale spans the values shown."""
    now, comparison = state.array(message.recent), message.comparison
    before, after = (state.array(getattr(comparison, side, [])) for side in ("before", "after"))
    known = [value for value in (*now, *before) if np.isfinite(value)] or [0.0]
    low, span = min(known), (max(known) - min(known)) or 1.0
    maps = [Map("now (1 min)", (now - low) / span)]
    if comparison:
        change = _change_map(state, 0.5 + (after - before) / span)
        maps = [Map("before", (before - low) / span), *maps, change]
    return Maps(maps, f"{low:.3g}", f"{low + span:.3g}", f"{span / 2:.2g}")


def _change_map(state: DisplayState, values: Floats) -> Map:
    effect, nothing = state.effect(), np.full(len(values), np.nan)
    if effect and not effect.comparable:
        return Map(wording.NOT_COMPARABLE, nothing, withheld=wording.remark(effect))
    return Map("change", values if effect else nothing, change=True)
