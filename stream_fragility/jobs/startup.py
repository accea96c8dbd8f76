"""What a process does before its first sample, so that nothing slow is left for later."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module

from .._util.kernels import UNCACHED, before_each_compilation, share_ready
from ..config import Config
from ..display.progress import progress
from ..pipeline.model.fitter import blas
from . import compile_helper
from .before_imports import after_imports
from .warmup import warm_up_checks, warm_up_fit

COMPILING = "compiling the numerical kernels for this machine"


def warn_if_uncached() -> None:
    if UNCACHED:
        print(
            "Compiling the numerical kernels. There is no folder to keep them in, so every start "
            "takes this long. To keep them, set NUMBA_CACHE_DIR to a folder that you can write to.",
            file=sys.stderr,
        )


def prepare(
    config: Config,
    *,
    live: bool = False,
    writes_results: bool = False,
    tell: Callable[[float], None] | None = None,
) -> None:
    """Have the kernels ready, and BLAS on one thread for the rest of the process.

    If there is anything to compile, `tell` is told again and again how far that has come. Without
    it, a bar shows that.
    """
    compiled = False

    def compiling(share: float) -> None:
        nonlocal compiled
        compiled = True
        if not UNCACHED:
            compile_helper.start(live)
        show(share)

    with _shown(tell) as show, before_each_compilation(compiling):
        warm_up_checks(config, live)
        if writes_results:  # now, as there is no time for it after Ctrl-C
            import_module("stream_fragility.jobs.saving")
        if compiled:
            compile_helper.wait(lambda: show(share_ready()))
        warm_up_fit(config, live)
    compile_helper.dismiss()
    blas().limit(limits=1)
    after_imports()


@contextmanager
def _shown(tell: Callable[[float], None] | None) -> Iterator[Callable[[float], None]]:
    """The bar appears only when there is something to show."""
    bars: list[Callable[[float], None]] = []
    with ExitStack() as stack:

        def show(share: float) -> None:
            if not bars:
                warn_if_uncached()
                bars.append(stack.enter_context(progress(COMPILING.capitalize(), 1.0)))
            bars[0](share)

        yield tell or show
