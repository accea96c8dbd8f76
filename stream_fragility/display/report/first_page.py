"""Page one, for the chart. It is fitted to exactly one page, and says what had to move on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..._util.text import clock, sentence
from ...wire.results import MADE_UP, Summary
from .. import rate_wording, sensitivity_wording, wording
from ..finding import NO_ALL_CLEAR, in_brief, standing_out
from ..svg import Node
from . import findings, parts, timeline
from .blocks import (
    GREY,
    PADDING,
    PAGE_HEIGHT,
    WIDTH,
    Block,
    Columns,
    Form,
    Text,
    height_of,
)
from .maps import before_removed_after
from .material import Material
from .removed import LOST, removed
from .timeline_figure import whole_case

NAME = "Neural fragility report"
SIMULATED = "This is a simulation, and not a patient. It is no evidence for the biomarker."
CONCLUSION = "Clinician's conclusion"
OWN_WORDS = "(their own words, and not the software's)"
FEWEST_CAUTIONS = 2


class _Fit(NamedTuple):
    """How much room the parts of the page are given."""

    maps: float
    strip: float
    names: int
    """In a list of contacts."""
    writing: float
    """For a conclusion by hand."""
    stages_apart: bool
    """Whether each has a line of its own."""


_FITS = (_Fit(240, 170, 12, 70, True), _Fit(185, 140, 10, 50, True), _Fit(150, 125, 6, 36, False))


def first_page(case: Material, conclusion: Sequence[str]) -> tuple[list[Block], list[Block]]:
    """Its blocks, and those for which it had no room. `conclusion` is a text's lines."""
    summary = case.summary
    told = (
        *_went_on(summary),
        sensitivity_wording.disagreement(sensitivity_wording.leading(summary)),
        *findings.cautions(summary.leading_stage),
        *summary.warnings,
    )
    cautions = [Text(text, "caution") for text in dict.fromkeys(told) if text not in ("", MADE_UP)]
    written = [Text(line, "conclusion") for line in conclusion]
    top = list(_head(summary))
    for fit in _FITS:
        below, form = list(_evidence(case, fit)), _form(written, 0 if written else fit.writing)
        room = PAGE_HEIGHT - height_of([*top, *below])
        if height_of([*cautions, form]) <= room:
            return _filled([*top, *cautions, *below], form), []
    moved: list[Block] = []
    if written and height_of([*_first(cautions, FEWEST_CAUTIONS), form]) > room:
        form = _form([Text("It has no room here, and begins on page 2.", "small")], 0)
        moved = [Text(f"{CONCLUSION} {OWN_WORDS}", "section"), *written, _signature()]
    shown = len(cautions)
    while shown > 1 and height_of([*_first(cautions, shown), form]) > room:
        shown -= 1
    if cautions[shown:]:
        moved += [Text("More cautions", "section"), *cautions[shown:]]
    return _filled([*top, *_first(cautions, shown), *below], form), moved


def made_up(summary: Summary) -> str:
    """What a report of no real patient says of itself; otherwise empty."""
    if MADE_UP in summary.warnings:
        return MADE_UP
    return SIMULATED if summary.input.startswith("simulation") else ""


def _head(summary: Summary) -> Iterator[Block]:
    label = summary.settings["display"].get("label", "")
    yield Text(label or NAME, "title" if len(label) <= 50 else "long-title")
    yield Text(f"{NAME}. {_about(summary)}" if label else _about(summary), "aside")
    if text := made_up(summary):
        yield Text("", "caution", lead=text)
    yield from findings.headline(summary.leading_stage)


def _evidence(case: Material, fit: _Fit) -> Iterator[Block]:
    summary = case.summary
    maps = before_removed_after(case, fit.maps)
    yield replace(maps, caption="")
    yield _under_the_maps(case, fit.names)
    yield Text(maps.caption, "aside")
    yield whole_case(case, fit.strip)
    if len(summary.stages) > 1:
        stages = (f"{sentence(s.title)}: {in_brief(s)}." for s in summary.stages)
        if fit.stages_apart:
            yield Text("", "small", lead="Every stage")
            yield from (Text(text, "small") for text in stages)
        else:
            yield Text(" ".join(stages), "small", lead="Every stage.")
    yield from _first_rate(case)


def _went_on(summary: Summary) -> Iterator[str]:
    """Or the page would pass for the state at the end of the operation."""
    lead = summary.leading_stage
    if lead and lead is not (last := summary.stages[-1]):
        yield (
            f"This page is not of the last stage. The case ended with {last.title}, which could "
            "not be compared with a baseline."
        )


def _about(summary: Summary) -> str:
    begun = ""
    if summary.started:
        begun = f", from {timeline.time_of_day(summary, summary.start)} (UTC{summary.started[19:]})"
    return (
        f"{sentence(summary.input)}, {clock(summary.seconds - summary.start)} long{begun}, "
        f"{wording.contacts(len(summary.channels))}. {wording.DISCLAIMER}"
    )


def _under_the_maps(case: Material, most: int) -> Columns:
    summary, stage = case.summary, case.summary.leading_stage
    baseline = case.baseline_of(stage)
    gone = removed(summary, baseline, stage)
    lists = [
        Text(f"{case.listed(names, most)}.", "small", lead=f"{sentence(kind)}:")
        for kind, names in gone.items()
    ]
    if LOST in gone:
        lists.append(Text("A lost contact need not have been removed.", "aside"))
    before = standing_out(baseline.baseline["product"].stands_out, summary.channels, most)
    after = standing_out(stage.stands_out, summary.channels, most) if stage else ""
    caveat = NO_ALL_CLEAR if stage and stage.stands_out == [] else ""
    return Columns(
        [
            [Text("", "small", lead=before)],
            lists or [Text("Nothing is known of what was removed.", "small")],
            [Text(caveat, "small", lead=after)] if stage else [],
        ]
    )


def _first_rate(case: Material) -> Iterator[Text]:
    """The first kind of event, in the stage or the baseline that the page is about."""
    summary, stage = case.summary, case.summary.leading_stage
    for rates in summary.rates:
        if rates.placement == case.placement and summary.stage_of(rates) is stage:
            for kind, counts in list(rates.kinds.items())[:1]:
                said = (
                    f"{rate_wording.highest(counts, case.labels)}.",
                    rate_wording.reviewed(counts),
                    rate_wording.change(kind, stage, brief=True) if stage else "",
                )
                lead = f"{sentence(rate_wording.events(kind))}, {rates.title}:"
                yield Text(" ".join(filter(None, said)), "small", lead)


def _first(cautions: Sequence[Text], count: int) -> list[Text]:
    if (more := len(cautions) - count) <= 0:
        return list(cautions)
    text = "There is 1 more caution" if more == 1 else f"There are {more} more cautions"
    return [*cautions[:count], Text("", "caution", lead=f"{text} after this page.")]


def _form(texts: Sequence[Text], room: float) -> Form:
    heading = Text(OWN_WORDS, "small", lead=CONCLUSION)
    return Form([heading, *texts], room, _blanks(("Anaesthetic",), ("Name", "Signature", "Date")))


def _signature() -> Form:
    return Form([], 0, _blanks(("Name", "Signature", "Date")))


def _blanks(*rows: Sequence[str]) -> Node:
    width, drawn = WIDTH - 2 * PADDING - 2, []
    for row, names in enumerate(rows, 1):
        y, each = 24 * row - 2, (width + 10) / len(names)
        for k, name in enumerate(names):
            drawn += [
                parts.label(name, k * each, y - 6),
                parts.box(k * each, y, each - 10, 0.6, GREY),
            ]
    return parts.drawing(width, 24 * len(rows), *drawn)


def _filled(blocks: Sequence[Block], form: Form) -> list[Block]:
    """The form takes the rest of the page."""
    spare = max(0.0, PAGE_HEIGHT - height_of([*blocks, form]))
    return [*blocks, replace(form, room=form.room + spare)]
