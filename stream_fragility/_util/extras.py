"""Libraries that only some features need."""

from importlib import import_module
from typing import Any

from ..errors import InputError


def library(module: str, extra: str, purpose: str) -> Any:
    """The imported module, or an error that begins with its `purpose` and names the extra."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose}, {module.partition(".")[0]} is needed: pip install ".[{extra}]".'
        ) from None
