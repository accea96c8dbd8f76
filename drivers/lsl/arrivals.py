"""When a sender's samples arrive, as a check on what its timestamps claim.

A delay here is a sample's arrival time less its place in the signal. Lost samples raise it for
good, just as they raise the stamps. A leap of the sender's clock leaves it as it was.
"""

import math
from collections import deque
from typing import NamedTuple

DRIFT = 0.025  # by which the least delay may creep up, for a sender slower than it declares
BACKLOG = 0.5  # seconds; a chunk that is later than this says nothing about drift
JITTER = 0.25  # seconds of delay that are no sign of a loss
FAST = 0.2  # a sender whose delay falls by this share of its signal does not keep time
PACE_SECONDS = 2.0
IMPOSSIBLE = 3600.0  # no sender skips so much more than it has paused for
BURST_SECONDS = 0.25
LONGEST_CHUNK = 2.5
LEAP = 1.5  # seconds by which stamps may stray from arrivals, and still be believed
FOREIGN = 30.0  # stamps that begin so far from now are from some other clock


class _Arrival(NamedTuple):
    """One pull of samples."""

    time: float
    end: float
    """Seconds of signal up to its last sample."""
    seconds: float


class Arrivals:
    """Follows the delay of one connection. All times are on this machine's LSL clock."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._unsettled: deque[_Arrival] = deque()  # those that may lie after a loss
        self._recent: deque[_Arrival] = deque()
        self._least = math.inf
        self._history: deque[tuple[float, float]] = deque()  # seconds of signal, least delay
        self._usual_age: float | None = None
        self.skew = 0.0
        """By how much the stamps are ahead of where arrivals put them. 0 while the two agree."""

    @property
    def chunk_seconds(self) -> float:
        """How much signal came at once, the last time; 0 for a sender that sends steadily."""
        seconds = sum(each.seconds for each in self._recent)
        return min(seconds, LONGEST_CHUNK) if seconds > 1.6 * BURST_SECONDS else 0.0

    def add(self, time: float, seconds: float) -> None:
        """Note that so many seconds of signal have arrived."""
        self._seconds += seconds
        self._unsettled.append(arrival := _Arrival(time, self._seconds, seconds))
        self._recent.append(arrival)
        while self._recent[0].time < time - BURST_SECONDS:
            self._recent.popleft()

    def passed(self, place: float) -> None:
        """Note that no sample is missing up to so many seconds of signal."""
        while self._unsettled and self._unsettled[0].end <= place + 1e-6:
            time, end, seconds = self._unsettled.popleft()
            creep = DRIFT * seconds * (time - end < self._least + BACKLOG)
            self._least = min(time - end, self._least + creep)
            self._history.append((end, self._least))
            while len(self._history) > 2 and self._history[1][0] < end - PACE_SECONDS:
                self._history.popleft()

    def lost(self, claimed: float) -> float:
        """How many seconds are missing at the place last `passed`, where the stamps leap."""
        after = min((each.time - each.end for each in self._unsettled), default=math.inf)
        paused = after - self._least if self._history else 0.0
        if not self._keeps_time() and claimed < paused + IMPOSSIBLE:
            seconds = claimed  # a recording played fast, whose stamps are all there is to go by
        elif paused > max(claimed / 2, claimed - 1):
            seconds = claimed
        else:
            seconds = paused if paused > JITTER else 0.0
        if seconds:
            self._least = min(after, self._least + seconds)
            self._history = deque((end, least + seconds) for end, least in self._history)
        return seconds

    def check_stamp(self, stamp: float, place: float, synchronised: bool) -> None:
        """Update `skew` from the stamp at this place in the signal, which has been `passed`.

        Until the sender's clock is `synchronised` with ours, its stamps show no age.
        """
        least = min([self._least, *(each.time - each.end for each in self._unsettled)])
        age = least + place - stamp  # had the sample come with no backlog
        if self._usual_age is None and synchronised:
            self._usual_age = age if abs(age) < FOREIGN else 0.0
        usual = self._usual_age or 0.0
        believed = abs(age) < LEAP or abs(age - usual) < LEAP
        self.skew = 0.0 if believed else usual - age
        if believed and synchronised:
            self._usual_age = age

    def _keeps_time(self) -> bool:
        if len(self._history) < 2:
            return False
        (start, earlier), (end, later) = self._history[0], self._history[-1]
        return earlier - later < FAST * (end - start)
