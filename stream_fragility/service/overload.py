"""What gives when live signal comes faster than it can be analysed."""

import math
from collections import deque
from dataclasses import replace
from statistics import median
from time import monotonic

from .._util.machine import cores
from ..config import Config
from ..events import Chunk
from ..pipeline.model.fitter import Fitter
from ..pipeline.model.team import Team

SLOW_SHARE = 0.4  # of a step's time, past which one thread is too near its limit
MOST_THREADS = 4  # with more, the part of the solve that they cannot share is most of the time
SKIP_SECONDS = 10.0  # behind by this much more, not even the filters keep up
STARVED_SECONDS = 2.0
ALARM_SECONDS = 5.0
ALARM = (
    "This machine cannot keep up, so only some windows are fitted. Close other programs, or use "
    "fewer contacts or lighter settings."
)


class LoadShedder:
    """Shares slow fits among threads. If that is not enough, it thins them out.

    The filters then go on unbroken, and need not settle again.
    """

    def __init__(self, config: Config, fitter: Fitter) -> None:
        self._max_lag, self._slow = config.service.max_lag, SLOW_SHARE * config.window.step
        self._fitter = fitter
        self._costs: deque[float] = deque([0.0], maxlen=5)
        self._fitted_at, self._thinned_at = monotonic(), -math.inf

    @property
    def alarm(self) -> str:
        lasting = ALARM_SECONDS + 2 * max(self._costs)
        return ALARM if monotonic() < self._thinned_at + lasting else ""

    def hopeless(self, chunk: Chunk) -> bool:
        """Whether the chunk has waited so long that the rest of it must be skipped."""
        return self._waited(chunk) > self._max_lag + SKIP_SECONDS

    def treated(self, piece: Chunk, steps_after: int) -> Chunk:
        """The piece, left unfitted if fitting it and all that follow would take too long."""
        if piece.received is None:
            return piece
        cost = median(self._costs)
        late = self._waited(piece) + steps_after * cost > self._max_lag
        starved = monotonic() - self._fitted_at > max(STARVED_SECONDS, 4 * cost)
        return replace(piece, unfitted=True) if late and not starved else piece

    def took(self, seconds: float, fitted: int, unfitted: int) -> None:
        """Learn from a piece that has been analysed."""
        if fitted:
            self._costs.append(seconds / fitted)
            self._fitted_at = monotonic()
            if self._fitter.team.size == 1 and median(self._costs) > self._slow:
                self._fitter.team = Team(min(cores(), MOST_THREADS))
        if unfitted:
            self._thinned_at = monotonic()

    @staticmethod
    def _waited(chunk: Chunk) -> float:
        return 0.0 if chunk.received is None else monotonic() - chunk.received
