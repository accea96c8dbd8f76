"""The command that writes a case's report again."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option


def report(
    results: Annotated[
        Path, Argument(metavar="RESULTS", help="A folder of results, or a live run's folder.")
    ],
    pdf: Annotated[
        Path | None,
        Option(metavar="FILE", help="The whole report. By default, report.pdf in RESULTS."),
    ] = None,
    figures: Annotated[
        Path | None, Option(metavar="DIR", help="Write each figure there, as SVG and as PNG.")
    ] = None,
    conclusion: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Your own words, for page one. Repeat it for more lines."),
    ] = None,
    paper: Annotated[str, Option(metavar="a4|letter", help="The size of the PDF's pages.")] = "a4",
    html: Annotated[
        Path | None, Option(metavar="FILE", help="The same report, as a page for a browser.")
    ] = None,
) -> None:
    """Write a case's report as a PDF, and its figures as files."""
    if paper.lower() not in ("a4", "letter"):
        raise BadParameter("--paper is a4 or letter.")
    from ..._util.text import printable
    from ...display.plain import say
    from ...jobs.reporting import write_report
    from ...storage.folder import PDF

    if not (pdf or html) and (conclusion or not figures):
        pdf = results / PDF
    text = "\n".join(conclusion or ())
    for line in write_report(results, pdf, html, figures, text, paper.lower()):
        say(printable(line))
