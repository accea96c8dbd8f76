"""What every run does first."""

import sys
from collections.abc import Sequence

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


def prepare(config: Config) -> None:
    """Have the kernels ready, and BLAS on one thread for the rest of the process."""
    from ..model.fitter import blas
    from ..warmup import looks_cached, warm_up

    if not looks_cached() and sys.stderr.isatty():
        print(
            "Compiling the numerical kernels. Only the first start takes this long.",
            file=sys.stderr,
        )
    warm_up(config)
    blas().limit(limits=1)
