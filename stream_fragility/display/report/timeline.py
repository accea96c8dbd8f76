"""A case on one time line, as the report and the review both draw it."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter

from msgspec import Struct

from ..._util.text import clock, printable, sentence
from ...edits.amendments import amendment_of
from ...edits.record import INITIAL, MarkRecord
from ...edits.spans import Spans
from ...wire.results import Summary
from ..colours import PHASES

LANES = ("Phase", "Placement", "Compared", "Not counted", "Conditions", "Notes")
COLOURS = {
    **PHASES,
    "placement": "#cfdcd6",
    "baseline": "#8db4e0",
    "stage": "#bda0e0",
    "hold": "#777777",
    "rejected": "#3d3d3d",
    "gap": "#bbbbbb",
    "condition": "#d9530f",
    "note": "#111111",
}


class Band(Struct, frozen=True):
    """Something that lasted from `start` to `stop`, or happened at one time."""

    lane: str
    start: float
    stop: float
    colour: str
    title: str
    """Short enough to be written on the band."""
    text: str = ""


def bands(summary: Summary, marks: Sequence[MarkRecord] | None = None) -> list[Band]:
    """All that happened. With other `marks`, what rests on the summary's own is left out."""
    found = [*_by_marks(summary, summary.marks if marks is None else marks)]
    for gap in summary.gaps:
        text = f"A gap of {gap.seconds:.1f} s: {gap.reason}."
        found.append(_band("Not counted", gap.time, gap.time + gap.seconds, "gap", "gap", text))
    found += [_band("Notes", n.time, n.time, "note", "", f"Note: {n.text}") for n in summary.notes]
    if marks is None:
        found += _compared(summary)
        found += [
            _band("Conditions", c.start, c.stop, "condition", "", c.text)
            for c in summary.conditions
        ]
    return [band for band in found if band.stop >= summary.start or band.lane == "Notes"]


def time_of_day(summary: Summary, time: float) -> str:
    """By the count of samples since the first; empty unless the run was live."""
    if not summary.started:
        return ""
    return (datetime.fromisoformat(summary.started) + timedelta(seconds=time)).strftime("%H:%M:%S")


def record(summary: Summary) -> list[tuple[float, str]]:
    """Every mark that has a time, and every note, gap and changed condition, in order."""
    lines = [(summary.start, "The case begins, in phase pre.")]
    sentences = {
        "hold": "Hold: the grid is off the brain.",
        "release": "The hold is released.",
        "placement": "Placement {name}.",
        "accept": "An operator accepted {name}.",
        "reject": "Rejected, until {stop}.",
        "baseline": "Chosen as the baseline, until {stop}.",
    }
    for mark in (each for each in summary.marks if not each.is_timeless):
        amendment = amendment_of(mark, summary.amendments)
        text = sentences.get(mark.kind, f"Phase {mark.kind}.")
        if amendment and mark.kind == "accept":
            text = "A reviewer accepted {name}."
        text = text.format(name=mark.name, stop=clock(mark.stop or 0))
        text = f"{sentence(mark.title)}." if mark.description else text
        lines.append((mark.time, f"{text} This mark was {amendment}." if amendment else text))
    for each in summary.amendments:
        if each.was and not each.now:
            lines.append((each.was[0], f"The mark {each.mark_at(each.was)} was {each}."))
    for band in bands(summary):
        if band.text:
            lasted = f" Until {clock(band.stop)}." * (band.lane == "Conditions")
            lines.append((band.start, band.text + lasted))
    return sorted([*lines, (summary.seconds, "The case ends.")], key=lambda line: line[0])


def _band(lane: str, start: float, stop: float, kind: str, title: str, text: str = "") -> Band:
    return Band(lane, start, stop, COLOURS[kind], printable(title), printable(text))


def _by_marks(summary: Summary, marks: Sequence[MarkRecord]) -> Iterator[Band]:
    spans = Spans(marks)
    begun = spans.up_to(summary.seconds)
    several = any(span.stage > 1 for span in begun)
    for lane, key in (("Phase", "period"), ("Placement", "placement"), ("Not counted", "held")):
        for value, group in groupby(begun, attrgetter(key)):
            first, *others = group
            extent = (
                max(first.start, summary.start),
                min([first, *others][-1].stop, summary.seconds),
            )
            if lane == "Phase":
                number = f" {first.stage}" * (several and first.phase != "pre")
                yield _band(lane, *extent, first.phase, first.phase + number)
            elif lane == "Placement" and value != INITIAL:
                yield _band(lane, *extent, "placement", value)
            elif value is True:
                yield _band(lane, *extent, "hold", "hold")
    for start, stop in spans.rejected:
        yield _band("Not counted", start, min(stop, summary.seconds), "rejected", "rejected")


def _compared(summary: Summary) -> Iterator[Band]:
    baselines = [each for stage in summary.stages for each in stage.compared["baseline"]]
    used = {stage.baseline_placement or stage.placement for stage in summary.stages}
    baselines += [each for p in summary.placements if p.name not in used for each in p.stretches]
    for stretch in dict.fromkeys(baselines):
        yield _band("Compared", *stretch, "baseline", "baseline")
    for stage in summary.stages:
        for stretch in stage.compared["current"] if stage.compared["baseline"] else ():
            yield _band("Compared", *stretch, "stage", f"{stage.phase} {stage.stage}")
