"""What a process does before its first sample, so that nothing slow is left for later."""

import gc
import sys
from importlib import import_module

from .._util.kernels import UNCACHED
from ..analysis.warmup import looks_cached, warm_up
from ..config import Config
from ..pipeline.model.fitter import blas


def prepare(config: Config, writes_results: bool = True) -> None:
    """Have the kernels ready, and BLAS on one thread for the rest of the process.

    What the result files need is imported now, as there is no time for that after Ctrl-C.
    """
    if UNCACHED:
        print(
            "Compiling the numerical kernels. There is no folder to keep them in, so every start "
            "takes this long. To keep them, set NUMBA_CACHE_DIR to a folder that you can write to.",
            file=sys.stderr,
        )
    elif not looks_cached() and sys.stderr.isatty():
        print(
            "Compiling the numerical kernels. Only the first start takes this long.",
            file=sys.stderr,
        )
    warm_up(config)
    if writes_results:
        for module in ("scipy.stats", "stream_fragility.storage.results"):
            import_module(module)
    blas().limit(limits=1)
    gc.freeze()  # no collection need walk the imported modules again, mid-frame or at exit
