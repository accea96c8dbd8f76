"""Signal that a Python program holds, as an input like any file."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any


@dataclass(frozen=True)
class InMemory:
    """Recordings in their order in the case. The reader of files opens them."""

    recordings: Sequence[tuple[Any, Sequence[str] | None]]
    """Each is an array (contacts, samples) with the names of its rows, an MNE `Raw` or a path."""


def is_named(data: object) -> bool:
    """Whether an input is given by its path, or as `SCHEME:ADDRESS`."""
    return isinstance(data, str | PathLike)
