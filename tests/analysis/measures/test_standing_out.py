"""Which contacts stand out. benchmarks/standing_out.py measures the rule at length."""

import numpy as np
import pytest
from disturbed import cortex, stage_of
from signals import analysed, labels

from stream_fragility import Config
from stream_fragility.analysis.measures.series import Sampling
from stream_fragility.analysis.measures.standing_out import standing_out

SAMPLING = Sampling.of_windows(Config())


def named(values):
    return standing_out(values, labels(values.shape[1]), SAMPLING)


def noise(windows=240, contacts=20):
    return 0.2 + 0.05 * np.random.default_rng(0).standard_normal((windows, contacts))


def test_a_contact_must_be_higher_by_more_than_contacts_vary_however_long_the_stage():
    values = noise(2400)
    values[:, [3, 7, 11]] += 0.04, 0.07, 0.1
    assert named(values) == ["G12", "G8"]


def test_a_focus_under_half_of_a_strip_stands_out():
    values = noise(contacts=6)
    values[:, 1:4] += 0.1
    assert sorted(named(values)) == ["G2", "G3", "G4"]


def test_one_short_burst_neither_names_a_contact_nor_clears_it():
    values = noise()
    values[:24, 3] += 0.8
    assert values[:, 3].mean() > 0.27 and named(values) is None


def test_a_contact_that_was_out_for_long_is_not_judged():
    values = noise()
    values[:, [3, 4]] += 0.2
    values[:20, 3] = values[:30, 4] = np.nan
    assert named(values) == ["G4"]


@pytest.mark.parametrize(("windows", "contacts"), [(79, 20), (240, 3), (0, 20)])
def test_too_little_says_nothing_and_not_that_none_stands_out(windows, contacts):
    assert named(noise(windows, contacts)) is None


@pytest.mark.parametrize("seed", range(2))
def test_on_the_virtual_patient(seed):
    zone = {"G19", "G20", "G21", "G27", "G28", "G29"}
    for scenario, before, after in (
        ("complete", zone, set()),
        ("partial", zone, {"G27", "G28", "G29"}),
        ("unplugged", set(), set()),
    ):
        summary = analysed(f"sim:{scenario},seed={seed},pre=12,resection=0,post=12,shape=6x6")
        assert set(summary.baseline["product"].stands_out) == before
        assert set(summary.stages[0].stands_out) == after


def test_a_spoilt_stage_is_not_said_to_have_none():
    pre, post = cortex(16, 15, 500), cortex(16, 15, 500, seed=1)
    spoilt, clean = (
        stage_of(pre, post, 500, *events) for events in (["reference@post,size=3"], [])
    )
    assert (spoilt.comparable, spoilt.stands_out, clean.stands_out) == (False, None, [])
