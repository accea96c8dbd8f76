"""The frames that are in memory, of all those that the index lists."""

from collections.abc import Iterable
from dataclasses import replace

from ...pipeline.frame import Frame
from .stages import Stage, StageSnapshot
from .window_index import WindowIndex, Windows, count, places


class FrameMemory:
    """Keeps frames until told to let them go, and says which have to be read back.

    Unless the case is `rereadable`, a frame that has been let go is lost for good.
    """

    def __init__(self, rereadable: bool) -> None:
        self.index, self.rereadable = WindowIndex(), rereadable
        self._frames: dict[int, Frame] = {}  # by place in the index
        self._lost: set[int] = set()
        self._baselines: dict[Windows, tuple[Frame, ...]] = {}
        self._older: dict[Windows, tuple[Frame, ...]] = {}  # not asked for since `keep_only`

    def add(self, frame: Frame) -> None:
        kept = frame if frame.a_matrix is None else replace(frame, a_matrix=None)
        self._frames[len(self.index)] = kept
        self.index.add(frame)

    def frames(self, windows: Windows) -> tuple[Frame, ...]:
        """Those of the windows that are in memory."""
        return tuple(filter(None, map(self._frames.get, places(windows))))

    def has(self, stage: Stage) -> bool:
        """Whether none of the stage's windows has to be read back."""
        return not self.rereadable or all(map(self._at_hand, places(stage.windows)))

    @property
    def has_unreadable(self) -> bool:
        return bool(self._lost)

    def count_unreadable(self, stage: Stage) -> int:
        return len(self._lost.intersection(places(stage.windows))) if self._lost else 0

    def snapshot(self, stage: Stage) -> StageSnapshot:
        baseline, own = stage.baseline.windows, stage.own.windows
        if not self.has(stage):
            return StageSnapshot(stage, ready=False)
        # The same baseline is the same object, by which the comparisons know it again.
        if baseline not in self._baselines:
            self._baselines[baseline] = self._older.get(baseline) or self.frames(baseline)
        before, after = self._baselines[baseline], self.frames(own)
        lost = count(baseline + own) - len(before) - len(after)
        return StageSnapshot(stage, before, after, lost=lost)

    def missing(self, stage: Stage) -> dict[int, int]:
        """The stage's windows that must be read back: the place of each, by its number."""
        windows = stage.windows if self.rereadable else ()
        return {self.index.numbers[k]: k for k in places(windows) if not self._at_hand(k)}

    def restore(self, asked: dict[int, int], frames: Iterable[Frame]) -> None:
        """Take the answer to `missing`. What it lacks is asked for only after `try_again`."""
        for frame in frames:
            place = asked[frame.number]
            # After the disk has lost some signal, equal numbers need not be the same windows.
            if frame.sound and abs(frame.time - 1 / frame.sfreq - self.index.time_of(place)) < 1e-6:
                self._frames[place] = frame
        if lost := {place for place in asked.values() if place not in self._frames}:
            self._lost, self._baselines, self._older = self._lost | lost, {}, {}

    def try_again(self) -> None:
        """Ask again for what was lost, since a failing disk may have recovered."""
        if self._lost:
            self._lost, self._baselines, self._older = set(), {}, {}

    def keep_only(self, runs: Iterable[range]) -> None:
        for place in self._frames.keys() - set(places(tuple(runs))):
            del self._frames[place]
        self._baselines, self._older = {}, self._baselines

    def _at_hand(self, place: int) -> bool:
        return place in self._frames or place in self._lost
