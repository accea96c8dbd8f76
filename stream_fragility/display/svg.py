"""Drawings as trees of SVG elements, which a page or the report then writes."""

from html import escape
from typing import Any

from .._util.text import printable

Node = tuple[str, dict[str, Any], list[Any]]
"""An element's name, its attributes, and its children, which are elements or text."""


def node(tag: str, *children: Node | str, **attributes: Any) -> Node:
    """In an attribute's name, `_` stands for `-`."""
    written = {
        name.replace("_", "-"): round(float(value), 3) if isinstance(value, float) else value
        for name, value in attributes.items()
    }
    return tag, written, list(children)


def view_box(drawing: Node) -> list[float]:
    """The left, top, width and height of an `svg` element, in its own units."""
    return [float(value) for value in drawing[1]["viewBox"].split()]


def size_of(drawing: Node) -> tuple[float, float]:
    _, _, width, height = view_box(drawing)
    return width, height


def placed(drawing: Node, x: float, y: float, scale: float = 1.0) -> Node:
    """An `svg` element as a part of another, with its top left corner here."""
    left, top, _, _ = view_box(drawing)
    own = {name: value for name, value in drawing[1].items() if name not in ("viewBox", "role")}
    transform = f"translate({x - scale * left:.2f} {y - scale * top:.2f}) scale({scale:.5g})"
    return "g", own | {"transform": transform}, drawing[2]


def markup(element: Node | str) -> str:
    """As the text of an SVG file or a page. No text in it can become an element."""
    if isinstance(element, str):
        return escape(printable(element), quote=False)
    tag, attributes, children = element
    listed = "".join(
        [
            f' {name}="{escape(printable(value)) if isinstance(value, str) else value}"'
            for name, value in attributes.items()
        ]
    )
    return f"<{tag}{listed}>{''.join(map(markup, children))}</{tag}>"
