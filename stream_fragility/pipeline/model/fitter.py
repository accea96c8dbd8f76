"""Many windows fitted in order, on one core or on all."""

import os
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from itertools import chain, groupby, pairwise
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from ..._util.arrays import Floats
from ..._util.priority import let_frames_pass
from ...config import Config
from .fit import Fit, Variant, Window, WindowModel
from .team import ALONE

LONG_RUN = 1000
"""Windows after which a run is long enough to be worth compiling the kernel for batches."""
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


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

    def __init__(self, config: Config, workers: int = 1) -> None:
        self.workers = workers
        self.team = ALONE
        """Without workers, these threads share the work on each window."""
        self._circle = config.model.search == "circle"
        self._begun = 0
        self._idle = deque(WindowModel(config) for _ in range(workers + 1))
        self._pool = ThreadPoolExecutor(workers, "fit", give_way) if workers > 1 else None

    def begin(
        self, windows: Sequence[Window], ring: Floats, keep_matrix: bool
    ) -> Callable[[], list[Fit]]:
        """Have one worker start on windows whose steps are in `ring`. The result waits for it."""

        self._begun += len(windows)
        in_one_call = self._pool and self._begun > LONG_RUN and not (self._circle or keep_matrix)

        def fit_one(model: WindowModel, window: Window) -> Fit:
            let_frames_pass()
            return model.fit(window, keep_matrix, self.team)

        def fit_alike(model: WindowModel, alike: Sequence[Window]) -> list[Fit]:
            if in_one_call:
                return model.fit_batch(alike, ring)
            return [fit_one(model, window) for window in alike]

        if self._pool is None:
            (fits,) = self._in_turn(fit_alike, [windows])
            return lambda: fits
        runs = [list(run) for _, run in groupby(windows, lambda window: window.contacts.tobytes())]
        coming = self._pool.submit(self._in_turn, fit_alike, runs)
        return lambda: list(chain(*coming.result()))

    def fit_variants(self, windows: Sequence[tuple[Window, Sequence[Variant]]]) -> list[list[Fit]]:
        """For each window, a fit for each of its variants."""
        shares = min(self.workers, len(windows))
        fit_all = partial(self._in_turn, lambda model, item: model.fit_variants(*item))
        if self._pool is None or shares < 2:
            return fit_all(windows)
        edges = pairwise(k * len(windows) // shares for k in range(shares + 1))
        return list(chain(*self._pool.map(fit_all, (windows[a:b] for a, b in edges))))

    def _in_turn(
        self, fit: Callable[[WindowModel, _Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        """One model takes them all, so that it multiplies each step once."""
        model, results = self._idle.pop(), []
        try:
            for item in items:
                let_frames_pass()
                results.append(fit(model, item))
        finally:
            self._idle.append(model)
        return results

    def slice_size(self, contacts: int) -> int:
        """How many windows take roughly a tenth of a second, or one if a window takes longer."""
        cost = (max(contacts, 64) / 128) ** 2.5 * (30 if self._circle else 1)
        return max(1, round(64 / cost)) * self.workers
