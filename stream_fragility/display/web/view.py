"""What the page draws, as JSON. The page decides only whether this has stopped coming."""

from collections.abc import Sequence
from typing import Any

from ..._util.text import clock, printable
from ...config.catalogue import RATES
from ...contacts.names import by_reason
from ...wire.comparison import Measure
from ...wire.messages import StatusMessage
from .. import wording
from ..colours import CHANGE, TOP, levels, scale
from ..field.panels import panels, panels_view, periods, rates_in
from ..finding import in_brief
from ..heat import bands, heat, pooled
from ..live_rates import live_rates
from ..maps import Map, fragility_maps
from ..state import DisplayState
from ..traces import Page, Piece, traces_view
from ..wording import BESIDE

COLUMNS = 120
BANDS = 160


def page_view(state: DisplayState, measure: Measure) -> dict[str, Any]:
    view, status = header_view(state), state.status
    if status is None:
        return view
    recent, shown = state.recent(measure), fragility_maps(state, measure)
    beside = state.recent(BESIDE[measure])
    view |= {
        "notices": [*view["notices"], *state.heatmap_caveats()],
        "measure": measure,
        "beside": BESIDE[measure],
        "palette": scale(status.palette),
        "change_palette": scale(CHANGE),
        "scale_top": shown.high,
        "change_range": shown.change,
        "top": [
            {"label": state.labels[k], "value": f"{recent[k]:.2f}", "beside": f"{beside[k]:.2f}"}
            for k in state.ranking(measure, recent, 5)
        ],
        "labels": state.labels,
        "leads": [
            {
                "name": printable(lead.name),
                "shape": lead.shape,
                "guessed": lead.guessed,
                "cells": [(k, *place) for k, place in lead.cells.items()],
            }
            for lead in state.leads
        ],
        "maps": list(map(_map_view, shown.maps)),
        "rates": _rates_view(state),
        "effect": _effect_view(status, state),
        # The page asks for the field whenever this changes.
        "field": state.field_has_maps
        and state.field
        and f"{state.run} {state.field.seq} {state.field_is_current}",
    }
    if state.channels:
        picture, members = heat(state, measure, COLUMNS), bands(state.leads, BANDS)
        view["heat"] = {
            "labels": [state.labels[band[0]] for band in members],
            "levels": levels(pooled(picture.values, members) / TOP[measure]).tolist(),
            "phases": picture.phases,
            "counted": picture.counted.tolist(),
            "moves": picture.moves,
            "ticks": picture.ticks(),
        }
    return view


def field_view(state: DisplayState, measure: Measure, rate: int) -> dict[str, Any]:
    """The baseline beside the latest stage. `rate` counts through the rates that there are."""
    field, status = state.field, state.status
    if not (field and status and state.field_is_current):
        return {"panels": [], "photographs": field.photographs if field else []}
    every, rates = periods(field), rates_in(field)
    shown = [maps for maps in every if maps[0].phase == "pre" or maps is every[-1]]
    chosen = [rates[rate % len(rates)]] if rates else []
    found = [p for maps in shown for p in panels(field, maps, measure, status.palette, chosen)]
    return panels_view(field, sorted(found, key=lambda each: each.shows in RATES)) | {
        "rates": len(rates)
    }


def live_traces_view(
    state: DisplayState, pieces: Sequence[Piece], seconds: float, page: Page
) -> dict[str, Any]:
    """The newest seconds of signal."""
    view = header_view(state)
    if state.status and pieces:
        span = pieces[-1].time - seconds, pieces[-1].time
        out = state.status.excluded
        view["traces"] = traces_view(
            pieces,
            state.channels,
            state.leads,
            out,
            span,
            page,
            state.detections(),
            state.kinds_detected,
        )
    return view


def header_view(state: DisplayState) -> dict[str, Any]:
    """What stands at the top of every live page."""
    status, halt = state.status, state.halt()
    if status is None:
        return {"halt": halt and halt._asdict()}
    rejected = state.history[-1].rejected if state.history and not halt else ""
    return {
        "halt": halt and halt._asdict(),
        "phase": status.phase,
        "phase_title": wording.phase_title(status) + ", on HOLD" * status.held,
        "strip": [
            clock(status.time),
            wording.link(status),
            *filter(None, [wording.recording(status)]),
            wording.collected(status),
            f"{len(status.excluded)} out",
        ],
        "alarms": [printable(text) for text in status.alarms],
        "notices": [
            *wording.standing_notices(status, rejected),
            *map(printable, reversed(status.warnings)),
            *[f"Out: {by_reason(status.excluded)}"] * bool(status.excluded),
        ],
    }


def _map_view(shown: Map) -> dict[str, Any]:
    return {
        "title": shown.title,
        "change": shown.change,
        "empty": shown.empty,
        "withheld": shown.withheld,
        "levels": levels(shown.values).tolist(),
    }


def _rates_view(state: DisplayState) -> dict[str, Any] | None:
    if (rates := live_rates(state)) is None:
        return None
    maps = list(map(_map_view, rates.maps.maps))
    return rates._asdict() | {"maps": maps, "scale_top": rates.maps.high}


def _effect_view(status: StatusMessage, state: DisplayState) -> dict[str, Any]:
    """A figure that is withheld goes out without its number, so that no page can show it."""
    effect, in_pre = state.effect(), status.phase == "pre"
    if in_pre or effect is None:
        title = "begins once resection or post is marked" if in_pre else state.why_no_effect()
        return {"title": title, "figures": [], "cautions": [], "earlier": []}
    figures, no_change = [], wording.headline_figure(effect).no_change
    for name, figure in effect.effects.items():
        withheld = wording.is_withheld(effect, name)
        drawn = no_change and not withheld  # a bar points one way, so it needs a range
        figures.append(
            {
                "name": wording.spaced(name),
                "text": wording.figure_text(effect, name),
                "main": name in wording.main_figures(effect)[: None if effect.comparable else 1],
                "withheld": withheld,
                "d": figure.d if drawn else None,
                "ci": figure.ci if drawn else None,
            }
        )
    return {
        "title": wording.sides(effect),
        "figures": figures,
        "no_change": no_change if effect.comparable else None,
        "no_change_text": wording.no_change(effect),
        "cautions": [printable(caution.text) for caution in effect.cautions],
        "earlier": [f"{stage.title}: {in_brief(stage)}" for stage in effect.stages],
    }
