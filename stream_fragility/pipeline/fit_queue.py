"""Windows on their way through the fitter, while the steps after them are filtered."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from .._util.arrays import Floats
from .model.fit import Fit, Window
from .model.fitter import Fitter
from .preprocess.steps import Step

BATCH_PER_WORKER = 32
"""The most windows that a worker takes at a time. Each batch repeats the sums of one step."""


class CutWindow(NamedTuple):
    """A window, with what the quality checks have said of it."""

    window: Window
    steps: tuple[Step, ...]
    rejected: str
    out: dict[str, str]


Fitted = list[tuple[CutWindow, Fit]]


class FitQueue:
    """Hands windows to the fitter in batches, and gives them back in order with their fits."""

    def __init__(self, fitter: Fitter, contacts: int) -> None:
        self._fitter, workers = fitter, fitter.workers
        # Slow windows go in small batches, so that a run can still be stopped promptly.
        size = min(BATCH_PER_WORKER, max(3, 2 * fitter.slice_size(contacts) // workers))
        self._batch = size if workers > 1 else 1
        # Batches end out of turn, and quick ones take about as long to filter as to fit.
        spare = 4 if size == BATCH_PER_WORKER else 1
        self.steps_ahead = size * (workers + spare) if workers > 1 else 1
        """How far the filters may get ahead of the fits, so that no worker runs dry."""
        self._waiting: list[CutWindow] = []
        self._begun: deque[tuple[list[CutWindow], Callable[[], list[Fit]]]] = deque()

    @property
    def empty(self) -> bool:
        return not self._waiting and not self._begun

    def add(self, window: CutWindow) -> None:
        self._waiting.append(window)

    def due(self, newest: int, ring: Floats, keep_matrix: bool) -> Fitted:
        """Those that must be done before the step after `newest` takes its place in the ring."""
        if self._waiting and _steps_since(self._waiting, newest) >= self._batch:
            self._begin(ring, keep_matrix)
        if self._begun and _steps_since(self._begun[0][0], newest) >= self.steps_ahead:
            return self._oldest()
        return []

    def finish(self, ring: Floats, keep_matrix: bool) -> Fitted:
        """All that are left."""
        if self._waiting:
            self._begin(ring, keep_matrix)
        return [each for _ in range(len(self._begun)) for each in self._oldest()]

    def _begin(self, ring: Floats, keep_matrix: bool) -> None:
        batch, self._waiting = self._waiting, []
        fits = self._fitter.begin([each.window for each in batch], ring, keep_matrix)
        self._begun.append((batch, fits))

    def _oldest(self) -> Fitted:
        batch, fits = self._begun.popleft()
        return list(zip(batch, fits(), strict=True))


def _steps_since(batch: list[CutWindow], newest: int) -> int:
    """From the last step of the batch's first window to the newest, both included."""
    return newest - batch[0].window.last_step + 1
