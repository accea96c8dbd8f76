"""A placement's map fitted into a box, with labels that cover no other contact or label."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..._util.text import printable
from ...contacts.layout import Lead, leads
from ...contacts.names import shortened
from ...wire.field import drawn_positions
from ...wire.results import PlacementSummary
from ..geometry import MapLayout, free_spot, placement_layout
from ..lettering import cut, width_of
from .blocks import SMALL

READABLE, LEAST = 6.8, 5.0  # sizes of type: for whole names, and for numbers alone
CALLOUT, MARGIN = 8.0, 18.0


class Label(NamedTuple):
    """Text with its middle at a place."""

    text: str
    x: float
    y: float
    size: float
    contact: int
    kind: str
    """`inside` its contact, the `heading` of its lead, or a `callout` with a line to it."""


class FittedMap(NamedTuple):
    """In pixels."""

    points: Floats
    radius: float
    labels: list[Label]
    height: float
    centimetre: float | None
    caption: str


def fitted_map(
    placement: PlacementSummary, grids: Sequence[str], width: float, height: float
) -> FittedMap:
    """Where whole names would be too small, each contact has its number and each lead its name."""
    names = [each.name for each in placement.contacts]
    whole = [printable(each) for each in shortened(names)]
    layout = placement_layout(placement, grids)
    plain = _scaled(layout, width, height, 0.0)
    inside = list(_inside(whole, plain, READABLE))
    if len(inside) == len(whole):
        return plain._replace(labels=inside)
    positions = drawn_positions(placement.contacts)
    grouped = leads(names, positions, grids if placement.grids is None else placement.grids)
    layout = placement_layout(placement, grids, headed=True)
    headed = {each.contact for each in layout.headings}
    scattered = [lead for lead in grouped if headed.isdisjoint(lead.cells)]
    margin = MARGIN if scattered else 0.0
    fitted, unit = _scaled(layout, width, height, margin), _unit(layout, width, height, margin)
    labels = list(_inside(_numbers(whole, grouped), fitted, LEAST))
    lead_of, size = {k: lead for lead in grouped for k in lead.cells}, min(SMALL, 0.7 * unit)
    for contact, x, y, room in layout.headings:
        text = cut(printable(lead_of[contact].name), room * unit, size, bold=True)
        middle = margin + x * unit + width_of(text, size, bold=True) / 2
        labels.append(Label(text, middle, margin + y * unit, size, contact, "heading"))
    ends = dict.fromkeys(list(lead.cells)[end] for end in (-1, 0) for lead in scattered)
    for contact in ends:
        labels += _callout(cut(whole[contact], 70, CALLOUT), contact, fitted, labels, width)
    return fitted._replace(labels=labels)


def _unit(layout: MapLayout, width: float, height: float, margin: float) -> float:
    return min((width - 2 * margin) / max(layout.width, 6), (height - 2 * margin) / layout.height)


def _scaled(layout: MapLayout, width: float, height: float, margin: float) -> FittedMap:
    unit = _unit(layout, width, height, margin)
    points = np.array(layout.points).reshape(-1, 2) * unit + margin
    # A projection brings contacts closer than they are.
    usual = float(np.percentile(_nearest(points).clip(0.6 * unit, unit), 25)) if len(points) else 0
    centimetre = layout.centimetre and layout.centimetre * unit
    height = layout.height * unit + 2 * margin
    return FittedMap(points, 0.46 * usual, [], height, centimetre, layout.caption)


def _nearest(points: Floats) -> Floats:
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    np.fill_diagonal(distances, 1e6)
    return np.asarray(distances.min(axis=1, initial=1e6))


def _inside(texts: Sequence[str], fitted: FittedMap, least: float) -> Iterator[Label]:
    """Each within the part of its circle that no other circle reaches."""
    rooms = np.minimum(fitted.radius, _nearest(fitted.points) - fitted.radius).tolist()
    for k, (text, (x, y)) in enumerate(zip(texts, fitted.points.tolist(), strict=True)):
        size = min(SMALL, 2 * rooms[k] / float(np.hypot(width_of(text, 1), 0.75)))
        if size >= least:
            yield Label(text, x, y, size, k, "inside")


def _numbers(names: Sequence[str], grouped: Sequence[Lead]) -> list[str]:
    """Each name without its lead's, unless two contacts of the lead would then look alike."""
    numbers = list(names)
    for lead in grouped:
        found = [re.search(r"(\d+)(?:(-)\D*(\d+))?$", names[k]) for k in lead.cells]
        own = ["".join(each.groups("")) for each in found if each]
        if len(set(own)) == len(found):
            for k, number in zip(lead.cells, own, strict=True):
                numbers[k] = number
    return numbers


def _callout(
    text: str, contact: int, fitted: FittedMap, others: Sequence[Label], width: float
) -> list[Label]:
    """None if there is no room for it."""
    outside = (each for each in others if each.kind != "inside")
    taken = [(x, y, fitted.radius, fitted.radius) for x, y in fitted.points.tolist()]
    taken += [(e.x, e.y, width_of(e.text, e.size, True) / 2, 0.6 * e.size) for e in outside]
    half = width_of(text, CALLOUT) / 2 + 1, 0.6 * CALLOUT
    spot = free_spot(fitted.points[contact], half, taken, (0, 0, width, fitted.height))
    return [Label(text, *spot, CALLOUT, contact, "callout")] if spot else []
