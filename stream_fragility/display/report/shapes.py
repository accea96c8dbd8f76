"""A drawing taken apart into plain shapes, for whatever paints it without reading SVG."""

import base64
import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ft2font import FT2Font

from ..._util.arrays import Floats
from ..._util.text import printable
from ..lettering import font_file, width_of
from ..svg import Node, view_box

Box = tuple[float, float, float, float]
"""Left, top, width and height."""
Colour = tuple[float, float, float, float]


class Shape(NamedTuple):
    """In the units of the whole drawing, from its top left corner."""

    kind: str
    """`polygon`, `polyline`, `circle`, `text` or `image`."""
    points: Floats
    """The corners; a circle's centre; where a text's baseline begins; two corners of an image."""
    size: float
    """A circle's radius, or the size of the type."""
    content: str
    """The text, or an image as a data URL."""
    bold: bool
    fill: Colour | None
    stroke: Colour | None
    """A text's lies under its fill."""
    stroke_width: float
    dash: float
    clip: Box | None


class _Frame(NamedTuple):
    x: float
    y: float
    scale: float
    clip: Box | None

    def moved(self, x: float, y: float, scale: float) -> "_Frame":
        x, y = self.x + self.scale * x, self.y + self.scale * y
        return _Frame(x, y, self.scale * scale, self.clip)


def with_images(drawing: Node, album: Sequence[Node]) -> Node:
    """With each image of the album in the place where it is used."""
    tag, attributes, children = drawing
    if tag == "use":
        found = (each for each in album if f"#{each[1]['id']}" == attributes["href"])
        image = next(found, ("g", {}, []))
        return image[0], {k: v for k, v in image[1].items() if k != "id"}, []
    return tag, attributes, [c if isinstance(c, str) else with_images(c, album) for c in children]


def shapes(drawing: Node) -> Iterator[Shape]:
    """From the lowest to the topmost. It knows the elements that the product's drawings use."""
    left, top, _, _ = view_box(drawing)
    return _shapes(("g", drawing[1], drawing[2]), _Frame(-left, -top, 1.0, None), {})


def image_bytes(shape: Shape) -> bytes:
    return base64.b64decode(shape.content.partition(",")[2])


def drawable(text: str, bold: bool) -> str:
    """With a sign in the place of each letter that the font lacks."""
    return "".join(c if ord(c) in _letters(bold) else "\ufffd" for c in printable(text))


@cache
def _letters(bold: bool) -> frozenset[int]:
    """Those beyond 16 bits, mostly emoji, could not be copied out of a PDF again."""
    return frozenset(code for code in FT2Font(str(font_file(bold))).get_charmap() if code < 2**16)


def _shapes(element: Node, frame: _Frame, inherited: dict[str, Any]) -> Iterator[Shape]:
    tag, own, children = element
    look = inherited | own
    if tag == "svg":  # one inside another only crops
        x, y, width, height = view_box(element)
        corner = frame.moved(x, y, 1.0)
        frame = frame._replace(clip=(corner.x, corner.y, frame.scale * width, frame.scale * height))
    if "transform" in own:  # as `placed` writes it
        frame = frame.moved(*map(float, re.findall(r"-?\d[\d.e+-]*", own["transform"])))
    if tag in ("svg", "g"):
        passed_on = {k: v for k, v in look.items() if k.startswith(("font", "text", "fill"))}
        for child in children:
            yield from _shapes(child, frame, passed_on)
    elif tag not in ("title", "use"):
        yield _shape(tag, look, "".join(c for c in children if isinstance(c, str)), frame)


def _shape(tag: str, look: dict[str, Any], text: str, frame: _Frame) -> Shape:
    x, y, width, height = (float(look.get(name, 0)) for name in ("x", "y", "width", "height"))
    size, bold = 0.0, str(look.get("font-weight")) in ("bold", "600", "700")
    points: Any
    match tag:
        case "rect":
            points = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        case "image":
            points, text = [(x, y), (x + width, y + height)], look["href"]
        case "circle":
            points, size = [(look["cx"], look["cy"])], float(look["r"])
        case "text":
            text, size = drawable(text, bold), float(look["font-size"])
            share = {"middle": 0.5, "end": 1.0}.get(look.get("text-anchor", ""), 0.0)
            points = [(x - share * width_of(text, size, bold), y)]
        case "polygon" | "polyline":
            points = np.array(look["points"].replace(",", " ").split(), float).reshape(-1, 2)
        case _:
            raise ValueError(f"The element {tag} cannot be painted.")
    fill = "none" if tag == "polyline" else look.get("fill", "#000")
    return Shape(
        "polygon" if tag == "rect" else tag,
        np.array(points, float) * frame.scale + (frame.x, frame.y),
        size * frame.scale,
        text,
        bold,
        _colour(fill, float(look.get("fill-opacity", 1))),
        _colour(look.get("stroke", "none"), 1.0),
        float(look.get("stroke-width", 1)) * frame.scale,
        float(look.get("stroke-dasharray", 0)) * frame.scale,
        frame.clip,
    )


@cache
def _colour(name: str, opacity: float) -> Colour | None:
    red, green, blue, alpha = to_rgba(name)
    return None if math.isclose(alpha, 0) else (red, green, blue, alpha * opacity)
