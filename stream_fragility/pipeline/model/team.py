"""The threads that share the work on one window."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


class Team:
    """The caller's thread, and `size - 1` others."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._others = ThreadPoolExecutor(size - 1, "sharing") if size > 1 else None

    def run(self, work: Callable[..., None], *arguments: object) -> None:
        """Call `work(*arguments, share, shares)` for each share, and wait for them all."""
        if self._others is None:
            work(*arguments, 0, 1)
            return
        shares = [
            self._others.submit(work, *arguments, k, self._size) for k in range(1, self._size)
        ]
        work(*arguments, 0, self._size)
        for share in shares:
            share.result()


ALONE = Team(1)
