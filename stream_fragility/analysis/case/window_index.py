"""When each sound window of a case lay, so that marks can be applied however late they come."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain

from ..._util.signal_clock import SLACK
from ...edits.spans import Interval
from ...pipeline.frame import Frame, sample_times

Windows = tuple[range, ...]
"""Some windows, in order, by their places in the index."""


class WindowIndex:
    """The times and numbers of all sound windows. An hour of them takes under a megabyte."""

    def __init__(self) -> None:
        self._first, self._last = array("d"), array("d")
        self.numbers = array("q")

    def __len__(self) -> int:
        return len(self.numbers)

    def add(self, frame: Frame) -> None:
        first, last = sample_times(frame.steps, frame.sfreq)
        self._first.append(first)
        self._last.append(last)
        self.numbers.append(frame.number)

    def within(self, intervals: Iterable[Interval]) -> Windows:
        """The windows that lie wholly in one of the intervals."""
        runs = (
            range(bisect_left(self._first, start - SLACK), bisect_left(self._last, stop - SLACK))
            for start, stop in intervals
        )
        return tuple(filter(None, runs))

    def ending_in(self, start: float, stop: float) -> range:
        """The windows whose last sample is in the interval."""
        return range(bisect_left(self._last, start - SLACK), bisect_left(self._last, stop - SLACK))

    def time_of(self, place: int) -> float:
        """Of a window's last sample."""
        return self._last[place]


def count(windows: Windows) -> int:
    return sum(map(len, windows))


def places(windows: Windows) -> Iterator[int]:
    return chain.from_iterable(windows)


def newest(windows: Windows, most: int) -> Windows:
    """The last `most` of the windows."""
    kept = []
    for run in reversed(windows):
        if most > 0:
            kept.append(run[-most:])
        most -= len(run)
    return tuple(reversed(kept))


def oldest(windows: Windows, most: int) -> Windows:
    """The first `most` of the windows."""
    kept = []
    for run in windows:
        if most > 0:
            kept.append(run[:most])
        most -= len(run)
    return tuple(kept)
