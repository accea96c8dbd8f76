"""The field as messages and results carry it, from a case's survey and what has been worked out."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ..._util.arrays import Floats
from ...config.catalogue import RATES
from ...contacts.layout import page_axes
from ...contacts.projection import on_the_page
from ...descriptions import Cavity, Corners, Tag
from ...events import Channel
from ...sites.arrays import Array
from ...sites.perspective import inverse, mapped
from ...sites.survey import Survey
from ...wire.comparison import MEASURES, Comparison, MeasureEffect, is_unconfirmed
from ...wire.field import (
    ArrayShape,
    CavityOutline,
    Contact,
    Field,
    FieldMap,
    PlacementSites,
    Point,
    drawn_positions,
)
from ...wire.results import BaselineMeasure

SHORTEST_MAP = 2.0  # seconds; a placement that was only passed through has none


def with_sites(contacts: Sequence[Channel], placement: str, survey: Survey) -> list[Contact]:
    if not survey.has_positions:
        return list(map(Contact.of, contacts))
    sites = survey.sites(placement)
    places = zip(contacts, _points(sites.points), sites.planes.tolist(), strict=False)
    return [Contact.of(each, site, plane if site else None) for each, site, plane in places]


def has_maps(survey: Survey, placements: Collection[str]) -> bool:
    """Whether a field with these placements can show more than the maps of a single one do."""
    return len(placements) > 1 or survey.has_positions or bool(survey.photographs)


def field_of(
    survey: Survey, contacts_at: Mapping[str, Sequence[Channel]], maps: Iterable[FieldMap]
) -> Field:
    shown = [each for each in maps if each.seconds >= SHORTEST_MAP]
    if not has_maps(survey, {each.placement for each in shown}):
        shown = []
    return Field(
        placements=[_placement(name, there, survey) for name, there in contacts_at.items()],
        photographs=survey.photographs,
        cavities=[_outline(each, survey) for each in survey.described(Cavity)],
        maps=shown,
    )


def baseline_map(
    placement: str, seconds: float, measures: Mapping[str, BaselineMeasure]
) -> FieldMap:
    values = {name: each.values for name, each in measures.items() if name in (*MEASURES, *RATES)}
    return FieldMap(placement, "pre", 0, seconds, values)


def stage_map(stage: Comparison, biomarkers: Mapping[str, MeasureEffect]) -> FieldMap:
    rates = {name: each.own for name, each in biomarkers.items() if each.own}
    shown = stage.comparable and stage.effects[stage.headline].no_change is not None
    seconds = stage.seconds.current if stage.means else 0.0
    return FieldMap(
        stage.placement,
        stage.phase,
        stage.stage,
        seconds,
        {str(name): values for name, values in stage.means.items()} | rates,
        stage.contact_d if shown else [],
        stage.accepted,
        is_unconfirmed(stage),
    )


def _placement(name: str, channels: Sequence[Channel], survey: Survey) -> PlacementSites:
    contacts = with_sites(channels, name, survey)
    pixels = {
        each.digest: _points(survey.on_photograph(name, each.digest)) for each in survey.photographs
    }
    page = on_the_page(drawn_positions(contacts))
    return PlacementSites(
        name=name,
        contacts=contacts,
        grids=survey.grids(name),
        arrays=[_array(each, page, survey) for each in survey.arrays(name)],
        pixels={digest: points for digest, points in pixels.items() if any(points)},
        tapped_on=list(dict.fromkeys(each.photograph for each in survey.described(Corners, name))),
        in_cavity=survey.in_cavity(
            name, max([0, *(each.stage for each in survey.described(Cavity))])
        ),
        tags={
            survey.channels[k]: tag.text
            for tag in survey.described(Tag, name)
            for k in survey.channels_on(tag.contact)[:1]
        },
    )


def _array(array: Array, page: Floats, survey: Survey) -> ArrayShape:
    ends = survey.electrodes.ends
    channels = np.flatnonzero(np.isin(ends, list(array.cells)).all(axis=1))
    cells = np.array([[array.cells[k] for k in pair] for pair in ends[channels].tolist()], float)
    down, right = (
        page_axes(cells.reshape(-1, 2, 2).mean(axis=1), page[channels]).T.astype(int).tolist()
    )
    shape = array.rows, array.columns, array.guessed
    steps = (down[0], down[1]), (right[0], right[1])
    return ArrayShape(array.name, *shape, survey.corner_names(array), channels.tolist(), steps)


def _outline(cavity: Cavity, survey: Survey) -> CavityOutline:
    pixels, own = {cavity.photograph: list(cavity.outline)}, survey.plane_of(cavity.photograph)
    for digest in {each.digest for each in survey.photographs} - pixels.keys():
        if own and (other := survey.plane_of(digest)) and other.plane == own.plane:
            points = mapped(inverse(other.matrix) @ own.matrix, np.array(cavity.outline))
            pixels[digest] = list(filter(None, _points(points)))
    return CavityOutline(cavity.stage, cavity.photograph, dict(sorted(pixels.items())))


def _points(points: Floats) -> list[Point | None]:
    return [None if np.isnan(x) else (x + 0.0, y + 0.0) for x, y in points.round(2).tolist()]
