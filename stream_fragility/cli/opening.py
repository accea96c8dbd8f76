"""What every run does first."""

import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from ..config import Config
from ..source import Source, open_source
from .options import Given


def open_input(
    inputs: Sequence[str], given: Given, subject: str | None = None
) -> tuple[Source, Config]:
    """The source, and the settings with what it implies."""
    selection = given.selection() | ({"subject": subject} if subject else {})
    source = open_source(*inputs, config=given.config(), **selection)
    return source, given.config(source.about.settings)


def prepare(config: Config, concluding: bool = True) -> None:
    """Have the kernels ready, and BLAS on one thread for the rest of the process.

    If the run is `concluding` with result files, their imports are made now: there is no time
    for them after Ctrl-C.
    """
    from ..model.fitter import blas
    from ..warmup import looks_cached, warm_up

    if not looks_cached() and sys.stderr.isatty():
        print(
            "Compiling the numerical kernels. Only the first start takes this long.",
            file=sys.stderr,
        )
    warm_up(config)
    if concluding:
        for module in ("scipy.stats", "stream_fragility.cli.output"):
            import_module(module)
    blas().limit(limits=1)
    gc.freeze()  # no collection need walk the imported modules again, mid-frame or at exit
