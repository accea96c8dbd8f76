"""The record of a case: what happened, and what the figures rest on."""

from collections.abc import Iterator

from ..._util.text import clock, sentence
from ...edits.record import at_placement
from ...wire.results import StageSummary, Summary
from .. import wording
from ..finding import finding
from . import timeline
from .blocks import Block, Cell, Table, Text
from .material import Material
from .removed import removed
from .timeline_figure import time_line


def record(case: Material) -> Iterator[Block]:
    summary, signal = case.summary, case.summary.settings["signal"]
    yield Text("Record", "section")
    if case.has_a_strip:
        yield time_line(summary)
    rate = f" at {summary.sfreq:g} Hz" if summary.sfreq else ""
    yield Text(
        f"{wording.contacts(len(summary.channels))}{rate}, {signal['reference']} reference. "
        + wording.mains_text(signal["line_frequency"], summary.mains),
        "small",
    )
    rows = [
        [clock(time), timeline.time_of_day(summary, time), text]
        for time, text in timeline.record(summary)
    ]
    header, widths = ["Time", "Clock" if summary.started else "", ""], (9, 10, 81)
    yield Table("record", widths if summary.started else (9, 2, 89), header, rows, numbers=(0,))
    if described := [mark.title for mark in summary.marks if mark.is_timeless]:
        yield Text(f"Said of the field, for the whole case: {'; '.join(described)}.", "small")
    yield Text("What was used, and what was left out", "subsection")
    times: list[list[Cell]] = [[f"{s:.1f}", text] for text, s in time_spent(summary)]
    total = f"{summary.seconds - summary.start:.1f}"
    times.append([Text("", "small", total), Text("", "small", "The whole case")])
    yield Table("left-out", (11, 89), ["Seconds", ""], times, numbers=(0,))
    if contacts := list(_contacts(case)):
        yield Table("contacts-out", (30, 70), ["Contacts", ""], contacts)


def time_spent(summary: Summary) -> list[tuple[str, float]]:
    """Every second of the case, once: first those behind page one, and then the rest by cause."""
    step, whole = summary.window_step, summary.seconds - summary.start
    used, left_out = _of_the_stage(summary, summary.leading_stage)
    left_out += [
        (f"Left out: {wording.rejection(reason)}", count * step)
        for reason, count in summary.windows.items()
        if reason != "accepted"
    ]
    missing = whole - step * sum(summary.windows.values())
    left_out.append(
        ("Left out: gaps, skipped signal, and the instant after a start", max(0.0, missing))
    )
    rows = [(text, round(seconds, 1)) for text, seconds in (*used, *left_out)]
    other = (
        "Good signal that page one does not use: during resection, in other stages or placements, "
        "or early in a long phase"
    )
    rows.append((other, round(round(whole, 1) - sum(seconds for _, seconds in rows), 1)))
    if rows[-1][1] < 0.5:  # it is only what the rounding has left over
        rest, largest = rows.pop()[1], max(range(len(used), len(rows)), key=lambda k: rows[k][1])
        rows[largest] = rows[largest][0], round(rows[largest][1] + rest, 1)
    return [row for k, row in enumerate(rows) if row[1] > 0 or k < len(used)]


def _of_the_stage(
    summary: Summary, stage: StageSummary | None
) -> tuple[list[tuple[str, float]], list[tuple[str, float]]]:
    """The seconds that its figure rests on, and those of its two sides that it does without."""
    if stage is None:
        return [
            (f"Used: the baseline{at_placement(summary.placement)}", summary.baseline_seconds)
        ], []
    seconds, used, left_out = stage.seconds, [], []
    verb = "Used for page one's figure" if finding(stage).figure else "Kept, but gives no figure"
    baseline = f"the baseline{at_placement(stage.baseline_placement or stage.placement)}"
    for name, had, part in (
        (baseline, seconds.baseline, seconds.baseline_used),
        (stage.title, seconds.current, seconds.current_used),
    ):
        part = part if stage.common else had
        used.append((f"{verb}: {name}", part))
        why = "the recording was different (see the record above), or contacts were out"
        left_out.append((f"Left out of {name}: {why}", had - part))
    return used, left_out


def _contacts(case: Material) -> Iterator[list[Cell]]:
    summary, stage = case.summary, case.summary.leading_stage
    baseline = case.baseline_of(stage)
    for kind, names in removed(summary, baseline, stage).items():
        yield [sentence(kind) + at_placement(baseline.name), case.listed(names)]
    excluded, where = summary.excluded_at(stage), at_placement(case.placement)
    for reason in dict.fromkeys(excluded.values()):
        names = [name for name, why in excluded.items() if why == reason]
        yield [f"Left out{where}: {reason}", case.listed(names)]
    spells: dict[str, list[str]] = {}
    for name, reasons in summary.dropouts.items():
        if name not in excluded:
            how = "; ".join(f"{why}, {max(1, seconds):.0f} s" for why, seconds in reasons.items())
            spells.setdefault(how, []).append(name)
    if spells:
        listed = (f"{case.listed(names)} ({how})." for how, names in spells.items())
        yield ["Out for a time", " ".join(listed)]
