"""Libraries that only some formats need."""

from importlib import import_module
from pathlib import Path
from typing import Any

from stream_fragility.errors import InputError


def library(module: str, extra: str, path: Path) -> Any:
    """The imported module, or an error that names the extra which installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'To read {path}, {module.partition(".")[0]} is needed: pip install ".[{extra}]".'
        ) from None
