"""The accepted windows of each phase, kept for as long as a comparison may need them."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

from ..config import Config
from ..errors import InputError
from ..events import Phase
from ..pipeline.frame import Frame


@dataclass(frozen=True, eq=False)
class StageSnapshot:
    """A stage as it stood at one moment. Nothing in it changes, so any thread may read it."""

    id: int
    phase: Phase
    number: int
    start: float
    baseline: tuple[Frame, ...]
    frames: tuple[Frame, ...]
    finished: bool
    included: frozenset[str]
    """Contacts that a person wants in the comparison, even if they record differently."""


@dataclass
class _Stage:
    """A stage while it collects windows."""

    id: int
    phase: Phase
    number: int
    start: float
    baseline: tuple[Frame, ...]
    frames: deque[Frame]
    included: frozenset[str]


class Timeline:
    """Holds the case's marks, and sorts accepted windows into the stages between them.

    It keeps the current stage, and the one before in case the last mark was a mistake.
    """

    def __init__(self, config: Config) -> None:
        effects, step = config.effects, config.window.step
        self._windows = {
            "pre": max(1, round(effects.baseline_seconds / step)),
            "resection": max(1, round(effects.resection_seconds / step)),
            "post": max(1, round(effects.post_seconds / step)),
        }
        self._ids = count()
        self._previous: _Stage | None = None
        self._current = _Stage(next(self._ids), "pre", 0, 0.0, (), self._room(()), frozenset())
        self._sealed: list[StageSnapshot] = []
        self.marks: list[tuple[float, Phase]] = [(0.0, "pre")]
        """When each phase began, after corrections."""

    @property
    def phase(self) -> Phase:
        return self._current.phase

    @property
    def number(self) -> int:
        return self._current.number

    def add(self, frame: Frame) -> None:
        if frame.accepted:
            kept = frame if frame.a_matrix is None else replace(frame, a_matrix=None)
            self._current.frames.append(kept)

    def mark(self, phase: Phase, time: float) -> None:
        if phase == self.phase:
            return
        if self._previous and self._previous.phase == "post":
            self._sealed.append(self._snapshot(self._previous, finished=True))
        before = self._previous = self._current
        baseline = self.baseline()
        new_resection = phase != "pre" and before.phase != "resection"
        frames = self._room(baseline if phase == "pre" else ())
        self._current = _Stage(
            next(self._ids),
            phase,
            before.number + new_resection,
            time,
            baseline,
            frames,
            before.included,
        )
        self.marks.append((time, phase))

    def correct(self, phase: Phase) -> None:
        """Act as if the last mark had been `phase`. If that was the phase before, it never was."""
        if phase == self.phase:
            return
        if self._previous is None:
            raise InputError("There is no mark to correct. Mark the phase without --correct.")
        mistaken, self._current, self._previous = self._current, self._previous, None
        self.marks.pop()
        self.mark(phase, mistaken.start)
        self._current.included = mistaken.included
        self._current.frames.extend(f for f in mistaken.frames if f.time > mistaken.start)

    def include(self, names: Iterable[str], wanted: bool) -> None:
        """From this stage on, keep these contacts in the comparison; or no longer insist on it."""
        included = self._current.included
        self._current.included = included.union(names) if wanted else included.difference(names)

    def baseline(self) -> tuple[Frame, ...]:
        return self._last(self._current) if self.phase == "pre" else self._current.baseline

    def windows(self) -> tuple[int, int]:
        """How many windows the baseline and the current stage have to offer."""
        own = min(len(self._current.frames), self._windows[self.phase])
        return own if self.phase == "pre" else len(self._current.baseline), own

    def take_sealed(self) -> list[StageSnapshot]:
        """The post stages that no correction can reach any more. Each is handed over once."""
        sealed, self._sealed = self._sealed, []
        return sealed

    def open_stages(self) -> list[StageSnapshot]:
        stages = []
        if self._previous and self._previous.phase == "post":
            stages.append(self._snapshot(self._previous, finished=True))
        if self.phase != "pre":
            stages.append(self._snapshot(self._current, finished=False))
        return stages

    def _room(self, frames: tuple[Frame, ...]) -> deque[Frame]:
        # The longest span for every phase, since a correction may change the phase.
        return deque(frames, maxlen=max(self._windows.values()))

    def _last(self, stage: _Stage) -> tuple[Frame, ...]:
        return tuple(stage.frames)[-self._windows[stage.phase] :]

    def _snapshot(self, stage: _Stage, finished: bool) -> StageSnapshot:
        return StageSnapshot(
            stage.id,
            stage.phase,
            stage.number,
            stage.start,
            stage.baseline,
            self._last(stage),
            finished,
            stage.included,
        )
