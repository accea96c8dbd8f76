"""Many windows fitted in order, on one core or on all."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

from threadpoolctl import ThreadpoolController

from ..._util.priority import let_frames_pass
from ...config import Config
from .fit import Fit, Window, WindowModel


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
        self._circle = config.model.search == "circle"
        self._models = [WindowModel(config) for _ in range(workers)]
        self._pool = ThreadPoolExecutor(workers, "fit", give_way) if workers > 1 else None

    def fit(self, windows: Sequence[Window], keep_matrix: bool = False) -> list[Fit]:
        shares = max(1, min(self.workers, len(windows)))

        def fit_one(model: WindowModel, window: Window) -> Fit:
            let_frames_pass()
            return model.fit(window, keep_matrix)

        def fit_share(k: int) -> list[Fit]:
            share = windows[k * len(windows) // shares : (k + 1) * len(windows) // shares]
            return [fit_one(self._models[k], window) for window in share]

        if self._pool is None or shares == 1:
            return fit_share(0)
        return [fit for share in self._pool.map(fit_share, range(shares)) for fit in share]

    def slice_size(self, contacts: int) -> int:
        """How many windows take roughly a tenth of a second, or one if a window takes longer."""
        cost = (max(contacts, 64) / 128) ** 2.5 * (30 if self._circle else 1)
        return max(1, round(64 / cost)) * self.workers
