"""The spans into which marks cut a case, and whether a window counts in one."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from .._util.signal_clock import SLACK
from ..events import PHASES, Phase, PhaseRecord
from .record import INITIAL, MarkRecord

ACROSS_A_MARK, HELD, REJECTED = "phase change", "hold", "rejected stretch"
BY_A_MARK = (ACROSS_A_MARK, HELD, REJECTED)
"""The reasons for which a sound window does not count. An edit of the marks can lift them."""
Interval = tuple[float, float]


class Span(NamedTuple):
    """A stretch of the case in which the phase, the placement and the hold stay as they are."""

    start: float
    stop: float
    phase: Phase
    period: int
    """Counts the changes of phase."""
    stage: int
    """Counts resections from 1."""
    placement: str
    held: bool


class Spans:
    """What follows from a list of marks. Marks at one time take effect in the order given."""

    def __init__(self, marks: Sequence[MarkRecord]) -> None:
        in_time = sorted(marks, key=lambda mark: mark.time)
        self.all = _spans(mark for mark in in_time if mark.stop is None)
        self._starts = [span.start for span in self.all]
        self.rejected = _stretches(in_time, "reject")
        self._chosen = [(self._mostly_in(*each), each) for each in _stretches(marks, "baseline")]
        self._placed = [m.time for m in in_time if m.kind == "placement"]
        self._accepted = [(self.at(m.time), m.name) for m in in_time if m.kind == "accept"]

    def at(self, time: float) -> Span:
        """The span of the sample at this time."""
        return self.all[max(1, bisect_right(self._starts, time + SLACK)) - 1]

    def up_to(self, time: float) -> list[Span]:
        """The spans that have begun by then."""
        return self.all[: max(1, bisect_right(self._starts, time + SLACK))]

    def phases(self, time: float) -> list[PhaseRecord]:
        """When each phase began, up to this time."""
        first_spans = {span.period: span for span in reversed(self.up_to(time))}
        return [PhaseRecord(span.start, span.phase) for _, span in sorted(first_spans.items())]

    def held_since(self, time: float) -> float:
        """When the hold began that is in force at this time."""
        return max((span.stop for span in self.up_to(time) if not span.held), default=0.0)

    def why_not_counted(self, first: float, last: float) -> str:
        """For a window with its first and last sample at these times. Empty if it counts."""
        span = self.at(last)
        if span.held:
            return HELD
        touched = [(a, b) for a, b in self.rejected if first < b - SLACK and last >= a - SLACK]
        if any(start < stop for start, stop in touched):
            return REJECTED
        return ACROSS_A_MARK if touched or first < span.start - SLACK else ""

    def counted(
        self, spans: Iterable[Span], start: float = 0.0, stop: float = math.inf
    ) -> list[Interval]:
        """What is left of these spans between two times, without holds and rejected stretches."""
        intervals = []
        for span in (span for span in spans if not span.held):
            position, end = max(span.start, start), min(span.stop, stop)
            for first, last in self.rejected:
                if first < end and last > position:
                    intervals.append((position, first))
                    position = last
            intervals.append((position, end))
        return [(first, last) for first, last in intervals if first < last]

    def chosen_baselines(self, placement: str) -> list[Interval]:
        """The stretches chosen by hand as this placement's baseline, the latest choice last."""
        return [stretch for name, stretch in self._chosen if name == placement]

    def accepted(self, span: Span) -> frozenset[str]:
        """The causes accepted in this span's stage, and those accepted before any stage began."""
        return frozenset(
            cause
            for own, cause in self._accepted
            if not own.period or (own.period, own.placement) == (span.period, span.placement)
        )

    def holds(self) -> list[Interval]:
        """When the grid was said to be off the brain."""
        runs = (list(run) for held, run in groupby(self.all, attrgetter("held")) if held)
        return [(run[0].start, run[-1].stop) for run in runs if run[0].start < run[-1].stop]

    def unconfirmed(self, lifts: Sequence[Interval]) -> list[Interval]:
        """The stretches that follow one of these lifts with no word of where the grid came back.

        A placement mark during the lift is such a word. So is one afterwards that names the same
        placement, since it changes nothing else.
        """
        stretches = []
        for start, stop in lifts:
            word = next((time for time in self._placed if time >= start - SLACK), math.inf)
            end = min([word, *(other for other, _ in lifts if other > stop)])
            confirmed = (
                end == word < math.inf and self.at(word).placement == self.at(stop).placement
            )
            if stop < end and not confirmed:
                stretches.append((stop, end))
        return stretches

    def _mostly_in(self, start: float, stop: float) -> str:
        seconds = dict.fromkeys((span.placement for span in self.all), 0.0)
        for span in self.all:
            overlap = max(0.0, min(span.stop, stop) - max(span.start, start))
            seconds[span.placement] += overlap * (1e-6 if span.held else 1)
        return max(seconds, key=lambda name: seconds[name])


def _stretches(marks: Iterable[MarkRecord], kind: str) -> list[Interval]:
    return [(m.time, m.stop) for m in marks if m.kind == kind and m.stop is not None]


def _spans(marks: Iterable[MarkRecord]) -> list[Span]:
    spans = [Span(0.0, math.inf, "pre", 0, 0, INITIAL, False)]
    spellings = {INITIAL: INITIAL}
    for mark in marks:
        before = after = spans[-1]
        if mark.kind in PHASES:
            after = before._replace(held=False)
            if mark.kind != before.phase:
                new_resection = mark.kind != "pre" and before.phase != "resection"
                after = after._replace(
                    phase=mark.kind, period=before.period + 1, stage=before.stage + new_resection
                )
        elif mark.kind == "placement":
            after = before._replace(placement=spellings.setdefault(mark.name.casefold(), mark.name))
        elif mark.kind in ("hold", "release"):
            after = before._replace(held=mark.kind == "hold")
        if after != before:
            spans[-1:] = [before._replace(stop=mark.time), after._replace(start=mark.time)]
    return spans
