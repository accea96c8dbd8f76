"""Drawings as trees of SVG elements, which a page or the report then writes."""

from typing import Any

Node = tuple[str, dict[str, Any], list[Any]]
"""An element's name, its attributes, and its children, which are elements or text."""


def node(tag: str, *children: Node | str, **attributes: Any) -> Node:
    """In an attribute's name, `_` stands for `-`."""
    written = {
        name.replace("_", "-"): round(float(value), 3) if isinstance(value, float) else value
        for name, value in attributes.items()
    }
    return tag, written, list(children)
