"""Which placements share a picture, and whether that is a photograph, a plane or a plain map."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...contacts.projection import spacing
from ...descriptions import Photograph
from ...wire.field import Field, PlacementSites
from ..geometry import map_layout

CLEAR = 0.7  # pitches between the contacts of two placements, below which one would hide the other


class Part(NamedTuple):
    """Those contacts of one placement that lie on one surface."""

    placement: PlacementSites
    channels: list[int]
    points: Floats

    @property
    def pitch(self) -> float:
        return spacing(self.points) or 10.0

    def covers(self, other: "Part") -> bool:
        nearest = np.linalg.norm(self.points[:, None] - other.points, axis=-1).min()
        return bool(nearest < CLEAR * min(self.pitch, other.pitch))


@dataclass(frozen=True)
class Picture:
    """Placements that lie on one surface without covering each other."""

    surface: Photograph | int | None
    """A photograph, the number of a plane, or None for contacts that have no position."""
    parts: list[Part]

    def extent(self, field: Field) -> Floats:
        """All the points of the case on its surface, so that before and after are framed alike."""
        every = (_part(each, self.surface) for each in field.placements)
        parts = self.parts if self.surface is None else [each for each in every if each.channels]
        if isinstance(self.surface, Photograph):
            parts = [each for each in parts if _is_within(each, self.surface)]
        return np.concatenate([each.points for each in parts])


def pictures(field: Field, placements: Sequence[PlacementSites], stage: int) -> list[Picture]:
    """Every contact of these placements in as few pictures as keep each one in view."""
    found: list[Picture] = []
    for surface, part in _on_surfaces(field, placements, stage):
        shared = (each for each in found if surface is not None and each.surface == surface)
        if room := next((p for p in shared if not any(map(part.covers, p.parts))), None):
            room.parts.append(part)
        else:
            found.append(Picture(surface, [part]))
    return found


def _on_surfaces(
    field: Field, placements: Sequence[PlacementSites], stage: int
) -> Iterator[tuple[Photograph | int | None, Part]]:
    def worth(photograph: Photograph) -> tuple[int, ...]:
        """It shows the most placements, and was taken nearest to this stage."""
        digest, place = photograph.digest, field.photographs.index(photograph)
        return (
            sum(_is_within(_part(each, photograph), photograph) for each in placements),
            any(each.stage == stage and each.drawn_on == digest for each in field.cavities),
            sum(digest in each.tapped_on for each in placements),
            place if stage else -place,
        )

    photographs = sorted(field.photographs, key=worth, reverse=True)
    for placement in placements:
        planes = dict.fromkeys(each.plane for each in placement.contacts if each.site)
        drawn: set[int] = set()
        surfaces: list[Photograph | int | None] = [*photographs, *planes, None]
        for surface in surfaces:
            part = _part(placement, surface)
            in_view = not isinstance(surface, Photograph) or _is_within(part, surface)
            if part.channels and in_view and drawn.isdisjoint(part.channels):
                drawn.update(part.channels)
                yield surface, part


def _part(placement: PlacementSites, surface: Photograph | int | None) -> Part:
    contacts = placement.contacts
    if isinstance(surface, Photograph):
        points = dict(enumerate(placement.pixels.get(surface.digest, [])))
    elif surface is not None:
        points = {k: each.site for k, each in enumerate(contacts) if each.plane == surface}
    else:
        lost = {k: each for k, each in enumerate(contacts) if not each.site}
        names, positions = [c.name for c in lost.values()], [c.position for c in lost.values()]
        points = dict(zip(lost, map_layout(names, positions, placement.grids).points, strict=True))
    known = {k: point for k, point in points.items() if point}
    return Part(placement, list(known), np.array(list(known.values())).reshape(-1, 2))


def _is_within(part: Part, photograph: Photograph) -> bool:
    inside = [0 <= x <= photograph.width and 0 <= y <= photograph.height for x, y in part.points]
    return any(inside) and 2 * sum(inside) >= len(inside)
