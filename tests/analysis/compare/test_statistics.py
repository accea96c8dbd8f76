import json
import os
import subprocess
import sys

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from stream_fragility.analysis.compare.blocks import (
    block_statistics,
    distance_correlation_test,
    mann_whitney_p,
)
from stream_fragility.analysis.compare.cohen import figure
from stream_fragility.analysis.measures.series import Sampling
from stream_fragility.analysis.windows.window_set import moments

RNG = np.random.default_rng(0)

SAMPLING = Sampling(fewest=80, block=16, overlap=0, segment=24)


def test_d_is_scipys_t_rescaled():
    first, second = RNG.normal(1, 2, (50, 7)), RNG.normal(0, 1, (30, 5))
    expected = stats.ttest_ind(first.ravel(), second.ravel()).statistic * np.sqrt(1 / 350 + 1 / 150)
    assert figure(moments(first), moments(second), SAMPLING, 0).d == pytest.approx(expected)


def test_the_interval_is_that_of_a_plain_block_bootstrap():
    first, second = lfilter([1], [1, -0.8], RNG.normal(size=(2, 203, 1)), axis=1) + RNG.normal(
        size=(2, 203, 4)
    )

    def resampled(values):
        return values[((RNG.integers(203, size=(13, 1)) + np.arange(16)) % 203).ravel()[:203]]

    draws = [reference.cohens_d(resampled(first), resampled(second)) for _ in range(3000)]
    result = figure(moments(first), moments(second), SAMPLING, seed=0)
    assert result.ci == pytest.approx(np.percentile(draws, [2.5, 97.5]), abs=0.06)
    assert result == figure(moments(first), moments(second), SAMPLING, seed=0)


def test_the_same_windows_are_resampled_together():
    values = moments(RNG.normal(size=(100, 4)))
    assert figure(values, values, SAMPLING, 0, paired=True).ci == (0, 0)
    assert figure(values, values, SAMPLING, 0).ci[1] > 0.05
    assert figure(values, values[:79], SAMPLING, 0).ci is None


HYPPO = """
import json, sys
import numpy as np
from hyppo.ksample import KSample

pairs = json.load(sys.stdin)
results = [KSample("Dcorr").test(*map(np.array, pair), random_state=0) for pair in pairs]
print(json.dumps([(each.stat, each.pvalue) for each in results]))
"""


def test_distance_correlation_agrees_with_hyppo():
    rng = np.random.default_rng(1)
    cases = [((40, 25), 0.3, 1e-9), ((30, 30), 0, 1e-9), ((8, 7), 0.3, 0.06)]
    pairs = [(rng.normal(size=(a, 10)), rng.normal(by, size=(b, 10))) for (a, b), by, _ in cases]
    # In a process of its own with Numba off, since hyppo would compile for over a minute.
    answers = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", HYPPO],
        input=json.dumps(pairs, default=np.ndarray.tolist).encode(),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    for pair, expected, (sizes, _, tolerance) in zip(
        pairs, json.loads(answers), cases, strict=True
    ):
        statistic, p = distance_correlation_test(*pair, rng)
        assert statistic == pytest.approx(expected[0], abs=1e-9), sizes
        assert p == pytest.approx(expected[1], abs=tolerance), sizes


def test_block_statistics_agree_with_scipy():
    first, second = RNG.normal(size=(10, 30)), RNG.normal(0.2, size=(10, 30))
    second[3, :4] = np.nan
    blocks = block_statistics(first, second, seed=0)
    assert blocks.d == pytest.approx([reference.cohens_d(first, second[:, 4:])] * 100)
    assert blocks.mann_whitney_p[0] == pytest.approx(
        stats.mannwhitneyu(first.ravel(), second[:, 4:].ravel()).pvalue
    )
    assert block_statistics(first[:9], second, seed=0) is None


@given(st.integers(0, 1000), st.sampled_from([1, 5, 10**6]), st.floats(0, 1))
def test_mann_whitney_agrees_with_scipy_with_and_without_ties(seed, levels, shift):
    rng = np.random.default_rng(seed)
    first, second = (rng.integers(0, levels + 1, size) for size in (20, 70))
    second = second + round(shift * levels)
    assert mann_whitney_p(first, second) == pytest.approx(
        stats.mannwhitneyu(first, second).pvalue, rel=1e-9, abs=0
    )
