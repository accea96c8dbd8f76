"""A case's windows, sorted into stages by its marks as they stand."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from .._util.arrays import Mask
from ..config import Config
from ..marks.mark_list import MarkList
from ..marks.spans import ACROSS_A_MARK, HELD, REJECTED
from ..pipeline.frame import Frame
from .frame_memory import FrameMemory
from .stages import Side, Stage, Stages

Settled = Callable[[Stage], bool]
"""Whether a finished stage's figures are known, so that its frames are no longer needed."""
Wish = Literal["keep", "include", "exclude", "undo"]


class _Decision(NamedTuple):
    """What a person has said about some contacts, and when."""

    time: float
    revision: int
    names: tuple[str, ...]
    wish: Wish


class Timeline:
    """Derives the stages, and keeps in memory the frames that they need."""

    def __init__(self, marks: MarkList, config: Config, rereadable: bool) -> None:
        self._marks, self._config = marks, config
        self.memory = FrameMemory(rereadable)
        self._decisions: list[_Decision] = []
        self._included = lru_cache(64)(self._included_by)

    def add(self, frame: Frame) -> None:
        if frame.sound:
            self.memory.add(frame)

    def decide(self, names: Iterable[str], wish: Wish, time: float) -> None:
        """Note that contacts are wanted in the comparison from now on, or no longer insisted on."""
        decision = _Decision(time, self._marks.revision, tuple(names), wish)
        if wish != "undo":
            self._decisions.append(decision)
        elif same := [each for each in self._decisions if each.names == decision.names]:
            self._decisions = [each for each in self._decisions if each is not same[-1]]
        self._included.cache_clear()

    def stages(self, now: float) -> Stages:
        return Stages(self._marks.spans, self.memory.index, now, self._config)

    def compared(self, now: float) -> list[Stage]:
        """The stages that are compared with a baseline, oldest first."""
        return self.stages(now).compared(lambda time: self._included(time, self._marks.revision))

    def baseline_then(self, time: float) -> Stage:
        """The baseline that a plan made at this time is weighed on."""
        stages = self.stages(time)
        return Stage("pre", 0, 0, stages.placement, stages.collected()[0], Side(), True)

    def unsettled(self, now: float, settled: Settled) -> list[Stage]:
        """The stages and baselines that still need their frames, the most pressing first."""
        stages = [*self.stages(now).baselines(), *self.compared(now)]
        due = [stage for stage in reversed(stages) if not (stage.finished and settled(stage))]
        return sorted(due, key=lambda stage: stage.finished)

    def let_go(self, now: float, needed: Iterable[Stage]) -> None:
        """Free the frames that are not `needed`, unless a likely edit would call for them."""
        runs = self.stages(now).worth_keeping(everywhere=not self.memory.rereadable)
        runs += [run for stage in needed for run in stage.baseline.windows + stage.own.windows]
        self.memory.keep_only(runs)

    def counted(self) -> Mask:
        """For each sound window, whether it counts."""
        spans, index = self._marks.spans, self.memory.index
        return self._mask(index.within(spans.counted(spans.all)))

    def tally(self) -> Counter[str]:
        """How many sound windows count, and how many a mark keeps out for each reason."""
        spans, index, counted = self._marks.spans, self.memory.index, self.counted()
        held = self._mask(index.ending_in(s.start, s.stop) for s in spans.all if s.held)
        unbroken = self._mask(index.within(_between(spans.rejected)))
        reasons = {
            "accepted": counted,
            HELD: held,
            REJECTED: ~held & ~unbroken,
            ACROSS_A_MARK: ~held & unbroken & ~counted,
        }
        return +Counter({reason: int(mask.sum()) for reason, mask in reasons.items()})

    def _mask(self, runs: Iterable[range]) -> Mask:
        mask = np.zeros(len(self.memory.index), bool)
        for run in runs:
            mask[run.start : run.stop] = True
        return mask

    def _included_by(self, time: float, revision: int) -> frozenset[str]:
        """`revision` is only there to tell the cache when the marks have changed."""
        included: set[str] = set()
        for each in self._decisions:
            # At the very time of a mark, it depends on which of the two came first.
            if each.time > time or (each.time == time and self._follows_a_mark(each)):
                break
            # During `pre` there is nothing to overrule yet: an include just undoes an exclude.
            if each.wish == "keep" or (
                each.wish == "include" and self._marks.phase_when(each.time, each.revision) != "pre"
            ):
                included.update(each.names)
            else:
                included.difference_update(each.names)
        return frozenset(included)

    def _follows_a_mark(self, decision: _Decision) -> bool:
        return any(
            revision <= decision.revision and mark.time == decision.time and mark.stop is None
            for revision, mark in self._marks.entries
        )


def _between(stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The intervals that no stretch of any length covers. The stretches are sorted."""
    intervals, position = [], 0.0
    for start, stop in (each for each in stretches if each[0] < each[1]):
        intervals.append((position, start))
        position = max(position, stop)
    return [*intervals, (position, math.inf)]
