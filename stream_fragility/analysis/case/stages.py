"""The stages of a case, derived from its marks and the times of its windows and nothing else."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..._util.arrays import Indices
from ..._util.signal_clock import SLACK
from ...config import Config
from ...edits.spans import Interval, Span, Spans
from ...events import Judge, Phase
from ...pipeline.frame import Frame
from ...sites.pairing import FEWEST_SITES, Pairing
from ...sites.survey import Survey
from ..windows.at_sites import Pairs, paired
from ..windows.window_set import FEWEST_SECONDS
from ..windows.without import Out
from .montages import Contacts
from .window_index import WindowIndex, Windows, count, newest, oldest

FIRST_MOMENTS = (15, 30, 60, 90, 120)
"""Seconds into a stage at which its headline is kept. After these, it is kept each minute."""


@dataclass(frozen=True)
class Side:
    """One side of a comparison: its windows, and the intervals that they were taken from."""

    windows: Windows = ()
    intervals: tuple[Interval, ...] = ()
    by_hand: bool = False
    out: Out = ()
    """The contacts that are over the cavity or cut off, although its frames may have them."""


@dataclass(frozen=True)
class Stage:
    """A phase at one placement, with the baseline that it overlaps. A `pre` stage is only that."""

    phase: Phase
    period: int
    number: int
    placement: str
    baseline: Side
    own: Side
    finished: bool
    included: frozenset[str] = frozenset()
    """Contacts that a person wants in the comparison, even if they record differently."""
    contacts: Contacts = field(default_factory=Contacts)
    unreadable: int = 0
    """How many of its windows the recording did not give, when it was last asked for them."""
    accepted: frozenset[str] = frozenset()
    """The causes that a person has checked, and that are not to withhold its figures."""
    against: str = ""
    """If its baseline is another placement's, that one's name. With no baseline, the nearest."""
    pairing: Pairing | None = None
    """How it lies on that placement."""
    judgements: tuple[Judge, ...] = ()
    """What a person has said of the events on either side."""

    @property
    def pairs(self) -> Pairs | None:
        """None if the baseline is its own placement's, so that each contact is its own partner."""
        return self.pairing.pairs if self.pairing and self.baseline.windows else None

    def on_both_sides(self, channels: int) -> Indices:
        """The contacts that lie on cortex at a site of the baseline."""
        return np.setdiff1d(paired(self.pairs, channels), [k for k, _ in self.own.out])

    @property
    def layout(self) -> Hashable:
        """What makes the same windows give other values."""
        return self.pairs, self.baseline.out, self.own.out

    @property
    def windows(self) -> Windows:
        return self.baseline.windows + self.own.windows

    @property
    def id(self) -> tuple[int, str]:
        """Stays the same while the stage collects windows."""
        return self.period, self.placement

    @property
    def key(self) -> Hashable:
        """All that the stage's figures of fragility depend on."""
        sides = self.baseline.windows, self.own.windows, self.layout
        return *sides, self.included, self.accepted, self.contacts.key, self.unreadable

    @property
    def judged_key(self) -> Hashable:
        """The same for figures that rates of events go into."""
        return self.key, self.judgements


@dataclass(frozen=True, eq=False)
class StageSnapshot:
    """A stage with its frames. Nothing in it changes, so any thread may read it."""

    stage: Stage
    baseline: tuple[Frame, ...] = ()
    frames: tuple[Frame, ...] = ()
    ready: bool = True
    """False, with no frames, while some of them have to be read back from the recording."""
    lost: int = 0
    """How many of its windows are neither in memory nor in a recording."""


class Stages:
    """Works out which windows belong to which stage, for a case that has come as far as `now`."""

    def __init__(
        self, spans: Spans, index: WindowIndex, now: float, config: Config, survey: Survey
    ) -> None:
        self._spans, self._index, self._now, self._survey = spans, index, now, survey
        self._enough = FEWEST_SECONDS / config.window.step
        self._begun = spans.up_to(now)
        effects, step = config.effects, config.window.step
        self._step = step
        self._most = {
            "pre": max(1, round(effects.baseline_seconds / step)),
            "resection": max(1, round(effects.resection_seconds / step)),
            "post": max(1, round(effects.post_seconds / step)),
        }
        # A grid may come back to a placement within a phase. Its stage then goes on.
        self._visits: dict[tuple[int, str], list[Span]] = {}
        for span in self._begun:
            key = span.period, span.placement
            self._visits[key] = [*self._visits.pop(key, []), span]

    def compared(self, included: Callable[[float], frozenset[str]]) -> list[Stage]:
        """Every post stage, and a resection that is under way, in the order that they end.

        `included` gives the contacts that a person has insisted on by a time.
        """
        by_period = defaultdict(list)
        for visits in self._visits.values():
            last = visits[-1]
            current = last is self._begun[-1]
            if last.phase == "post" or (last.phase == "resection" and current):
                stop = math.inf if current else last.stop
                stage = self._stage(last, stop, included, self._most[last.phase])
                by_period[last.period].append(stage)
        # A placement that was only passed through, or only held, is no stage.
        return [
            stage
            for stages in by_period.values()
            for stage in [s for s in stages if s.own.windows or not s.finished] or stages[-1:]
        ]

    def moments(self, included: Callable[[float], frozenset[str]]) -> list[Stage]:
        """Stages as they stood at set times, where `compared` has no figure for that time.

        That is all through a resection, and in the part of a long post stage that it has dropped.
        Each has as many windows as a resection's figure.
        """
        length, moments = self._most["resection"], []
        for *_, last in (visits for visits in self._visits.values() if visits[-1].phase != "pre"):
            stop = math.inf if last is self._begun[-1] else last.stop
            stage = self._stage(last, stop, included, len(self._index))
            total = count(stage.own.windows)
            ends = list(itertools.takewhile(total.__ge__, self._moment_ends()))
            if last.phase == "post":
                ends = [end for end in ends if max(0, end - length) < total - self._most["post"]]
            elif stage.finished and total >= self._enough and total not in ends:
                ends.append(total)
            for end in ends:
                windows = newest(oldest(stage.own.windows, end), length)
                time = self._index.time_of(windows[-1][-1])
                out = self._out(last.placement, last.stage, time)
                own = replace(stage.own, windows=windows, out=out)
                moments.append(replace(stage, own=own, finished=True, included=included(time)))
        return moments

    def _moment_ends(self) -> Iterator[int]:
        """In windows that count. They thin out, since each moment costs a refit."""
        seconds = itertools.chain(FIRST_MOMENTS, itertools.count(FIRST_MOMENTS[-1] + 60, 60))
        return (max(1, round(each / self._step)) for each in seconds)

    def _stage(
        self, last: Span, stop: float, included: Callable[[float], frozenset[str]], most: int
    ) -> Stage:
        """The stage whose last visit this is, with no more than `most` windows of its own."""
        against, pairing, baseline = self._overlapped(last, min(stop, self._now))
        own = self._own(self._visits[last.period, last.placement], baseline, most)
        return Stage(
            *(last.phase, last.period, last.stage, last.placement),
            baseline,
            replace(own, out=self._out(last.placement, last.stage, stop)),
            stop < math.inf,
            included(stop),
            accepted=self._spans.accepted(last),
            against=against,
            pairing=pairing,
        )

    def baselines(self) -> list[Stage]:
        """The baseline of each placement, in the order in which they were first visited."""
        return [
            Stage("pre", 0, 0, name, self.baseline(name, self._now), Side(), name != self.placement)
            for name in dict.fromkeys(span.placement for span in self._begun)
        ]

    @property
    def placement(self) -> str:
        return self._begun[-1].placement

    def baseline(self, placement: str, time: float, spare: int = 0) -> Side:
        """A placement's baseline at a time, with up to `spare` windows from just before it."""
        there = [span for span in self._spans.up_to(time) if span.placement == placement]
        for start, stop in reversed(self._spans.chosen_baselines(placement)):
            if stop <= time + SLACK:
                intervals = self._spans.counted(there, start, stop)
                out = self._out(placement, 0, stop)
                return Side(self._index.within(intervals), tuple(intervals), True, out)
        intervals = self._spans.counted((s for s in there if s.phase == "pre"), stop=time)
        windows = newest(self._index.within(intervals), self._most["pre"] + spare)
        out = self._out(placement, 0, intervals[-1][1]) if intervals else ()
        return Side(windows, tuple(intervals), out=out)

    def in_use(self) -> tuple[Side, Side]:
        """As `collected`, but with the baseline that the present phase is compared with."""
        span, (baseline, own) = self._begun[-1], self.collected()
        return baseline if span.phase == "pre" else self._overlapped(span, self._now)[2], own

    def _overlapped(self, span: Span, time: float) -> tuple[str, Pairing | None, Side]:
        """The baseline that has the most sites under this span's contacts, with its placement.

        One that is long enough for a figure comes before one that is not.
        """
        own = self.baseline(span.placement, time)
        if count(own.windows) >= self._enough or not self._survey.has_positions:
            return "", None, own
        barred = dict(self._out(span.placement, span.stage, math.inf))
        found = []
        for name in dict.fromkeys(each.placement for each in self._spans.up_to(time)):
            if name != span.placement and (side := self.baseline(name, time)).windows:
                pairing = self._survey.pairing(span.placement, name)
                sites = sum(k not in barred for k, _ in pairing.pairs)
                serves = len(pairing.pairs) >= FEWEST_SITES
                long_enough = count(side.windows) >= self._enough
                rank = (
                    serves,
                    serves and long_enough and sites >= FEWEST_SITES,
                    sites,
                    -pairing.nearest_miss,
                )
                found.append(((*rank, count(side.windows)), name, pairing, side))
        if not found:
            return "", None, own
        (serves, gives_a_figure, *_), name, pairing, side = max(found, key=lambda each: each[0])
        if own.windows and not gives_a_figure:
            return "", None, own
        return name, pairing, side if serves else own

    def _out(self, placement: str, stage: int, until: float) -> Out:
        return tuple(sorted(self._survey.out(placement, stage, until).items()))

    def collected(self) -> tuple[Side, Side]:
        """The baseline of the present placement, and what the present phase has collected there."""
        *_, visits = self._visits.values()
        baseline, phase = self.baseline(self.placement, self._now), visits[-1].phase
        if phase == "pre" and not baseline.by_hand:
            return baseline, baseline
        return baseline, self._own(visits, baseline, self._most[phase])

    def worth_keeping(self, everywhere: bool) -> list[range]:
        """The windows that an undo, or a mark that is a little late, would call for.

        With `everywhere`, also those that a return to any placement would.
        """
        longest, total = max(self._most.values()), len(self._index)
        spare = longest // 5
        runs, all_visits = [range(max(0, total - longest - spare), total)], self._visits.values()
        period = self._begun[-1].period
        for k, visits in enumerate(reversed(all_visits)):
            last = visits[-1]
            may_go_on = last.period == period and last.phase != "pre"
            if (k < 2 and last.placement == self.placement) or (
                everywhere and (k < 2 or may_go_on)
            ):
                runs += self._own(visits, Side(), longest + spare).windows
                time = min(last.stop, self._now)
                against = "" if last.phase == "pre" else self._overlapped(last, time)[0]
                for name in {last.placement, against} - {""}:
                    runs += self.baseline(name, time, spare).windows
        for name in {span.placement for span in self._spans.all}:
            if everywhere or name == self.placement:
                runs += self.baseline(name, self._now, spare).windows
            # A recording's chosen baseline is known before its last window has come.
            runs += self._index.within(
                each for each in self._spans.chosen_baselines(name) if each[1] > self._now
            )
        return runs

    def _own(self, visits: list[Span], baseline: Side, most: int) -> Side:
        # A chosen baseline may reach into the stage. No window is ever on both sides.
        start = baseline.intervals[-1][1] if baseline.by_hand and baseline.intervals else 0.0
        intervals = self._spans.counted(visits, start)
        return Side(newest(self._index.within(intervals), most), tuple(intervals))
