"""What the page draws, as JSON. The page decides only whether this has stopped coming."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from msgspec.structs import asdict

from ..._util.text import clock, printable
from ...config.catalogue import RATES
from ...contacts.names import lead_and_number
from ...wire.comparison import Measure
from .. import custom_wording, header, wording
from ..colours import CHANGE, TOP, levels, scale
from ..course_drawing import ON_BLACK, course_drawing, least_height
from ..field.panels import panels, panels_view, periods, rates_in
from ..glance import Glance, glance, ranking, reach, where
from ..heat import bands, heat, pooled
from ..live_rates import live_rates
from ..maps import Map, fragility_maps
from ..state import DisplayState
from ..svg import Node
from ..traces import Page, Piece, traces_view
from ..wording import BESIDE

COLUMNS = 120
BANDS = 160
RANKED = 5


class Strip(NamedTuple):
    """The room that a page has for the whole case, and the size of its type, in pixels."""

    width: float
    height: float
    type_size: float


def page_view(state: DisplayState, measure: Measure, strip: Strip | None = None) -> dict[str, Any]:
    view, status = header_view(state), state.status
    if status is None:
        return view
    shown, seen = fragility_maps(state, measure), glance(state)
    view |= {
        "measure": wording.fragility(measure),
        "palette": scale(status.palette),
        "change_palette": scale(CHANGE),
        "scale_top": shown.high,
        "change_range": shown.change,
        "lead": _lead_view(state, seen),
        "notices": header.notices(state, seen.cautions),
        "details": _details_view(state, measure),
        "course": _course_view(state, strip),
        "course_lanes": least_height(course) if (course := state.course()) else 10,
        "numbers": [lead_and_number(name)[1] for name in state.channels],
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
        "custom": list(custom_wording.live_rows(state)),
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
            "caption": " ".join(["Fragility in the last minute.", *state.heatmap_caveats()]),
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
    return {
        "halt": halt and halt._asdict() | {"ended": state.ended},
        "phase": status.phase,
        "phase_title": wording.phase_title(status) + ", on HOLD" * status.held,
        "strip": header.status_parts(state),
        "alarms": [printable(text) for text in status.alarms],
        "standing": header.standing(state),
        "notices": header.notices(state),
    }


def _map_view(shown: Map) -> dict[str, Any]:
    return {
        "title": shown.title,
        "change": shown.change,
        "empty": shown.empty,
        "withheld": shown.withheld,
        "levels": levels(shown.values).tolist(),
        "standing_out": shown.standing_out,
    }


def _rates_view(state: DisplayState) -> dict[str, Any] | None:
    if (rates := live_rates(state)) is None:
        return None
    maps = list(map(_map_view, rates.maps.maps))
    return rates._asdict() | {"maps": maps, "scale_top": rates.maps.high}


def _lead_view(state: DisplayState, seen: Glance) -> dict[str, Any]:
    """A figure that is withheld goes out without its number, so that no page can show it."""
    found = where(state)
    in_pre = state.status and state.status.phase == "pre" and not state.ended
    return seen.finding._asdict() | {
        "direction": "baseline" if in_pre else seen.finding.direction,
        "gauge": seen.figure and asdict(seen.figure) | {"reach": reach(seen.figure)},
        "basis": seen.basis,
        "cautions": seen.cautions,
        "earlier": seen.earlier,
        "where": found.sentence,
        "where_basis": found.basis,
    }


def _details_view(state: DisplayState, measure: Measure) -> dict[str, Any]:
    effect, found = state.effect() or state.final_effect(), where(state)
    values, beside = (state.array(found.means.get(m, [])) for m in (measure, BESIDE[measure]))
    course = state.course()
    return {
        "figures": [
            (wording.spaced(name), wording.figure_text(effect, name), meaning)
            for name, meaning in wording.figures(effect).items()
        ]
        if effect
        else [],
        "cautions": [printable(each.text) for each in effect.cautions] if effect else [],
        "ranked_by": f"By {measure}, with {BESIDE[measure]} beside it, over the whole stage.",
        "top": [
            (state.labels[k], f"{values[k]:.2f}", f"{beside[k]:.2f}")
            for k in ranking(state, found, measure, RANKED)
        ],
        "notes": [printable(f"{clock(n.time)}: {n.text}") for n in course.notes] if course else [],
    }


def _course_view(state: DisplayState, strip: Strip | None) -> Node | None:
    course = state.course()
    return course_drawing(course, *strip, ON_BLACK) if course and strip else None
