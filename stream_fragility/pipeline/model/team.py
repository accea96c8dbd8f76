"""The threads that share the work on one window."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ..._util.priority import let_frames_pass

# So many panels take their turns at the same rows of a matrix, while those are in the cache.
GROUP = 16


class Team:
    """The caller's thread, and `size - 1` others."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(size - 1, "sharing") if size > 1 else None

    def run(self, work: Callable[..., None], panels: int, *arguments: object) -> None:
        """Call `work(*arguments, share, shares)` for each share of so many panels."""
        shares = -(-panels // GROUP)
        if self._others is None:
            for share in range(shares):
                let_frames_pass()
                work(*arguments, share, shares)
            return
        # There are more shares than threads, so that one which is held up just takes fewer.
        shares = min(panels, max(shares, 4 * self.size))
        left = iter(range(shares))

        def take_shares() -> None:
            for share in left:
                work(*arguments, share, shares)

        others = [self._others.submit(take_shares) for _ in range(self.size - 1)]
        take_shares()
        for other in others:
            if not other.cancel():
                other.result()


ALONE = Team(1)
