"""A case's windows, sorted into stages by its marks as they stand."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..._util.arrays import Mask
from ..._util.signal_clock import SLACK
from ...config import Config
from ...edits.log import EditLog
from ...edits.spans import ACROSS_A_MARK, HELD, REJECTED
from ...events import Judge
from ...pipeline.frame import Frame
from ...sites.survey import Survey
from .frame_memory import FrameMemory
from .montages import Contacts, Montages
from .stages import Side, Stage, Stages


class Wish(NamedTuple):
    """What a person has said about some contacts, and when."""

    time: float
    names: Sequence[str]
    kind: Literal["keep", "include", "exclude"]


class Timeline:
    """Derives the stages from the edits, and keeps in memory the frames that they need."""

    def __init__(self, edits: EditLog, config: Config, rereadable: bool) -> None:
        self._edits, self._config = edits, config
        self.memory = FrameMemory(rereadable)
        self.montages = Montages()
        self.wishes: list[Wish] = []
        """In order of time."""
        self.judgements: tuple[Judge, ...] = ()
        self._surveyed: tuple[object, Survey] = None, Survey(())

    @property
    def survey(self) -> Survey:
        """What the marks say of the field, for all the contacts that there have been."""
        spans = self._edits.marks.spans  # they are made anew with every edit
        if self._surveyed[0] != (state := (spans, len(self.montages.times))):
            contacts = self.montages.everywhere()
            names, positions = [c.name for c in contacts], [c.position for c in contacts]
            marks, grids = self._edits.marks.made(), self._config.display.grids
            self._surveyed = state, Survey(marks, names, positions, grids)
        return self._surveyed[1]

    def contacts_at(self, placement: str) -> Contacts:
        contacts = self.montages.at(placement, self._edits.marks.spans)
        return contacts._replace(grids=tuple(self.survey.grids(placement)))

    def add(self, frame: Frame) -> None:
        if frame.sound:
            self.memory.add(frame)

    def stages(self, now: float) -> Stages:
        return Stages(self._edits.marks.spans, self.memory.index, now, self._config, self.survey)

    def compared(self, now: float) -> list[Stage]:
        """The stages that are compared with a baseline, oldest first."""
        return list(map(self._described, self.stages(now).compared(self._included_before)))

    def moments(self, now: float) -> list[Stage]:
        """The earlier moments at which the course of the case has a point."""
        moments = self.stages(now).moments(self._included_before)
        if not self.memory.has_unreadable:
            return moments
        return [replace(each, unreadable=self.memory.count_unreadable(each)) for each in moments]

    def baselines(self, now: float) -> list[Stage]:
        """The baseline of each placement, in the order in which they were first visited."""
        return list(map(self._described, self.stages(now).baselines()))

    def baseline_then(self, time: float) -> Stage:
        """The baseline that a plan made at this time is weighed on."""
        stages = self.stages(time)
        side = stages.collected()[0]
        return self._described(Stage("pre", 0, 0, stages.placement, side, Side(), True))

    def evict_frames(self, now: float, needed: Iterable[Stage]) -> None:
        """Free the frames that are not `needed`, unless a likely edit would call for them."""
        runs = self.stages(now).worth_keeping(everywhere=not self.memory.rereadable)
        self.memory.keep_only([*runs, *(run for stage in needed for run in stage.windows)])

    def counted(self) -> Mask:
        """For each sound window, whether it counts."""
        spans, index = self._edits.marks.spans, self.memory.index
        return self._mask(index.within(spans.counted(spans.all)))

    def tally(self) -> Counter[str]:
        """How many sound windows count, and how many a mark keeps out for each reason."""
        spans, index, counted = self._edits.marks.spans, self.memory.index, self.counted()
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

    def _described(self, stage: Stage) -> Stage:
        sides = [side.intervals for side in (stage.baseline, stage.own) if side.intervals]
        return replace(
            stage,
            contacts=self.contacts_at(stage.placement),
            unreadable=self.memory.count_unreadable(stage),
            judgements=tuple(
                each
                for each in self.judgements
                if any(side[0][0] <= each.onset <= side[-1][1] for side in sides)
            ),
        )

    def _included_before(self, time: float) -> frozenset[str]:
        """A wish at the very time of a mark counts as made after it."""
        included: set[str] = set()
        for wish in (each for each in self.wishes if each.time < time - SLACK):
            # During `pre` there is nothing to overrule yet: an include just undoes an exclude.
            overrules = self._edits.marks.spans.at(wish.time).phase != "pre"
            if wish.kind == "keep" or (wish.kind == "include" and overrules):
                included.update(wish.names)
            else:
                included.difference_update(wish.names)
        return frozenset(included)


def _between(stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The intervals that no stretch of any length covers. The stretches are sorted."""
    intervals, position = [], 0.0
    for start, stop in (each for each in stretches if each[0] < each[1]):
        intervals.append((position, start))
        position = max(position, stop)
    return [*intervals, (position, math.inf)]
