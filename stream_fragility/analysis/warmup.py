"""Compile, or load from the cache, the kernels that a run will need, before its first sample.

There are two halves, so that on a first start two processes can take one each.
"""

import gc
import os
import sys
from fractions import Fraction
from importlib import import_module

import numpy as np

from .._util.vectors import new_rows
from ..config import Config
from ..config.catalogue import chosen_measures
from ..pipeline.model.fit import Variant, Window, WindowModel
from ..pipeline.preprocess.filters import Cascade, design, keep
from ..pipeline.preprocess.quality import QualityCheck
from ..pipeline.preprocess.resample import Resampler
from ..pipeline.preprocess.ring import StepRing


def warm_up_checks(config: Config, live: bool) -> None:
    """The quality checks. A `live` run cannot stop later to compile what few runs need."""
    noise, raw = np.random.default_rng(0).standard_normal((125, 3)), new_rows(125, 3)
    raw[:, :3] = noise if live else noise.cumsum(axis=0).cumsum(axis=0)  # noise gets a closer look
    QualityCheck(Config(signal={"line_frequency": 0}), 1000, 3).judge(raw, np.ones(3, bool))
    if live:
        Resampler(Fraction(1, 2)).apply(noise)
    if chosen_measures(config.biomarkers.enabled):
        from .biomarkers.spectral import coherence

        import_module("scipy.signal")
        coherence(np.ones((2, 2, 2), np.complex128))


def warm_up_fit(config: Config, live: bool) -> None:
    """The filters and the fit."""
    steps, contacts = config.window.steps, np.arange(3)
    ring = StepRing(16, contacts, np.ones(3), 3, slots=steps)
    ring.fill(np.random.default_rng(0).standard_normal((16, 3)))
    Cascade(design(Config().signal, 1000), 16, 3).apply(ring.raw, np.zeros(3, bool), ring.slot(0))
    keep(ring.slot(0), 3, 1000)
    model, window = WindowModel(config), Window(steps, (ring.slot(0),) * steps, contacts)
    model.fit(window)
    if live:
        model.fit_variants(window, [Variant()])


if __name__ == "__main__":  # the second process of a first start
    gc.disable()
    warm_up_fit(Config(), live="live" in sys.argv)
    os._exit(0)  # the first is waiting, and there is nothing to tidy
