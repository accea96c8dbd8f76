"""The small drawings from which figures are put together: words, keys, rows and stacks."""

import base64
from collections.abc import Iterable, Sequence

import numpy as np

from ..._util.arrays import Floats
from .. import colours
from ..lettering import width_of, wrapped
from ..svg import Node, node, placed, size_of
from .blocks import INK, SMALL, WIDTH

LINE = 13.0


def drawing(width: float, height: float, *parts: Node, about: str = "") -> Node:
    named = {"role": "img", "aria_label": about} if about else {}
    return node("svg", *parts, viewBox=f"0 0 {width:g} {height:g}", **named)


def label(
    text: str,
    x: float,
    middle: float,
    anchor: str = "start",
    size: float = SMALL,
    colour: str = INK,
    bold: bool = False,
) -> Node:
    look = {"font-size": round(size, 2), "text-anchor": anchor, "fill": colour}
    place = {"x": round(float(x), 2), "y": round(float(middle + 0.35 * size), 2)}
    return "text", place | look | ({"font-weight": "bold"} if bold else {}), [text]


def box(x: float, y: float, width: float, height: float, fill: str, *children: Node) -> Node:
    return node("rect", *children, x=x, y=y, width=width, height=height, fill=fill)


def line(x: Floats | Sequence[float], y: Floats | Sequence[float], ink: str, width: float) -> Node:
    look = {"fill": "none", "stroke": ink, "stroke_width": width, "stroke_linejoin": "round"}
    return node("polyline", points=points(x, y), **look)


def points(x: Floats | Sequence[float], y: Floats | Sequence[float]) -> str:
    return ("%.1f,%.1f " * len(x)) % tuple(np.column_stack([x, y]).ravel().tolist())


def embedded(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def words(text: str, width: float = WIDTH, size: float = SMALL, colour: str = INK) -> Node:
    """On as many lines as it needs."""
    return _lines(text, width, size, colour, bold=False)


def title(text: str, width: float = WIDTH, colour: str = INK) -> Node:
    return _lines(text, width, 11, colour, bold=True)


def _lines(text: str, width: float, size: float, colour: str, bold: bool) -> Node:
    lines, leading = wrapped(text, width, size, bold), 1.35 * size
    parts = (
        label(each, 0, (k + 0.5) * leading, "start", size, colour, bold)
        for k, each in enumerate(lines)
    )
    return drawing(max(width_of(each, size, bold) for each in lines), len(lines) * leading, *parts)


def colour_key(palette: str, low: str, high: str) -> Node:
    shades, left = colours.scale(palette), width_of(low, SMALL) + 4
    steps = (box(left + 2 * k, 2.5, 2.5, 8, shade) for k, shade in enumerate(shades))
    right = left + 2 * len(shades) + 4
    ends = label(low, left - 4, LINE / 2, "end"), label(high, right, LINE / 2)
    return drawing(right + width_of(high, SMALL), LINE, *steps, *ends)


def fragility_key(palette: str) -> Node:
    return colour_key(palette, "Fragility 0", colours.top_label("product"))


def explained(text: str, *sign: Node) -> Node:
    """An entry of a key. The `sign` lies in a square of one `LINE`."""
    return drawing(LINE + 3 + width_of(text, SMALL), LINE, *sign, label(text, LINE + 3, LINE / 2))


def swatch(text: str, colour: str) -> Node:
    return explained(text, box(1, 2, 11, 9, colour))


def flowed(items: Iterable[Node], width: float = WIDTH, gap: float = 14) -> Node:
    """From left to right, in as many rows as they need."""
    parts, x, y, tallest, widest = [], 0.0, 0.0, 0.0, 0.0
    for item in items:
        across, down = size_of(item)
        if x and x + across > width + 0.5:
            x, y, tallest = 0.0, y + tallest + 2, 0.0
        parts.append(placed(item, x, y))
        x, tallest, widest = x + across + gap, max(tallest, down), max(widest, x + across)
    return drawing(widest, y + tallest, *parts)


def stacked(*items: Node, about: str = "", gap: float = 3) -> Node:
    """From top to bottom."""
    parts, y = [], 0.0
    for item in items:
        parts.append(placed(item, 0, y))
        y += size_of(item)[1] + gap
    return drawing(max(size_of(item)[0] for item in items), y - gap, *parts, about=about)


def side_by_side(titled: Sequence[tuple[str, Node]], width: float, gap: float) -> Node:
    """In columns of this width, each under its title. They are level even if a title is long."""
    titles = [title(text, width) for text, _ in titled]
    top, parts = max(size_of(each)[1] for each in titles) + 2, []
    for k, (heading, (_, item)) in enumerate(zip(titles, titled, strict=True)):
        parts += [placed(heading, k * (width + gap), 0), placed(item, k * (width + gap), top)]
    height = top + max(size_of(item)[1] for _, item in titled)
    return drawing(len(titled) * (width + gap) - gap, height, *parts)
