"""The report as a PDF, laid out by ReportLab. Its text is text, in the figures too."""

import io
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any, cast

from PIL import Image
from reportlab import platypus
from reportlab.lib import pagesizes
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from ..._util.text import printable
from ..lettering import font_file
from ..svg import Node, size_of
from .blocks import (
    ABOVE,
    GAP,
    GREY,
    PADDING,
    STYLES,
    WIDTH,
    Block,
    Cell,
    Columns,
    Document,
    Figure,
    Form,
    Table,
    Text,
)
from .shapes import Shape, drawable, image_bytes, shapes, with_images

PAPERS = {"a4": pagesizes.A4, "letter": pagesizes.LETTER}
PT = 0.75  # points to a CSS pixel
FONTS = {False: "DejaVuSans", True: "DejaVuSans-Bold"}
_TIGHT = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_TOP = "VALIGN", (0, 0), (-1, -1), "TOP"


def pdf(report: Document, paper: str = "a4") -> bytes:
    for bold, name in FONTS.items():
        pdfmetrics.registerFont(TTFont(name, str(font_file(bold))))
    (width, height), file = PAPERS[paper], io.BytesIO()
    room = (width - WIDTH * PT) / 2, 15 * mm, WIDTH * PT, height - 28 * mm
    frame = platypus.Frame(*room, leftPadding=0, bottomPadding=0, rightPadding=0, topPadding=0)

    def footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(FONTS[False], 9 * PT)
        canvas.setFillColor(HexColor(GREY))
        canvas.drawString(room[0], 8 * mm, drawable(report.footer, bold=False))
        canvas.saveState()
        canvas.translate(width - room[0] - 13, 8 * mm)
        canvas.drawRightString(0, 0, f"Page {canvas.getPageNumber()} of ")
        canvas.doForm("pages")
        canvas.restoreState()

    template = platypus.BaseDocTemplate(
        file,
        pagesize=(width, height),
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPageEnd=footer)],
        title=printable(report.title),
        author="",
        subject="",
        creator="stream-fragility",
        initialFontName=FONTS[False],
        invariant=True,  # a date could tell when the operation was
    )
    first = _flowables(report.first_page, WIDTH, report.album)
    story = [platypus.KeepInFrame(room[2], room[3], first, mode="shrink"), platypus.PageBreak()]
    template.build([*story, *_kept_together(report.rest, report.album)], canvasmaker=_Counting)
    return file.getvalue()


class _Counting(Canvas):
    """Fills in the number of pages, which every footer refers to."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        self.beginForm("pages", -2, -10, 40, 20)
        self.setFont(FONTS[False], 9 * PT)
        self.setFillColor(HexColor(GREY))
        self.drawString(0, 0, str(count))
        self.endForm()
        super().save()


def _kept_together(blocks: Sequence[Block], album: Sequence[Node]) -> list[Flowable]:
    """No page ends on a heading. Only a text or a long table runs on to the next."""
    story: list[Flowable] = []
    waiting: list[Flowable] = []
    for block in blocks:
        own = _flowables([block], WIDTH, album)
        if isinstance(block, Text) and STYLES[block.style].leads:
            waiting += own
            continue
        if isinstance(block, Text) or (isinstance(block, Table) and not block.is_short):
            headings = sum(e.wrap(WIDTH * PT, 1e4)[1] + e.getSpaceBefore() for e in waiting)
            story += [platypus.CondPageBreak(headings + 60)] if waiting else []
            story += [*waiting, *own]
        else:
            story.append(platypus.KeepTogether([*waiting, *own]))
        waiting = []
    return story + waiting


def _flowables(blocks: Sequence[Block], width: float, album: Sequence[Node]) -> list[Flowable]:
    made: list[Flowable] = []
    for block in blocks:
        match block:
            case Text():
                made.append(_paragraph(block))
            case Figure():
                made += [_space(ABOVE), _Drawing(with_images(block.drawing, album))]
                made += [_paragraph(Text(block.caption, "aside"))] if block.caption else []
            case Columns():
                each = block.width(width)
                cells = [[_space(0), *_flowables(c, each, album)] for c in block.columns]
                widths = [(each + GAP) * PT] * (len(cells) - 1) + [each * PT]
                gaps = [("RIGHTPADDING", (k, 0), (k, 0), GAP * PT) for k in range(len(cells) - 1)]
                made.append(_grid([cells], widths, [*_TIGHT, *gaps]))
            case Form():
                texts = _flowables(block.texts, width, album)
                cell = [_space(0), *texts, _space(block.room), _Drawing(block.foot)]
                look: list[Any] = [(*each[:3], PADDING * PT) for each in _TIGHT]
                look.append(("BOX", (0, 0), (-1, -1), PT, "black"))
                made += [_space(ABOVE), _grid([[cell]], [width * PT], look)]
            case Table():
                made += [_space(ABOVE), _table(block, width)]
    return made


def _space(height: float) -> Flowable:
    return platypus.Spacer(0, height * PT)


def _grid(
    rows: Sequence[Any], widths: Sequence[float], look: Sequence[Any], **more: Any
) -> Flowable:
    font = "FONTNAME", (0, 0), (-1, -1), FONTS[False]
    return platypus.Table(rows, widths, style=[_TOP, font, *look], hAlign="LEFT", **more)


def _table(table: Table, width: float) -> Flowable:
    def cell(content: Cell, right: bool) -> Any:
        if isinstance(content, str):
            content = Text(content, "small")
        if isinstance(content, Text):
            return _paragraph(content, right, in_a_cell=True)
        if isinstance(content, list):
            return [cell(each, right) for each in content] or ""
        return _Drawing(cast(Node, content))

    header = [Text("", "small", each) if isinstance(each, str) else each for each in table.header]
    rows = [
        [cell(each, k in table.numbers) for k, each in enumerate(row)]
        for row in ([header, *table.rows] if header else table.rows)
    ]
    if not rows:
        return _space(0)
    widths = [each / sum(table.widths) * width * PT for each in table.widths]
    look: list[Any] = [(*e[:3], pad * PT) for e, pad in zip(_TIGHT, (4, 2, 1, 1), strict=True)]
    look.append(("LINEBELOW", (0, 0), (-1, -1), PT, HexColor("#e2e2e2")))
    return _grid(rows, widths, look, repeatRows=int(bool(header)), splitInRow=1)


def _paragraph(text: Text, right: bool = False, in_a_cell: bool = False) -> Flowable:
    lead = escape(drawable(text.lead, bold=True))
    words = escape(drawable(text.text, STYLES[text.style].bold))
    marked = f'<font name="{FONTS[True]}">{lead}</font> {words}' if lead else words
    return _Paragraph(marked.strip() or "&nbsp;", _style(text.style, right, in_a_cell))


@cache
def _style(name: str, right: bool, in_a_cell: bool) -> ParagraphStyle:
    style = STYLES[name]
    return ParagraphStyle(
        name,
        fontName=FONTS[style.bold],
        bulletFontName=FONTS[False],
        fontSize=style.size * PT,
        leading=style.leading * PT,
        spaceBefore=0 if in_a_cell else style.above * PT,
        leftIndent=style.indent * PT,
        textColor=HexColor(style.colour),
        alignment=TA_RIGHT if right else TA_LEFT,
    )


class _Paragraph(platypus.Paragraph):
    """With its style's ground, bar and rule, and with each line in the middle of its leading."""

    def draw(self) -> None:
        style, canvas = STYLES[self.style.name], self.canv
        rule = style.colour if self.style.name == "section" else ""
        for colour, width, height in (
            (style.ground, self.width, self.height),
            (style.bar, 4 * PT, self.height),
            (rule, self.width, -1.5 * PT),
        ):
            if colour:
                canvas.setFillColor(HexColor(colour))
                canvas.rect(0, 0, width, height, stroke=0, fill=1)
        canvas.translate(0, (0.654 * style.size - style.leading / 2) * PT)
        super().draw()


class _Drawing(Flowable):
    """A drawing at its own size."""

    def __init__(self, drawing: Node) -> None:
        super().__init__()
        self._drawing = drawing
        self.width, self.height = (side * PT for side in size_of(drawing))

    def draw(self) -> None:
        canvas = self.canv
        canvas.transform(PT, 0, 0, PT, 0, self.height)  # so that y is what the drawing has, negated
        canvas.setLineJoin(1)
        for shape in shapes(self._drawing):
            canvas.saveState()
            if shape.clip:
                left, top, width, height = shape.clip
                (outline := canvas.beginPath()).rect(left, -top - height, width, height)
                canvas.clipPath(outline, stroke=0)
            _paint(shape, canvas)
            canvas.restoreState()


def _paint(shape: Shape, canvas: Canvas) -> None:
    (x, y), *others = (shape.points * (1, -1)).tolist()
    fill, stroke = int(bool(shape.fill)), int(bool(shape.stroke))
    if shape.fill:
        canvas.setFillColor(Color(*shape.fill))
    if shape.stroke:
        canvas.setStrokeColor(Color(*shape.stroke))
        canvas.setLineWidth(shape.stroke_width)
        canvas.setDash([shape.dash] if shape.dash else [])
    if shape.kind == "text":
        canvas.setFont(FONTS[shape.bold], shape.size)
        if stroke:
            canvas.saveState()
            canvas.drawString(x, y, shape.content, mode=1)
            canvas.restoreState()
        canvas.drawString(x, y, shape.content)
    elif shape.kind == "circle":
        canvas.circle(x, y, shape.size, stroke, fill)
    elif shape.kind == "image":
        right, bottom = others[0]
        canvas.drawImage(_image(shape), x, bottom, right - x, y - bottom)
    else:
        steps = "".join([f"{a:.2f} {b:.2f} l " for a, b in others])
        ending = ("n", "S", "f", "B")[2 * fill + stroke]
        canvas.addLiteral(
            f"{x:.2f} {y:.2f} m {steps}{'h ' if shape.kind == 'polygon' else ''}{ending}"
        )


def _image(shape: Shape) -> ImageReader:
    file = io.BytesIO(image_bytes(shape))
    if shape.content.startswith("data:image/jpeg"):
        return ImageReader(file)
    # A viewer would blur the rows of so small a heatmap into each other.
    small = Image.open(file)
    size = small.width * -(-800 // small.width), small.height * -(-800 // small.height)
    (paper := Image.new("RGB", small.size, "white")).paste(small, mask=small)
    return ImageReader(paper.resize(size, Image.Resampling.NEAREST))
