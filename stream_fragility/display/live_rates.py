"""The rate of spikes as live displays show it beside fragility: a few lines, and maps."""

from typing import NamedTuple

from .._util.text import printable
from . import rate_wording
from .colours import rate_top
from .maps import Map, Maps
from .state import DisplayState


class LiveRates(NamedTuple):
    """One kind of event in the stage that is under way."""

    name: str
    highest: str
    change: str
    """Against the baseline; empty if there is nothing to say of that."""
    maps: Maps
    """The last is this stage's. Before it is the same placement's baseline, if it has one."""


def live_rates(state: DisplayState) -> LiveRates | None:
    """Spikes, or else the first kind that is looked for. None unless the rates are current."""
    if (rates := state.rates()) is None or not rates.current.kinds:
        return None
    kind, counts = next(iter(rates.current.kinds.items()))
    name = rate_wording.events(kind)
    sides = {f"{name} so far": counts}
    if rates.baseline and kind in rates.baseline.kinds:
        sides = {f"{name} before": rates.baseline.kinds[kind]} | sides
    top = rate_top(each.per_minute for each in sides.values())
    maps = [Map(title, state.array(each.per_minute) / top) for title, each in sides.items()]
    message, effect, change = state.biomarker(f"{kind}_rate"), state.effect(), ""
    if message and message.comparison and effect:
        change = rate_wording.compared(kind, message.comparison, effect, brief=True)
    return LiveRates(
        printable(f"{name.capitalize()}, {rates.current.title}"),
        rate_wording.highest(counts, state.labels),
        change,
        Maps(maps, "0", f"{rate_wording.per_minute(top)} a minute", ""),
    )
