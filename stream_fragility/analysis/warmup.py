"""Compile, or load from the cache, every kernel that a run can reach, before its first sample."""

from importlib import import_module
from importlib.util import cache_from_source
from pathlib import Path

import numpy as np

from ..config import Config
from ..config.catalogue import chosen_measures
from ..events import Channel, Chunk, Montage
from ..pipeline import Pipeline
from ..pipeline.model.fit import WindowModel
from .biomarkers.spectral import coherence


def warm_up(config: Config) -> None:
    pipeline = Pipeline()
    pipeline.feed(Montage(tuple(Channel(f"G{k}") for k in range(1, 4)), sfreq=4000))
    frame = pipeline.feed(Chunk(np.random.default_rng(0).standard_normal((1000, 3))))[0]
    WindowModel(pipeline.config).fit(frame.window(np.arange(3)))  # refits read single precision
    if chosen_measures(config.biomarkers.enabled):
        import_module("scipy.signal")
        coherence(np.ones((2, 2, 2), np.complex128))


def looks_cached() -> bool:
    """A guess, only to tell the user why the first start is slow."""
    folder = Path(
        cache_from_source(str(Path(__file__).parents[1] / "pipeline" / "model" / "solve.py"))
    ).parent
    return any(folder.glob("solve.*.nbi"))
