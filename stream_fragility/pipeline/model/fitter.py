"""Many windows fitted in order, on one core or on all."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import chain, groupby, pairwise

from threadpoolctl import ThreadpoolController

from ..._util.arrays import Floats
from ...config import Config
from .fit import Fit, Variant, Window, WindowModel
from .team import ALONE

LONG_RUN = 1000
"""Windows after which a run is long enough to be worth compiling the kernel for batches."""


@cache
def blas() -> ThreadpoolController:
    """BLAS's own threads only slow matrices this small: hold it to one with `.limit(limits=1)`."""
    return ThreadpoolController().select(user_api="blas")


def give_way() -> None:
    """Let the frame loop go first when cores are short. Only Linux sets this per thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)


class Fitter:
    """Shares windows among threads. The values are the same, to the bit, with any number."""

    def __init__(self, config: Config, workers: int = 1, may_compile: bool = False) -> None:
        """One that `may_compile` can stop for seconds, once, to be quicker for a long run."""
        self.workers = workers
        self.team = ALONE
        """Without workers, these threads share the work on each window."""
        self._circle = config.model.search == "circle"
        self._config, self._may_compile, self._begun = config, may_compile, 0
        self._own = _PerThread(config)
        self._pool = ThreadPoolExecutor(workers, "fit", give_way) if workers > 1 else None

    def begin(
        self, windows: Sequence[Window], ring: Floats, keep_matrix: bool
    ) -> Callable[[], list[Fit]]:
        """Have one worker start on windows whose steps are in `ring`. The result waits for it."""
        if self._pool is None:
            fits = self._fit_each(windows, keep_matrix)
            return lambda: fits
        self._begun += len(windows)
        if self._circle or keep_matrix or not self._may_compile or self._begun <= LONG_RUN:
            return self._pool.submit(self._fit_each, windows, keep_matrix).result
        return self._pool.submit(self._fit_batch, windows, ring).result

    def fit_variants(self, windows: Sequence[tuple[Window, Sequence[Variant]]]) -> list[list[Fit]]:
        """For each window, a fit for each of its variants."""
        shares = min(self.workers, len(windows))
        if self._pool is None or shares < 2:
            return self._fit_variants(windows)
        edges = pairwise(k * len(windows) // shares for k in range(shares + 1))
        return list(chain(*self._pool.map(self._fit_variants, (windows[a:b] for a, b in edges))))

    def forget(self) -> None:
        """Drop all sums, since the steps that they were made from have changed."""
        self._own = _PerThread(self._config)

    def slice_size(self, contacts: int) -> int:
        """How many windows take roughly a tenth of a second, or one if a window takes longer."""
        cost = (max(contacts, 64) / 128) ** 2.5 * (30 if self._circle else 1)
        return max(1, round(64 / cost)) * self.workers

    def _fit_each(self, windows: Sequence[Window], keep_matrix: bool) -> list[Fit]:
        return [self._own.model.fit(window, keep_matrix, self.team) for window in windows]

    def _fit_batch(self, windows: Sequence[Window], ring: Floats) -> list[Fit]:
        alike = groupby(windows, lambda window: window.contacts.tobytes())
        return [fit for _, run in alike for fit in self._own.model.fit_batch(list(run), ring)]

    def _fit_variants(self, windows: Sequence[tuple[Window, Sequence[Variant]]]) -> list[list[Fit]]:
        return [self._own.model.fit_variants(*each) for each in windows]


class _PerThread(threading.local):
    """A model for each thread that fits."""

    def __init__(self, config: Config) -> None:
        self.model = WindowModel(config)
