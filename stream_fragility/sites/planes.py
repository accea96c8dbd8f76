"""Arrays and photographs put into common planes, through what is known of each beside another."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats
from .perspective import affine, inverse, mapped

TABLE = "coordinates"
"""The plane in which coordinates are given."""


class Link(NamedTuple):
    """How points on one thing lie on another."""

    first: Hashable
    second: Hashable
    matrix: Floats
    """Takes the first's points to the second's."""


class InPlane(NamedTuple):
    """Which plane a thing lies in, and the matrix that takes its points to millimetres there."""

    plane: int
    matrix: Floats


def into_planes(links: Sequence[Link], roots: Iterable[Hashable]) -> dict[Hashable, InPlane]:
    """Follow the links from each root that they do not reach from an earlier one.

    Where they disagree, the earlier link wins. Nothing that has no link gets a plane.
    """
    links = [
        each
        for link in links
        for each in (link, Link(link.second, link.first, inverse(link.matrix)))
    ]
    linked, placed = {link.first for link in links}, dict[Hashable, InPlane]()
    for plane, root in enumerate(root for root in roots if root in linked and root not in placed):
        placed[root] = InPlane(plane, np.eye(3))
        while link := next(
            (k for k in links if k.first not in placed and k.second in placed), None
        ):
            placed[link.first] = InPlane(plane, placed[link.second].matrix @ link.matrix)
    return placed


def turned_as(
    placed: Mapping[Hashable, InPlane], photograph: Hashable, centre: Floats
) -> dict[Hashable, InPlane]:
    """With the photograph's plane turned or flipped to lie as it does around this pixel."""
    plane, matrix = placed[photograph]
    origin, *steps = mapped(matrix, centre + np.array([[0.0, 0.0], [1, 0], [0, 1]]))
    if not np.isfinite([origin, *steps]).all():
        return dict(placed)
    left, _, right = np.linalg.svd(np.array(steps) - origin)
    turn = affine(left @ right, origin, origin)
    return {
        thing: InPlane(plane, turn @ each.matrix) if each.plane == plane else each
        for thing, each in placed.items()
    }
