"""The refits of a comparison share their passes over the windows."""

import numpy as np
from numpy.testing import assert_array_equal
from signals import case_of, ecog, events_of, frames_of, montage

from stream_fragility import Config
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.schedule.refits import ComparisonRefits
from stream_fragility.analysis.windows.refit import Refit, Refitting
from stream_fragility.events import Chunk, Mark
from stream_fragility.pipeline.model.fitter import Fitter
from stream_fragility.wire.figures import View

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
    needed = {
        View("baseline"): Refitting(BASELINE),
        View("current"): Refitting(CURRENT),
        View("baseline", average=True): Refitting(BASELINE, None, True),
        View("current", average=True): Refitting(CURRENT, None, True),
        View("baseline", gains="matched"): Refitting(BASELINE, GAINS),
    }
    shared = ComparisonRefits(fitter, CONTACTS).values(needed, True, never).values()
    assert fitter.windows == len(FRAMES)
    separate = [
        Refit(fitter, CONTACTS, gains, average).values(frames, never)
        for frames, gains, average in needed.values()
    ]
    for one, other in zip(shared, separate, strict=True):
        assert_array_equal(one, other)


def test_live_the_gains_of_a_stages_first_moments_are_not_fitted_but_at_its_end_they_are():
    def matched(windows, exact):
        post = Chunk(ecog(9, (windows + 1) / 8, seed=1).T)
        case, scheduler = case_of([*events_of(ecog(9, 8)), Mark("post"), post], Config())
        (outcome,) = scheduler.compare(case.snapshot(), exact, never)
        return outcome.value.comparison.effects["gain_matched"].d

    assert [matched(*each) is None for each in [(15, False), (15, True), (16, False)]] == [
        True,
        False,
        False,
    ]


def test_live_a_stage_with_a_moment_of_cortex_and_then_none_is_not_comparable():
    data = ecog(9, 45)
    data[:, 16_000:] = np.random.default_rng(0).standard_normal((9, 29_000)) * 0.5
    events = [montage(9), Chunk(data.T[:15_000]), Mark("post"), Chunk(data.T[15_000:])]
    case, scheduler = case_of(events, Config())
    (result,) = scheduler.compare(case.snapshot(), False, never)
    assert result.value.comparison.effects["gain_matched"].updating
    assert (result.value.comparison.comparable, result.value.comparison.cautions[0].code) == (
        False,
        "no_cortex",
    )
