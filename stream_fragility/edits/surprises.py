"""Warnings of marks that are allowed, but that probably do not say what their reviewer meant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from operator import attrgetter

from .._util.text import clock, printable
from ..events import PHASES
from .amendments import Amendment, amendment_of, unamended
from .record import MarkRecord, at_placement
from .spans import Interval, Spans

SHORTEST = 0.25  # seconds of a file, below which no window of it is likely to count


def surprises(
    marks: Sequence[MarkRecord], amendments: Sequence[Amendment], files: Sequence[Interval]
) -> list[str]:
    """`files` are the case's recordings. The operator's own order of marks is not questioned."""
    now, before = _of_order(marks), _of_order(unamended(marks, amendments))
    # Counted by their kinds, so that a small move does not make a surprise of what was there.
    more = Counter(kind for kind, _ in now) - Counter(kind for kind, _ in before)
    new = [text for kind, text in now if kind in more and (kind, text) not in before]
    texts = [*_of_files(Spans(marks), files), *new, *_of_placements(marks, amendments)]
    return list(dict.fromkeys(map(printable, texts)))


def _of_order(marks: Sequence[MarkRecord]) -> list[tuple[str, str]]:
    """The kind and the text of each."""
    in_time = sorted(marks, key=attrgetter("time"))
    return [*_of_phases(in_time), *_of_holds(in_time)]


def _of_phases(marks: Sequence[MarkRecord]) -> Iterator[tuple[str, str]]:
    phase, lone_post = "pre", None
    for mark in (each for each in marks if each.kind in PHASES):
        if mark.kind == phase and (mark.time or phase != "pre"):
            text = (
                f"The mark {mark} starts nothing, because the case is in phase {phase} already. "
                "Check the order of the phase marks."
            )
            yield "repeated", text
        elif mark.kind == "pre" and phase != "pre":
            text = (
                f"The mark {mark} comes after {phase}, so signal from after a resection can count "
                "as a baseline. Check that this is meant."
            )
            yield "pre again", text
        elif mark.kind == "resection" and lone_post:
            text = (
                f"The mark {lone_post} comes before {mark}, so the case now has a second "
                "resection. If there was only one, move post to after resection."
            )
            yield "post first", text
        lone_post = mark if (phase, mark.kind) == ("pre", "post") else None
        phase = mark.kind


def _of_holds(marks: Sequence[MarkRecord]) -> Iterator[tuple[str, str]]:
    hold, remedy = None, "Check that each hold comes before its release."
    for mark in marks:
        if mark.kind == "release" and not hold:
            yield "lone release", f"The {mark} ends no hold, so it does nothing. {remedy}"
        elif mark.kind == "hold" and hold:
            yield "held twice", f"The {mark} lies within the {hold}, so it does nothing. {remedy}"
        elif mark.kind in PHASES and hold:
            text = f"The {hold} has no release, so nothing counts until {mark}. {remedy}"
            yield "no release", text
        if mark.kind in ("hold", "release", *PHASES):
            hold = (hold or mark) if mark.kind == "hold" else None
    if hold:
        yield "no end", f"The {hold} has no release, so nothing counts from then on. {remedy}"


def _of_placements(marks: Sequence[MarkRecord], amendments: Sequence[Amendment]) -> Iterator[str]:
    def former_time(mark: MarkRecord) -> float | None:
        amendment = amendment_of(mark, amendments)
        return mark.time if amendment is None else amendment.was and amendment.was[0]

    placed = sorted((m for m in marks if m.kind == "placement"), key=attrgetter("time"))
    for first, second in combinations(placed, 2):
        times = former_time(first), former_time(second)
        if times[0] is not None and times[1] is not None and times[0] > times[1]:
            yield (
                f"Placement {first.name} now comes before placement {second.name}, and it was "
                "marked after it. Check where the grid lay, as each placement has its own baseline."
            )


def _of_files(spans: Spans, files: Sequence[Interval]) -> Iterator[str]:
    """Each file is one baseline or one stage, so nothing that is compared should span two."""
    for _, group in groupby(spans.all, attrgetter("period", "placement")):
        first, *_ = own = list(group)
        parts = {k: spans.counted(own, *file) for k, file in enumerate(files, 1)}
        seconds = {k: sum(stop - start for start, stop in part) for k, part in parts.items()}
        used = [k for k in parts if seconds[k] >= SHORTEST]
        side = "The baseline" if first.phase == "pre" else f"Stage {first.phase} {first.stage}"
        for k in used[1:]:
            yield (
                f"{side}{at_placement(first.placement)} now mixes signal from file {used[0]} "
                f"({seconds[used[0]]:.1f} s) and file {k} ({seconds[k]:.1f} s), which changes the "
                f"figures. Unless you mean that, put the mark where file {k} begins, at "
                f"{_exactly(files[k - 1][0])}."
            )
    for placement in dict.fromkeys(span.placement for span in spans.all):
        for start, stop in spans.chosen_baselines(placement)[-1:]:
            for k, (first_time, last_time) in enumerate(files[1:], 2):
                overlap = min(stop, last_time) - max(start, first_time)
                if overlap >= SHORTEST and spans.at(min(stop, last_time) - SHORTEST).phase != "pre":
                    yield (
                        f"The baseline that was chosen at {clock(start)} has {overlap:.1f} s of "
                        f"file {k}, which is from after a resection. Check that this is meant."
                    )


def _exactly(time: float) -> str:
    whole, milliseconds = divmod(round(1000 * time), 1000)
    return clock(whole) + f".{milliseconds:03}".rstrip("0").rstrip(".")
