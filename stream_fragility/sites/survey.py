"""All that a case's marks say of its field, worked out for its contacts."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from .._util.arrays import Floats
from .._util.signal_clock import SLACK
from ..contacts.names import NameIndex, key
from ..contacts.projection import Position
from ..contacts.table import OVER_THE_CAVITY
from ..descriptions import Cavity, Coordinates, Corners, CutOff, Offset, Photograph, Shape
from ..edits.record import MarkRecord, listed, placement_names
from ..edits.spans import Span
from .arrays import Array, Electrodes, arrays_of
from .pairing import Pairing, Sites, pairing
from .perspective import best_fit, inside, inverse, is_convex, mapped, rigid, through_corners
from .planes import TABLE, InPlane, Link, into_planes, turned_as

CUT_OFF = "cut off"
Kind = TypeVar("Kind")


class Survey:
    """Works out each thing when it is first asked for. Placements may be spelt in any letter case.

    Coordinates and taps on a photograph are measured, so they win over an offset.
    """

    def __init__(
        self,
        marks: Sequence[MarkRecord],
        channels: Sequence[str] = (),
        positions: Sequence[Position] = (),
        grids: Sequence[str] = (),
    ) -> None:
        """`positions` are the input's own. They give only the arrays' shapes and pitches."""
        self.marks, self.channels = listed(marks), channels
        self._positions, self._grids = positions or [None] * len(channels), grids
        self.placements = placement_names(marks)
        self.photographs = self.described(Photograph)
        self._arrays: dict[Hashable, list[Array]] = {}
        self._sites: dict[str, Sites] = {}
        self._pairings: dict[tuple[str, str], Pairing] = {}
        self._over: dict[tuple[str, int], list[int]] = {}

    def with_marks(self, marks: Sequence[MarkRecord]) -> "Survey":
        return Survey(marks, self.channels, self._positions, self._grids)

    def described(self, kind: type[Kind], placement: str | None = None) -> list[Kind]:
        """The descriptions of one kind, perhaps only those of one placement."""
        marks = (
            m for m in self.marks if placement is None or m.name.casefold() == placement.casefold()
        )
        return [mark.description for mark in marks if isinstance(mark.description, kind)]

    @property
    def has_positions(self) -> bool:
        return any(isinstance(m.description, Offset | Coordinates | Corners) for m in self.marks)

    @cached_property
    def electrodes(self) -> Electrodes:
        return Electrodes(self.channels)

    @cached_property
    def index(self) -> NameIndex:
        return NameIndex(self.channels)

    def grids(self, placement: str) -> list[str]:
        """The setting `display.grids`, with the shapes that have been given since."""
        shapes = (f"{each.array}={each.rows}x{each.columns}" for each in self._shapes(placement))
        return [*self._grids, *shapes]

    def arrays(self, placement: str) -> list[Array]:
        """The largest first."""
        shapes, table = self._shapes(placement), self.described(Coordinates, placement)
        if (known := (*shapes, *table)) not in self._arrays:
            positions = self.electrodes.positions(self._positions)
            if table:
                given = _looked_up(table[0], self.electrodes.names).tolist()
                positions = [None if np.isnan(x) else (x, y, 0.0) for x, y in given]
            self._arrays[known] = arrays_of(self.electrodes.names, positions, self._grids, shapes)
        return self._arrays[known]

    def array(self, placement: str, name: str | None) -> Array | None:
        """The array of this name, or with None the largest."""
        named = (a for a in self.arrays(placement) if name is None or key(a.name) == key(name))
        return next(named, None)

    def corner_names(self, array: Array) -> list[str]:
        """In the order in which they are tapped. A corner need not have a channel."""
        names = {cell: self.electrodes.names[k] for k, cell in array.cells.items()}
        return [
            names.get((row, column), f"{array.name}{row * array.columns + column + 1}")
            for row, column in array.corner_cells
        ]

    def sites(self, placement: str) -> Sites:
        if placement not in self._sites:
            self._sites[placement] = self._work_out_sites(placement)
        return self._sites[placement]

    def pairing(self, stage: str, baseline: str) -> Pairing:
        if (stage, baseline) not in self._pairings:
            self._pairings[stage, baseline] = pairing(self.sites(stage), self.sites(baseline))
        return self._pairings[stage, baseline]

    def in_plane(self, placement: str, array: Array) -> InPlane | None:
        return self._planes.get(_thing(placement, array))

    def plane_of(self, photograph: str) -> InPlane | None:
        return self._planes.get(photograph)

    def on_photograph(self, placement: str, photograph: str) -> Floats:
        """(channels, 2) in pixels. NaN for a contact that is not known to lie in its plane."""
        sites, seen = self.sites(placement), self.plane_of(photograph)
        if seen is None:
            return np.full((len(self.channels), 2), np.nan)
        pixels = mapped(inverse(seen.matrix), sites.points)
        return np.where((sites.planes == seen.plane)[:, None], pixels, np.nan)

    def in_cavity(self, placement: str, stage: int) -> list[int]:
        """The contacts over what is removed up to that resection. One end of a pair is enough."""
        if (placement, stage) not in self._over:
            over = np.zeros(len(self.channels), bool)
            for cavity in self.described(Cavity):
                if cavity.stage <= stage and (seen := self.plane_of(cavity.photograph)):
                    sites = self.sites(placement)
                    pixels = mapped(inverse(seen.matrix), sites.ends.reshape(-1, 2))
                    ends = inside(np.array(cavity.outline), pixels).reshape(-1, 2)
                    over |= ends.any(axis=1) & (sites.planes == seen.plane)
            self._over[placement, stage] = np.flatnonzero(over).tolist()
        return self._over[placement, stage]

    def out(self, placement: str, stage: int, until: float) -> dict[int, str]:
        """The contacts that carry no cortex in a stage that lasts `until` then, and why.

        `stage` counts resections, and is 0 for a baseline.
        """
        reasons = dict.fromkeys(self.in_cavity(placement, stage), OVER_THE_CAVITY)
        for mark in self.marks:
            if isinstance(mark.description, CutOff) and mark.time < until - SLACK:
                reasons |= dict.fromkeys(self.channels_on(mark.description.contact), CUT_OFF)
        return reasons

    def off_cortex(self, span: Span, until: float) -> dict[str, str]:
        """The same by name, for a span. A `pre` phase is a baseline, whenever it comes."""
        out = self.out(span.placement, 0 if span.phase == "pre" else span.stage, until)
        return {self.channels[k]: why for k, why in out.items()}

    def channels_on(self, contact: str) -> list[int]:
        """The channel of this name, or else every pair that has this electrode."""
        if found := self.index.matches(contact):
            return [self.channels.index(name) for name in found]
        named = [k for k, name in enumerate(self.electrodes.names) if key(name) == key(contact)]
        return list(np.flatnonzero(np.isin(self.electrodes.ends, named).any(axis=1)).tolist())

    def moved_by(self, offset: Offset) -> list[tuple[Array, Array]]:
        """Each array that an offset places, as it is there and as it was at the origin."""
        arrays = self.arrays(offset.placement)
        if offset.array or offset.moves:
            arrays = list(filter(None, [self.array(offset.placement, offset.array or None)]))
        return [(now, then) for now in arrays if (then := self.array(offset.origin, now.name))]

    def _shapes(self, placement: str) -> list[Shape]:
        return [*self.described(Shape, ""), *self.described(Shape, placement)]

    def _work_out_sites(self, placement: str) -> Sites:
        names, ends = self.electrodes.names, self.electrodes.ends
        points, planes = np.full((len(names), 2), np.nan), np.full(len(names), -1)
        tables, pitches = self.described(Coordinates, placement), np.full(len(names), np.inf)
        for array in self.arrays(placement) if self.has_positions else ():
            pitches[list(array.cells)] = array.pitch
            placed = self.in_plane(placement, array)
            if placed and self._listed(placement, array) is None:
                points[list(array.cells)] = mapped(placed.matrix, array.points)
                planes[list(array.cells)] = placed.plane
        in_one = np.where(np.equal(*planes[ends].T), planes[ends[:, 0]], -1)
        sites = Sites(points[ends], in_one, pitches[ends].min(axis=1))
        for table in tables:  # a pair may be listed by its own name, or by its two ends
            whole = np.repeat(_looked_up(table, self.channels)[:, None], 2, axis=1)
            for given in (_looked_up(table, names)[ends], whole):
                known = np.isfinite(given).all(axis=(1, 2))
                sites.ends[known], sites.planes[known] = given[known], 0
        sites.planes[np.isnan(sites.ends).any(axis=(1, 2))] = -1
        sites.ends[sites.planes < 0] = np.nan
        return sites

    def _listed(self, placement: str, array: Array) -> Floats | None:
        """Its electrodes' coordinates, if a table has any of them."""
        for table in self.described(Coordinates, placement):
            given = _looked_up(table, self.electrodes.names)[list(array.cells)]
            if np.isfinite(given).any():
                return given
        return None

    @cached_property
    def _planes(self) -> dict[Hashable, InPlane]:
        arrays = [(name, array) for name in self.placements for array in self.arrays(name)]
        # A grid's corners show a photograph's perspective, and a strip's ends do not.
        arrays.sort(key=lambda each: len(each[1].corner_cells) < 4)
        links = [*self._measured_links(arrays), *self._offset_links()]
        roots: list[Hashable] = [_thing(*each) for each in arrays]
        if tabled := bool(self.described(Coordinates)):
            links, roots = [Link(TABLE, TABLE, np.eye(3)), *links], [TABLE, *roots]
        placed = into_planes(links, roots)
        for each in reversed(self.photographs):  # the first has the last word
            taps = [c.points for c in self.described(Corners) if c.photograph == each.digest]
            if each.digest in placed and not (tabled and placed[each.digest].plane == 0):
                placed = turned_as(placed, each.digest, np.mean(taps[0], axis=0))
        return placed

    def _measured_links(self, arrays: Iterable[tuple[str, Array]]) -> Iterator[Link]:
        digests = {each.digest for each in self.photographs}
        tapped = []
        for placement, array in arrays:
            if (given := self._listed(placement, array)) is not None:
                known = np.isfinite(given[:, 0])
                if (matrix := best_fit(array.points[known], given[known])) is not None:
                    yield Link(_thing(placement, array), TABLE, matrix)
            for corners in self.described(Corners, placement):
                own = key(corners.array) == key(array.name) and corners.photograph in digests
                if own and (matrix := tapped_matrix(array, corners)) is not None:
                    tapped.append(Link(_thing(placement, array), corners.photograph, matrix))
        yield from tapped

    def _offset_links(self) -> Iterator[Link]:
        for offset in sorted(self.described(Offset), key=lambda each: not each.array):
            for now, then in self.moved_by(offset):
                centre = then.centre + then.pitch * np.array([offset.columns, offset.rows])
                matrix = rigid(now.centre, centre, offset.turn)
                yield Link(_thing(offset.placement, now), _thing(offset.origin, then), matrix)


def tapped_matrix(array: Array, corners: Corners) -> Floats | None:
    """From the array's millimetres to the photograph's pixels. None if the taps cannot be its."""
    taps = np.array(corners.points, float)
    if len(taps) != len(array.corners):
        return None
    if len(taps) == 2:
        return best_fit(array.corners, taps)
    return through_corners(array.corners, taps) if is_convex(taps) else None


def _thing(placement: str, array: Array) -> Hashable:
    return placement.casefold(), key(array.name)


def _looked_up(table: Coordinates, names: Sequence[str]) -> Floats:
    """(names, 2). NaN for a name that the table lacks."""
    points, index = np.full((len(names), 2), np.nan), NameIndex(names)
    for name, point in zip(table.names, table.points, strict=True):
        if len(found := index.matches(name)) == 1:
            points[names.index(found[0])] = point
    return points
