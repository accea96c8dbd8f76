from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample_poly
from signals import ecog, events_of, frames_of

from stream_fragility.pipeline.preprocess.resample import Resampler


@pytest.mark.parametrize(("up", "down"), [(1, 2), (1, 16), (125, 128), (2, 5)])
def test_equals_scipy_but_for_its_delay(up, down):
    x = ecog(3, 4).T
    resampler = Resampler(Fraction(up, down))
    ours = np.concatenate([resampler.apply(part) for part in np.array_split(x, 37)])
    theirs = resample_poly(x, up, down)
    assert len(ours) == len(theirs)
    assert_allclose(ours[40:], theirs[30:-10], atol=2e-3 * np.abs(x).max())


def test_a_large_offset_comes_out_constant():
    assert_allclose(Resampler(Fraction(125, 128)).apply(np.full((500, 2), 1e6)), 1e6, rtol=1e-12)


@pytest.mark.parametrize(
    ("sfreq", "rate"), [(2100, 2100), (2101, 1050.5), (4096, 2048), (5000, 5000 / 3)]
)
def test_high_rates_fall_by_the_smallest_whole_factor(sfreq, rate):
    assert frames_of(events_of(ecog(3, 0.5, sfreq), sfreq))[0].sfreq == pytest.approx(rate)
