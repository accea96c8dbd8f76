"""How active the cortex is, beside its last bursts. Burst suppression shows in the two together."""

import math
from collections import deque

LASTING_STEPS = 3  # a spike is shorter than this
RISE, RISE_SECONDS = 3.0, 10.0  # a burst is this many times the lull that came shortly before it
MEMORY_SECONDS = 20.0


class BurstTracker:
    """Follows the grid's activity step by step, and remembers the height of its recent bursts.

    It sees rejected steps too, since the first bursts after suppression are taken for artefact.
    A fall that is not followed by a rise, as when the gain is turned down, leaves no burst.
    """

    def __init__(self, step_seconds: float) -> None:
        self._latest: deque[float] = deque(maxlen=LASTING_STEPS)
        self._lulls: deque[float] = deque(maxlen=math.ceil(RISE_SECONDS / step_seconds))
        self._bursts: deque[float] = deque(maxlen=math.ceil(MEMORY_SECONDS / step_seconds))

    def add(self, activity: float) -> float:
        """Take the next step's activity. Returns that of the highest recent burst, or 0."""
        if activity > 0:  # with no sound contact there is neither a burst nor a lull
            self._latest.append(activity)
            self._lulls.append(max(self._latest))
        level = min(self._latest, default=0.0)
        self._bursts.append(level if activity and level > RISE * min(self._lulls) else 0.0)
        return max(self._bursts)
