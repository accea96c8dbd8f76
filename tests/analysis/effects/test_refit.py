"""The refits of a comparison share their passes over the windows."""

import numpy as np
from numpy.testing import assert_array_equal
from signals import case_of, ecog, events_of, frames_of, montage

from stream_fragility import Config
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.effects.refit import ComparisonRefits, Refit
from stream_fragility.events import Chunk, Mark
from stream_fragility.pipeline.model.fitter import Fitter

FRAMES = frames_of(events_of(ecog(9, 12)))
BASELINE, CURRENT, CONTACTS = FRAMES[:60], FRAMES[60:], np.arange(1, 9)
GAINS = np.linspace(0.5, 2, 8)


class CountingFitter(Fitter):
    windows = 0

    def fit_variants(self, windows):
        self.windows += len(windows)
        return super().fit_variants(windows)


def test_each_window_is_multiplied_once_and_gives_what_separate_refits_do():
    fitter = CountingFitter(Config())
    shared = ComparisonRefits(fitter, CONTACTS, True).values(BASELINE, CURRENT, GAINS, True, never)
    assert fitter.windows == len(FRAMES)
    separate = [
        Refit(fitter, CONTACTS, gains, average).values(frames, never)
        for frames, gains, average in [
            (BASELINE, None, False),
            (CURRENT, None, False),
            (BASELINE, None, True),
            (CURRENT, None, True),
            (BASELINE, GAINS, False),
        ]
    ]
    for one, other in zip(shared, separate, strict=True):
        assert_array_equal(one, other)


def test_live_the_gains_of_a_stages_first_moments_are_not_fitted_but_at_its_end_they_are():
    refits = ComparisonRefits(Fitter(Config()), CONTACTS, True)

    def matched(windows, exact):
        return refits.values(BASELINE, CURRENT[:windows], GAINS, exact, never).gain_matched

    assert [matched(*each) is None for each in [(15, False), (15, True), (16, False)]] == [
        True,
        False,
        False,
    ]


def test_live_a_stage_with_a_moment_of_cortex_and_then_none_is_not_comparable():
    data = ecog(9, 45)
    data[:, 16_000:] = np.random.default_rng(0).standard_normal((9, 29_000)) * 0.5
    events = [montage(9), Chunk(data.T[:15_000]), Mark("post"), Chunk(data.T[15_000:])]
    case, analyzer = case_of(events, Config())
    (result,) = analyzer.effects(case.snapshot(), False, never)
    assert result.comparison.effects["gain_matched"].updating
    assert (result.comparison.comparable, result.comparison.cautions[0].code) == (
        False,
        "no_cortex",
    )
