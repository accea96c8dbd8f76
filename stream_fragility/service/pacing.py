"""The pace of a replay."""

from time import monotonic


class Pacer:
    """Tells when signal is due. `speed` None is as fast as possible."""

    def __init__(self, speed: float | None) -> None:
        self.speed, self.paused = speed, False
        self._due = monotonic()

    def change(self, speed: float | None, paused: bool) -> None:
        self.speed, self.paused, self._due = speed, paused, monotonic()

    def start_again(self) -> None:
        """The next signal is due from now."""
        self._due = monotonic()

    def advance(self, seconds: float) -> None:
        """The next `seconds` of signal are due once they would have been recorded."""
        if self.speed:
            # After a long hold-up, go on from now and do not race to catch up.
            self._due = max(self._due, monotonic() - 1.0) + seconds / self.speed

    def wait(self) -> float:
        """Seconds until the signal is due; 0 if it is."""
        if self.paused:
            return float("inf")
        return max(0.0, self._due - monotonic()) if self.speed else 0.0
