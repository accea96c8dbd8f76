"""How active the cortex is, beside its last bursts. Burst suppression shows in the two together."""

import math
from collections import deque

LASTING_STEPS = 3  # a spike is shorter than this
RISE, RISE_SECONDS = 5.0, 10.0  # a burst is this many times the lull that came shortly before it
MEMORY_SECONDS = 20.0
LONGEST_SECONDS = 8.0  # loud for longer than this, it is no burst


class BurstTracker:
    """Follows the grid's activity step by step, and remembers the height of its recent bursts.

    It sees rejected steps too, since the first bursts after suppression are taken for artefact.
    A fall that is not followed by a rise, as when the gain is turned down, leaves no burst.
    """

    def __init__(self, step_seconds: float) -> None:
        self._latest: deque[float] = deque(maxlen=LASTING_STEPS)
        self._lulls: deque[float] = deque(maxlen=math.ceil(RISE_SECONDS / step_seconds))
        self._bursts: deque[float] = deque(maxlen=math.ceil(MEMORY_SECONDS / step_seconds))
        self._peak = 0.0
        self._longest, self._loud_steps = LONGEST_SECONDS / step_seconds, 0

    def add(self, activity: float) -> float:
        """Take the next step's activity. Returns that of the highest recent burst, or 0."""
        if activity > 0:  # with no sound contact there is neither a burst nor a lull
            self._latest.append(activity)
            self._lulls.append(max(self._latest))
        level = min(self._latest, default=0.0)
        self._bursts.append(level if activity and level > RISE * min(self._lulls) else 0.0)
        peak = self._peak = max(self._bursts) if self._peak else self._bursts[-1]
        self._loud_steps = self._loud_steps + 1 if activity > peak / 4 > 0 else 0
        if self._loud_steps > self._longest:
            self._lulls.clear()
            self._bursts.clear()
        return peak
