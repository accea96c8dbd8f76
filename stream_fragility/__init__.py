"""Neural fragility of live or recorded ECoG. Research software, not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import Result, analyze, compare, compute_fragility, load
    from .config import Config
    from .config.custom import register_biomarker
    from .errors import InputError
    from .events import Artefact, Channel, Chunk, Gap, Link, Mark, Montage, Notice
    from .pipeline import Frame, Pipeline
    from .pipeline.model.norms import perturbation_norms
    from .source import About, open_source
    from .wire.subscriber import Subscriber

__version__ = "0.1.0"
__all__ = [
    "About",
    "Artefact",
    "Channel",
    "Chunk",
    "Config",
    "Frame",
    "Gap",
    "InputError",
    "Link",
    "Mark",
    "Montage",
    "Notice",
    "Pipeline",
    "Result",
    "Subscriber",
    "analyze",
    "compare",
    "compute_fragility",
    "load",
    "open_source",
    "perturbation_norms",
    "register_biomarker",
]

# Imported on first use, so that a display or `--help` never pays for Numba and SciPy.
_HOMES = {
    "About": "source",
    "Artefact": "events",
    "Channel": "events",
    "Chunk": "events",
    "Config": "config",
    "Frame": "pipeline",
    "Gap": "events",
    "InputError": "errors",
    "Link": "events",
    "Mark": "events",
    "Montage": "events",
    "Notice": "events",
    "Pipeline": "pipeline",
    "Result": "api",
    "Subscriber": "wire.subscriber",
    "analyze": "api",
    "compare": "api",
    "compute_fragility": "api",
    "load": "api",
    "open_source": "source",
    "perturbation_norms": "pipeline.model.norms",
    "register_biomarker": "config.custom",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
