"""A case in a few lines, as a notebook or a Python prompt shows it."""

from collections.abc import Iterator, Sequence
from html import escape

from .._util.text import clock, printable, sentence
from ..edits.record import at_placement
from ..wire.results import MADE_UP, Summary
from . import sensitivity_wording, wording
from .custom_wording import stage_rows
from .finding import NO_ALL_CLEAR, NO_COMPARISON, finding, standing_out
from .report.findings import cautions
from .report.first_page import made_up

_Row = tuple[str, list[str]]
_CELL = 'style="text-align: left; vertical-align: top"'


def as_text(summary: Summary, warnings: Sequence[str]) -> str:
    rows = (f"{title}: {' '.join(texts)}" for title, texts in _rows(summary, warnings))
    return "\n".join(map(printable, (_about(summary), *rows, wording.DISCLAIMER)))


def as_html(summary: Summary, warnings: Sequence[str]) -> str:
    def safe(text: str) -> str:
        return escape(printable(text))

    rows = "".join(
        f"<tr><th {_CELL}>{safe(title)}</th><td {_CELL}>{'<br>'.join(map(safe, texts))}</td></tr>"
        for title, texts in _rows(summary, warnings)
    )
    # Without these classes, Jupyter would set whatever stands between two $ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{safe(_about(summary))}</b></p>'
        f"<table>{rows}</table><p><small>{wording.DISCLAIMER}</small></p></div>"
    )


def _about(summary: Summary) -> str:
    label = summary.settings["display"].get("label", "")
    return (
        f"{f'{label}. ' if label else ''}{sentence(summary.input)}, "
        f"{clock(summary.seconds - summary.start)} long, "
        f"{wording.contacts(len(summary.channels))}. {made_up(summary)}"
    ).rstrip()


def _rows(summary: Summary, warnings: Sequence[str]) -> Iterator[_Row]:
    def where(names: list[str] | None) -> str:
        said = standing_out(names, summary.channels)
        return f"{said} {NO_ALL_CLEAR}" if names == [] else said

    for each in summary.placements_with_a_baseline:
        said = f"{each.baseline_seconds:.0f} s. {where(each.baseline['product'].stands_out)}"
        yield f"Baseline{at_placement(each.name)}", [said]
    for stage in summary.stages:
        doubts = (f"Caution: {text}" for text in cautions(stage))
        own = (f"{name}: {change}. {note}" for name, change, note in stage_rows(stage))
        said_of_it = str(finding(stage)), where(stage.stands_out), *doubts, *map(str.rstrip, own)
        yield sentence(stage.title), list(said_of_it)
    if not summary.stages:
        yield "Comparison", [NO_COMPARISON.why]
    variants = sensitivity_wording.leading(summary)
    if variants:
        said = sensitivity_wording.disagreement(variants)
        yield "Other settings", [*sensitivity_wording.spread(variants), *filter(None, [said])]
    yield from (("Warning", [text]) for text in warnings if text != MADE_UP)
