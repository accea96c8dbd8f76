"""Drivers, found through entry points. The core imports none of them by name."""

from importlib.metadata import entry_points
from typing import Any

from .errors import InputError

SOURCES = "stream_fragility.sources"
DRIVERS = "stream_fragility.drivers"


def names(group: str) -> set[str]:
    return entry_points(group=group).names


def load(group: str, name: str) -> Any:
    for entry in entry_points(group=group, name=name):
        return entry.load()
    raise InputError(f"The {name} driver is not installed. Install the package again with pip.")
