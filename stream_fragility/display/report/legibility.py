"""Which of a report's text a PDF or a PNG file cannot show as it was typed."""

import unicodedata
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

from ..._util.text import first_few, printable
from .blocks import Document
from .shapes import drawable

REMEDY = "To have it as typed, write the report with --html and print that from a browser."


def font_warnings(report: Document) -> Iterator[str]:
    letters = sorted(set(printable("".join(_texts(report)))))
    if lacking := [letter for letter in letters if drawable(letter, bold=False) != letter]:
        named = first_few([f"{letter} (U+{ord(letter):04X})" for letter in lacking], 8)
        yield f"The font lacks {named}, so a question mark stands for each. {REMEDY}"
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in letters):
        yield f"Hebrew and Arabic are set from left to right, and so read backwards. {REMEDY}"


def _texts(part: object) -> Iterator[str]:
    """Every string in it, except those in a drawing's attributes."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for each in part:
            yield from _texts(each)
    elif is_dataclass(part):
        yield from _texts([getattr(part, each.name) for each in fields(part)])
