"""Lines of styled text, and the look that they are drawn in."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.segment import Segment
from rich.style import Style

from ..._util.text import printable
from ..colours import CHANGE, LEVELS, ink_on, scale

Line = list[Segment]

PHASE_STYLES = {
    "pre": "bold #ffffff on #1f5fa8",
    "resection": "bold #000000 on #e6a817",
    "post": "bold #ffffff on #6f42a8",
}
DIM, BOLD, CAUTION, ALARM = "#9a9a9a", "bold", "#ffd75f", "bold #ffffff on #c00000"
NOTICE, WITHHELD = "bold #000000 on #d0d0d0", "bold #000000 on #ffd75f"
DIRECTION_STYLES = {"lower": "#6cb8ff", "higher": "#ff7d6e", "unchanged": "#ffffff"}
STANDS_OUT = "◆"
HEIGHTS = "▁▂▃▄▅▆▇█"


@cache
def _style(text: str) -> Style:
    return Style.parse(f"#e4e4e4 on #000000 {text}")


@cache
def _halves(top: str, bottom: str) -> Segment:
    return Segment("▀", _style(f"{top} on {bottom}"))


@dataclass(frozen=True)
class Theme:
    """Turns text and values into styled cells: in colour or without, and grey when stale."""

    palette: str = "turbo"
    colour: bool = True
    stale: bool = False

    def text(self, text: str, style: str = "") -> Segment:
        """Whatever is in `text` stays text: it is never read as markup or as escape codes."""
        if not self.colour:
            style = "bold reverse" if " on " in style else "bold" if "bold" in style else ""
        elif self.stale and style != ALARM:
            style = "#6c6c6c"
        return Segment(printable(text), _style(style))

    def shaded(self, text: str) -> Segment:
        """Text over a band, which shows through its spaces even where there is no colour."""
        return self.text(text.replace(" ", "░"), "bold on #3f5a73" if self.colour else BOLD)

    def cell(self, top: int, bottom: int, change: bool = False) -> Segment:
        """Two steps of a colour scale, one above the other; −1 is a contact that is out."""
        if top < 0 and bottom < 0:
            return self.text("×", DIM)
        if not self.colour:
            if self.stale:
                return self.text("╱")
            glyphs = "▼v=^▲" if change else HEIGHTS
            return self.text(glyphs[max(top, bottom) * len(glyphs) // LEVELS])
        colours = [*scale("gray" if self.stale else CHANGE if change else self.palette), "#000000"]
        return _halves(colours[top], colours[bottom])

    def marked(self, step: int) -> Segment:
        """A cell of a contact that stands out."""
        if not self.colour or self.stale:
            return self.text(STANDS_OUT, BOLD)
        colour = scale(self.palette)[step]
        ink = "#000000" if ink_on(colour) == "#000" else "#ffffff"
        return Segment(STANDS_OUT, _style(f"{ink} on {colour}"))

    def key(self, width: int, change: bool = False) -> Line:
        steps = (round(k * (LEVELS - 1) / (width - 1)) for k in range(width))
        return [self.cell(step, step, change) for step in steps]


def fit(line: Iterable[Segment], width: int) -> Line:
    """Cut or padded to the width. A cut is marked, so that it does not pass for the whole."""
    segments = list(line)
    if Segment.get_line_length(segments) > width > 0:
        return [
            *Segment.adjust_line_length(segments, width - 1, _style("")),
            Segment("…", segments[-1].style),
        ]
    return Segment.adjust_line_length(segments, width, _style(""))


def within(label: str, width: int) -> str:
    """A contact's name, which keeps the number at its end if it has to be cut."""
    if cell_len(label) <= width or width < 6:
        return label
    return f"{set_cell_size(label, width - 1 - cell_len(label[-2:]))}…{label[-2:]}"


def paragraph(text: str, theme: Theme, width: int, style: str = "") -> list[Line]:
    """All of the text, on as many lines as it takes."""
    lines = textwrap.wrap(printable(text), max(4, width), break_on_hyphens=False)
    return [[theme.text(part, style)] for line in lines for part in chop_cells(line, max(4, width))]


def block(lines: list[Line], width: int, height: int) -> list[Line]:
    return [fit(line, width) for line in (lines + [[]] * height)[: max(0, height)]]
