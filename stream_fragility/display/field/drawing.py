"""One picture of the field as a tree of SVG elements, which a page or the report then writes."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..._util.arrays import Floats
from ..._util.text import printable
from ...contacts.names import shortened
from ...descriptions import Photograph
from ...edits.record import INITIAL
from ...wire.field import Field
from ..colours import ink_on
from ..geometry import free_spot
from ..lettering import cut, width_of
from ..svg import Node, node
from .pictures import Part, Picture

Fills = Sequence[str | None]

# In pitches. The contacts are small, so that the cortex shows between them.
RADIUS, OUTLINE, MARGIN, LEAST_SIDE = 0.33, 0.45, 1.0, 4.0
CAVITY, TAG = "#00e5ff", "#ffe14d"


def drawn(picture: Picture, field: Field, fills: Mapping[str, Fills], stage: int) -> Node:
    """`fills` are by placement. A photograph is the page's element `photograph-DIGEST`."""
    pitch = float(np.median([part.pitch for part in picture.parts]))
    points = picture.extent(field)
    low, high = points.min(axis=0) - MARGIN * pitch, points.max(axis=0) + MARGIN * pitch
    size = np.maximum(high - low, LEAST_SIDE * pitch)
    corner = (low + high - size) / 2
    box = dict(zip(("x", "y", "width", "height"), [*corner, *size], strict=True))
    children = [node("rect", **box, fill="#8d939a")]
    if isinstance(picture.surface, Photograph):
        children.append(node("use", href=f"#photograph-{picture.surface.digest}"))
        children += _cavities(field, picture.surface, stage, pitch)
    for part in picture.parts:
        children += _outlines(part)
    for part in picture.parts:
        children += _contacts(part, fills[part.placement.name])
    foot = 0.6 * pitch if picture.surface is None else 0.0
    children += _names(picture.parts, corner, corner + size - (0, foot))
    if foot:
        x, y = (corner + size * (0.5, 1) - (0, foot / 2)).tolist()
        letters = min(size[0] / 22, 0.8 * foot)
        children.append(_text("no position; drawn by number", x, y, letters, "#000", False))
    # The inner element crops the photograph, whatever shape the page gives the outer one.
    view = " ".join(f"{value:.2f}" for value in box.values())
    cropped = node("svg", *children, **box, viewBox=view)
    return node("svg", cropped, viewBox=view, role="img", text_anchor="middle")


def _cavities(field: Field, photograph: Photograph, stage: int, pitch: float) -> Iterator[Node]:
    """Those made so far. Before any resection they are all there, to show what was removed."""
    for cavity in field.cavities:
        outline = cavity.pixels.get(photograph.digest)
        if outline and (cavity.stage <= stage or not stage):
            shade = "#00000080" if stage else "none"
            yield from _cased(np.array(outline), pitch, CAVITY, shade, stroke_dasharray=pitch / 6)


def _outlines(part: Part) -> Iterator[Node]:
    from scipy.spatial import ConvexHull  # it loads slowly

    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    circle = OUTLINE * part.pitch * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    for array in part.placement.arrays:
        if (own := np.isin(part.channels, array.channels)).any():
            around = (part.points[own, None] + circle).reshape(-1, 2)
            yield from _cased(around[ConvexHull(around).vertices], part.pitch, "#fff", "none")


def _cased(points: Floats, pitch: float, colour: str, fill: str, **more: float) -> list[Node]:
    """A light line on a dark one can be seen on any photograph."""
    listed = " ".join(f"{x:.2f},{y:.2f}" for x, y in points.tolist())
    return [
        node("polygon", points=listed, fill=fill, stroke="#000", stroke_width=pitch / 13),
        node("polygon", points=listed, fill="none", stroke=colour, stroke_width=pitch / 22, **more),
    ]


def _contacts(part: Part, fills: Fills) -> Iterator[Node]:
    contacts, radius = part.placement.contacts, RADIUS * part.pitch
    labels = [printable(label) for label in shortened([each.name for each in contacts])]
    for k, (x, y) in zip(part.channels, part.points.tolist(), strict=True):
        fill, label = fills[k], labels[k]
        title = node("title", f"{label} at {printable(part.placement.name)}")
        look = {"fill": fill or "#ffffff00", "stroke": "#fff", "stroke_width": radius / 12}
        yield node("circle", title, cx=x, cy=y, r=radius, **look)
        size = radius * min(0.85, 2.7 / max(1, len(label)))
        yield _text(label, x, y, size, ink_on(fill) if fill else "#fff", cased=not fill)
        if tag := part.placement.tags.get(contacts[k].name):
            yield _text(f"#{printable(tag)}", x, y - 1.3 * radius, 1.1 * radius, TAG, cased=True)


def _names(parts: Sequence[Part], low: Floats, high: Floats) -> Iterator[Node]:
    """Each placement's, near its top left corner and clear of every contact and other name."""
    taken = []
    for part in parts:
        radius = RADIUS * part.pitch
        taken += [(x, y, radius, radius) for x, y in part.points.tolist()]
    for part in (each for each in parts if each.placement.name != INITIAL):
        name, size = printable(part.placement.name), 0.38 * part.pitch
        corner = part.points[part.points.sum(axis=1).argmin()]
        near = part.points[np.argsort(np.linalg.norm(part.points - corner, axis=1))[:4]].mean(
            axis=0
        )
        for room in (16, 8, 3):
            text = cut(name, room * size, size, bold=True)
            half = width_of(text, size, bold=True) / 2, 0.42 * size
            if spot := free_spot(near, half, taken, (low[0], low[1], high[0], high[1])):
                taken.append((*spot, *half))
                yield _text(text, *spot, size, "#fff", cased=True)
                break


def _text(text: str, x: float, y: float, size: float, colour: str, cased: bool) -> Node:
    casing = {"stroke": "#000", "stroke_width": size / 4, "paint_order": "stroke"} if cased else {}
    look = {"font_size": size, "font_weight": 600, "fill": colour, "pointer_events": "none"}
    return node("text", text, x=x, y=y + 0.35 * size, stroke_linejoin="round", **look, **casing)
