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
    noise = np.random.default_rng(0).standard_normal((125, 4))
    ring = StepRing(len(noise), np.arange(4), np.ones(4), 4, slots=1)
    ring.fill(noise if live else noise.cumsum(axis=0).cumsum(axis=0))  # noise gets a closer look
    without_hum = Config().updated({"signal.line_frequency": 0})
    QualityCheck(without_hum, 1000, 4).judge(ring.raw, np.ones(4, bool))
    if live:
        Resampler(Fraction(1, 2)).apply(noise)
    if chosen_measures(config.biomarkers.enabled):
        from ..analysis.measures.spectral import coherence

        import_module("scipy.signal")
        coherence(np.ones((2, 2, 2), np.complex128))


def warm_up_fit(config: Config, live: bool) -> None:
    """The filters and the fit."""
    raw, step = new_rows(2, 16, 3)
    raw[:, :3] = np.random.default_rng(0).standard_normal((16, 3))
    Cascade(design(Config().signal, 1000), 16, 3).apply(raw, np.zeros(3, bool), step)
    keep(step, 3, 1000)
    model, window = WindowModel(config), Window(0, (step,) * config.window.steps, np.arange(3))
    model.fit(window)
    if live:
        model.fit_variants(window, [Variant(average=True)])


if __name__ == "__main__":  # the second process of a first start
    gc.disable()
    warm_up_fit(Config(), live="live" in sys.argv)
    os._exit(0)  # the first is waiting, and there is nothing to tidy
