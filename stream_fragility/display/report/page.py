"""report.html: the report as one page, with everything inside it. All its text is escaped."""

from collections.abc import Sequence
from typing import cast

from ..._util.text import printable
from ...wire.illustrations import illustrations_of
from ...wire.results import RunResults
from ..svg import Node, markup, size_of
from .blocks import (
    ABOVE,
    GAP,
    GREY,
    PADDING,
    PAGE_HEIGHT,
    STYLES,
    WIDTH,
    Block,
    Cell,
    Columns,
    Document,
    Figure,
    Form,
    Style,
    Table,
    Text,
    height_of,
)
from .document import document

_TAGS = {"title": "h1", "long-title": "h1", "section": "h2", "subsection": "h3"}
_CSS = f"""
body {{ width: {WIDTH}px; margin: 24px auto; font: 10px/13.5px system-ui, sans-serif; color: #111;
  background: #fff; print-color-adjust: exact; overflow-wrap: anywhere;
  font-variant-ligatures: none; }}
h1, h2, h3, p, figure {{ margin: 0; }}
h2 {{ border-bottom: 1.5px solid #111; }}
figure, table, .form {{ margin-top: {ABOVE}px; }}
figure, tr, .columns, .form, .caution, .short {{ break-inside: avoid; }}
:is(figure, td, th, .form) > svg {{ display: block; overflow: visible; }}
table {{ width: 100%; border-collapse: collapse; table-layout: fixed; }}
tr {{ border-bottom: 1px solid #e2e2e2; }}
th, td {{ padding: 1px 2px 1px 4px; text-align: left; vertical-align: top; }}
td p {{ margin: 0 !important; }}
.n {{ text-align: right; }}
.columns {{ display: flex; gap: {GAP}px; }}
.columns > div {{ flex: 1; min-width: 0; }}
.form {{ padding: {PADDING}px; border: 1px solid #111; }}
.album {{ position: absolute; width: 0; height: 0; }}
#first-page {{ width: {WIDTH}px; break-after: page; }}
@media screen and (min-width: 880px) {{ body {{ zoom: 1.25; }} }}
@media print {{ body {{ margin: 0 auto; }} }}
"""


def render(results: RunResults) -> str:
    return html(document(results.summary, illustrations_of(results)))


def html(report: Document) -> str:
    # Only with dozens of stages is the page too full, and then it is set smaller.
    zoom = min(1.0, PAGE_HEIGHT / height_of(report.first_page))
    album: Node = "svg", {"class": "album"}, [("defs", {}, list(report.album))]
    styles = "\n".join(_rule(name, style) for name, style in STYLES.items())
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width={WIDTH + 32}">
<title>{markup(report.title)}</title>
<link rel="icon" href="data:,">
<style>{_CSS}{styles}
{_page_rule(report.footer)}
</style>
</head>
<body>
<section id="first-page" style="zoom: {zoom:.3f}">
{_blocks(report.first_page)}
</section>
{_blocks(report.rest)}
{markup(album) if report.album else ""}
</body>
</html>
"""


def _rule(name: str, style: Style) -> str:
    rules = [
        f"margin-top: {style.above}px; min-height: {style.leading}px; color: {style.colour}",
        f"font-size: {style.size}px; line-height: {style.leading}px",
        f"font-weight: {'bold' if style.bold else 'normal'}",
        f"background: {style.ground}" if style.ground else "",
        f"border-left: 4px solid {style.bar}; padding-left: {PADDING}px" if style.bar else "",
        "break-after: avoid; break-inside: avoid" if style.leads else "",
    ]
    return f".{name} {{ {'; '.join(filter(None, rules))}; }}"


def _page_rule(footer: str) -> str:
    text = "".join(c if c.isalnum() else f"\\{ord(c):x} " for c in printable(footer))
    look = f"font: 9px system-ui, sans-serif; color: {GREY}"
    return f"""@page {{ margin: 13mm 14mm 15mm;
  @bottom-left {{ content: "{text}"; {look}; }}
  @bottom-right {{ content: "Page " counter(page) " of " counter(pages); {look}; }} }}"""


def _blocks(blocks: Sequence[Block]) -> str:
    return "\n".join(map(_block, blocks))


def _block(block: Block) -> str:
    match block:
        case Text():
            tag, lead = _TAGS.get(block.style, "p"), block.lead and f"<b>{markup(block.lead)}</b> "
            return f'<{tag} class="{block.style}">{lead}{markup(block.text)}</{tag}>'
        case Figure():
            caption = f'<figcaption class="aside">{markup(block.caption)}</figcaption>'
            inner = _drawing(block.drawing) + (caption if block.caption else "")
            return f'<figure data-name="{block.name}">{inner}</figure>'
        case Columns():
            columns = "".join(f"<div>{_blocks(column)}</div>" for column in block.columns)
            return f'<div class="columns">{columns}</div>'
        case Form():
            room = f'<div style="height: {block.room:.1f}px"></div>'
            return f'<div class="form">{_blocks(block.texts)}{room}{_drawing(block.foot)}</div>'
        case Table():
            return _table(block)


def _drawing(drawing: Node) -> str:
    width, height = size_of(drawing)
    return markup((drawing[0], drawing[1] | {"width": width, "height": height}, drawing[2]))


def _table(table: Table) -> str:
    kinds = [' class="n"' if k in table.numbers else "" for k in range(len(table.widths))]

    def row(cells: Sequence[Cell], tag: str) -> str:
        written = (f"<{tag}{k}>{_cell(c)}</{tag}>" for k, c in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(written)}</tr>\n"

    columns = "".join(f'<col style="width: {w / sum(table.widths):.2%}">' for w in table.widths)
    header = f"<thead>{row(table.header, 'th')}</thead>" if table.header else ""
    body = "".join(row(cells, "td") for cells in table.rows)
    classes = f"{table.name} short" if table.is_short else table.name
    return f'<table class="{classes}">{columns}{header}<tbody>\n{body}</tbody></table>'


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return markup(cell)
    if isinstance(cell, Text):
        return _block(cell)
    return _blocks(cell) if isinstance(cell, list) else _drawing(cast(Node, cell))
