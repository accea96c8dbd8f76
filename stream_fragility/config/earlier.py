"""Keeps a saved case with the detectors that it ran with, whatever today's defaults are."""

from typing import Any

from .schema import Config

_THE_ONLY_ONES = {"hfo_detector": "strict", "spike_detector": "plain"}


def detectors_of(config: Config) -> dict[str, Any]:
    """The settings that name them, for a job that has been run to state."""
    return {f"biomarkers.{name}": getattr(config.biomarkers, name) for name in _THE_ONLY_ONES}


def as_they_ran(settings: dict[str, Any]) -> dict[str, Any]:
    """Saved settings by section, with each detector that there was no choice of at the time."""
    if not isinstance(biomarkers := settings.get("biomarkers"), dict):
        return settings
    return settings | {"biomarkers": _THE_ONLY_ONES | biomarkers}
