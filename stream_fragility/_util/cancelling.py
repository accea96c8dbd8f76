"""Ways to tell long work that its time is up."""

from collections.abc import Callable
from time import monotonic

CancelCheck = Callable[[], bool]
"""Asked between slices of work: True means that the caller wants whatever is ready."""


def never() -> bool:
    return False


def not_before(seconds: float, cancelled: CancelCheck) -> CancelCheck:
    """The same check, but false for so long from now."""
    start = monotonic() + seconds
    return lambda: monotonic() > start and cancelled()


GRACE = 0.7
"""Seconds for final figures after the request. Writing them must fit in the rest of two."""


class StopFlag:
    """Whether a run is to stop, and how long ago that was asked. A signal handler may set it."""

    def __init__(self) -> None:
        self._at: float | None = None
        self._unhurried = False

    def request(self) -> None:
        """Stop within two seconds, even if that costs some final figures."""
        self._at = self._at or monotonic()

    def request_unhurried(self) -> None:
        """Stop, and take as long as the final figures need."""
        self._unhurried = True

    def requested(self) -> bool:
        return self._unhurried or self.hurried()

    def hurried(self) -> bool:
        return self._at is not None

    def overdue(self) -> bool:
        """Whether the time for final figures has run out."""
        return self._at is not None and monotonic() > self._at + GRACE

    def stuck(self) -> bool:
        """Whether stopping has taken so long that another signal may force it."""
        return self._at is not None and monotonic() > self._at + 5
