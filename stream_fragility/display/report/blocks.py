"""What the report is made of. The page and the PDF each lay these out, and add no word.

Lengths are CSS pixels, 96 to the inch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..lettering import wrapped
from ..svg import Node, size_of

WIDTH, PAGE_HEIGHT = 680, 940
"""What both A4 and Letter have room for."""
GAP = 14  # between columns
ABOVE = 6  # a figure, a table or a box
PADDING = 6  # inside a box, and beside text that has a ground
INK, GREY, SMALL = "#111111", "#555555", 9.6


class Style(NamedTuple):
    """How a kind of text is set."""

    size: float
    leading: float
    above: float
    bold: bool = False
    colour: str = INK
    ground: str = ""
    bar: str = ""
    """The colour of a line down its left side."""
    leads: bool = False
    """It stays on the page of what follows it."""

    @property
    def indent(self) -> float:
        return 4 + PADDING if self.bar else 0


STYLES = {
    "title": Style(18, 23, 0, bold=True),
    "long-title": Style(12, 15, 0, bold=True),
    "section": Style(15, 20, 16, bold=True, leads=True),
    "subsection": Style(12, 16, 10, bold=True, leads=True),
    "headline": Style(17, 26, 6, bold=True, ground="#f1f1f1", bar=INK),
    "withheld": Style(15, 24, 6, bold=True, ground="#fff6df", bar="#d99100"),
    "body": Style(11, 15, 4),
    "small": Style(10, 13.5, 3),
    "aside": Style(SMALL, 12.5, 3, colour=GREY),
    "lead-in": Style(SMALL, 12.5, 3, colour=GREY, leads=True),
    "caution": Style(10, 14.5, 3, ground="#fff6df", bar="#d99100"),
    "conclusion": Style(11, 15, 0, colour="#12306b", bar="#12306b"),
}


class Text(NamedTuple):
    """A paragraph or a heading. Its first words, the `lead`, are bold."""

    text: str
    style: str = "body"
    lead: str = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.text}".strip()


@dataclass(frozen=True)
class Figure:
    """A drawing that has its own titles and key, so that it can stand alone in a file."""

    name: str
    """For that file. It never holds anything that a user has typed."""
    drawing: Node
    caption: str = ""


Cell = str | Text | Sequence[Text] | Node
"""A `Node` is told from the rest by being a plain tuple, so several texts come in a list."""


@dataclass(frozen=True)
class Table:
    """Its header is repeated on each page."""

    name: str
    widths: Sequence[float]
    """Of the columns, in any unit."""
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    numbers: Sequence[int] = ()
    """The columns that are set to the right."""

    @property
    def is_short(self) -> bool:
        """Then it is kept on one page."""
        return len(self.rows) < 10


@dataclass(frozen=True)
class Columns:
    """Equally wide, side by side."""

    columns: Sequence[Sequence["Block"]]

    def width(self, whole: float) -> float:
        return (whole + GAP) / len(self.columns) - GAP


@dataclass(frozen=True)
class Form:
    """A framed place to write in, with lines to fill in at its foot."""

    texts: Sequence[Text]
    room: float
    """Left empty below them."""
    foot: Node


Block = Text | Figure | Table | Columns | Form


@dataclass(frozen=True)
class Document:
    """A whole report."""

    title: str
    footer: str
    first_page: Sequence[Block]
    rest: Sequence[Block]
    album: Sequence[Node]
    """The `image` elements that the drawings `use`."""

    @property
    def figures(self) -> list[Figure]:
        return list(_figures([*self.first_page, *self.rest]))


def _figures(blocks: Sequence[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Columns):
            yield from _figures([each for column in block.columns for each in column])


def height_of(blocks: Sequence[Block], width: float = WIDTH) -> float:
    """The most that they can take, one below the other. Tables cannot be measured."""
    return sum(_height(block, width) for block in blocks)


def _height(block: Block, width: float) -> float:
    match block:
        case Text():
            style = STYLES[block.style]
            # A bold lead is about an eighth wider.
            text = "n" * (len(block.lead) // 6 + bool(block.lead)) + str(block)
            lines = wrapped(text, width - style.indent - 2, style.size, style.bold)
            return style.above + len(lines) * style.leading
        case Figure():
            caption = [Text(block.caption, "aside")] if block.caption else []
            return ABOVE + size_of(block.drawing)[1] + height_of(caption, width)
        case Columns():
            return max(height_of(column, block.width(width)) for column in block.columns)
        case Form():
            texts = height_of(block.texts, width - 2 * PADDING - 2)
            return ABOVE + texts + block.room + size_of(block.foot)[1] + 2 * PADDING + 2
    raise TypeError(block)
