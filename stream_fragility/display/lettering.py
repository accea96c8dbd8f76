"""How much room text takes in DejaVu Sans, which Matplotlib brings along.

It is the type of the PDF and the PNG files. A browser's own type is no wider.
"""

import unicodedata
from functools import cache
from pathlib import Path

from PIL import ImageFont

from .._util.text import printable

_UNITS = 2048  # to the size of the type, as in the font itself


def font_file(bold: bool) -> Path:
    from matplotlib import get_data_path  # it loads slowly

    return Path(
        get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    )


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum([_advance(letter, bold) for letter in printable(text)])


def cut(text: str, width: float, size: float, bold: bool = False) -> str:
    """As much as fits on a line, with a sign that it is cut. A number at its end is kept."""
    if width_of(text, size, bold) <= width:
        return text
    end = "…" + text[len(text.rstrip("0123456789")) :][-3:]
    return text[: _fitting(text, width - width_of(end, size, bold), size, bold)].rstrip() + end


def wrapped(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """The lines that it fills. Only a word that is longer than a line is broken."""
    lines, rest = [], " ".join(printable(text).split())
    while (count := max(1, _fitting(rest, width, size, bold))) < len(rest):
        end = space if (space := rest.rfind(" ", 0, count + 1)) > 0 else count
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, rest]


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    for count, letter in enumerate(text):
        width -= size * _advance(letter, bold)
        if width < 0:
            return count
    return len(text)


@cache
def _advance(letter: str, bold: bool) -> float:
    if unicodedata.east_asian_width(letter) in "WF":  # a browser takes these from another font
        return 1.25
    return _font(bold).getlength(letter) / _UNITS


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    with font_file(bold).open("rb") as file:  # FreeType cannot open every path on Windows
        return ImageFont.truetype(file, _UNITS, layout_engine=ImageFont.Layout.BASIC)
