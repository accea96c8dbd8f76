"""What every run does first."""

import gc
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module

from ..config import Config
from ..events import Event, Exclude, Include
from ..source import Source, open_source
from .options import Given


def open_input(
    inputs: Sequence[str], given: Given, subject: str | None = None
) -> tuple[Source, Config]:
    """The source, and the settings with what it implies."""
    selection = given.selection() | ({"subject": subject} if subject else {})
    source = open_source(*inputs, config=given.config(), **selection)
    config = given.config(source.about.settings)
    recorded = Config().updated(source.about.settings).channels.exclude
    added = tuple(name for name in config.channels.exclude if name not in recorded)
    return _KeepingOut(source, added) if added else source, config


class _KeepingOut:
    """What the user excludes now stays out, even where a saved run's operator included it."""

    def __init__(self, source: Source, names: tuple[str, ...]) -> None:
        self.about, self._source, self._names = source.about, source, names

    def __iter__(self) -> Iterator[Event]:
        for event in self._source:
            yield event
            if isinstance(event, Include):
                yield Exclude(self._names)


def prepare(config: Config, concluding: bool = True) -> None:
    """Have the kernels ready, and BLAS on one thread for the rest of the process.

    If the run is `concluding` with result files, their imports are made now: there is no time
    for them after Ctrl-C.
    """
    from ..analysis.warmup import looks_cached, warm_up
    from ..pipeline.model.fitter import blas

    if not looks_cached() and sys.stderr.isatty():
        print(
            "Compiling the numerical kernels. Only the first start takes this long.",
            file=sys.stderr,
        )
    warm_up(config)
    if concluding:
        for module in ("scipy.stats", "stream_fragility.storage.results"):
            import_module(module)
    blas().limit(limits=1)
    gc.freeze()  # no collection need walk the imported modules again, mid-frame or at exit
