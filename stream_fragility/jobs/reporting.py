"""A folder's report written again: as a PDF, as a page, and as a file for each figure."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ..display.report.alone import standing_alone
from ..display.report.blocks import Document
from ..display.report.document import document
from ..display.report.legibility import font_warnings
from ..display.report.shapes import with_images
from ..display.svg import Node
from ..errors import InputError
from ..storage.reportable import read_for_report
from ..storage.sealed import check_may_write, is_own, write_sealed
from ..wire.results import Summary

PICTURES = ("svg", "png")


def write_report(
    folder: Path,
    pdf: Path | None,
    html: Path | None,
    figures: Path | None,
    conclusion: str,
    paper: str,
) -> Iterator[str]:
    """Yields a line for each warning, and for each thing written. If one file may not be
    overwritten, none is."""
    summary, illustrations, lacking = read_for_report(folder)
    report = document(summary, illustrations, unicodedata.normalize("NFC", conclusion), lacking)
    pictures = _pictures(report, summary, figures) if figures else {}
    documents = [(path, kind) for path, kind in ((pdf, "pdf"), (html, "html")) if path]
    targets = [*documents, *((path, path.suffix[1:]) for path in pictures)]
    places = [path.resolve() for path in (*(path for path, _ in targets), figures) if path]
    if len(set(places)) < len(places):
        raise InputError("--pdf, --html and --figures each need a name of their own.")
    for path, kind in targets:
        check_may_write(path, kind)
    yield from (f"Warning: {text}" for text in lacking)
    if pdf or figures:
        yield from (f"Warning: {text}" for text in font_warnings(report))
    for path, kind in documents:
        replaced = ", in place of the one written earlier" if path.exists() else ""
        write_sealed(path, _content(report, kind, paper), kind)
        yield f"The report is {path}{replaced}."
    if figures:
        yield from _write_pictures(figures, pictures)


def _content(report: Document, kind: str, paper: str) -> bytes:
    if kind == "html":
        from ..display.report.page import html

        return html(report).encode()
    from ..display.report.pdf import pdf

    return pdf(report, paper)


def _pictures(report: Document, summary: Summary, folder: Path) -> dict[Path, Node]:
    """Figures of one name are numbered, in the order in which the report has them."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --figures a folder.")
    seen, found = Counter[str](), dict[Path, Node]()
    for figure in report.figures:
        seen[figure.name] += 1
        name = figure.name + (f"_{seen[figure.name]}" if seen[figure.name] > 1 else "")
        drawing = with_images(standing_alone(summary, figure), report.album)
        found |= {folder / f"{name}.{kind}": drawing for kind in PICTURES}
    return found


def _write_pictures(folder: Path, pictures: dict[Path, Node]) -> Iterator[str]:
    from ..display.report.painter import as_png, as_svg

    for path, drawing in pictures.items():
        kind = path.suffix[1:]
        write_sealed(path, as_png(drawing) if kind == "png" else as_svg(drawing), kind)
    yield f"Its {len(pictures) // len(PICTURES)} figures are in {folder}, as SVG and as PNG."
    # They would pass for figures of this case.
    others = [(path, kind) for kind in PICTURES for path in sorted(folder.glob(f"*.{kind}"))]
    if stale := [path for path, kind in others if path not in pictures and is_own(path, kind)]:
        for path in stale:
            path.unlink()
        yield f"Removed from there, as an earlier report's: {', '.join(p.name for p in stale)}."
