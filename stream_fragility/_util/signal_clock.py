"""The time of a run, which counts samples and gaps and never looks at a wall clock."""

SLACK = 1e-9
"""Seconds within which two times on this clock are the same."""


class SignalClock:
    """Seconds from the first sample of an input to the end of the last, gaps included.

    Everything that places an event counts with this, so that all agree to the last bit.
    """

    def __init__(self) -> None:
        self.sfreq = 1.0
        self.samples = 0
        """Since the last break."""
        self._start = 0.0

    @property
    def time(self) -> float:
        return self._start + self.samples / self.sfreq

    def start_again(self, seconds: float, sfreq: float | None = None) -> None:
        """End the unbroken run of samples, and begin the next `seconds` later."""
        self._start, self.samples = self.time + seconds, 0
        self.sfreq = sfreq or self.sfreq
