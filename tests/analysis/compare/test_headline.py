"""The headline on the arrays that operations use: what moves it, what does not, and its range."""

import numpy as np
import pytest
from disturbed import cortex, stage_of
from scipy import stats
from signals import analysed, ecog, events_of, results_of

from stream_fragility import Chunk, Mark, compare, compute_fragility, open_source
from stream_fragility.display.finding import finding, in_brief
from stream_fragility.drivers.sim.rehearsal import Rehearsal

RATE = 500
PRE, POST = cortex(16, 16, RATE), cortex(16, 16, RATE, seed=1)


def codes(stage):
    return [caution.code for caution in stage.cautions]


@pytest.mark.parametrize("reference", ["recorded", "average"])
def test_no_gain_on_any_contact_moves_it(reference):
    before, after = np.random.default_rng(0).uniform(0.6, 1.4, (2, 16, 1))
    plain = compare(PRE, POST, RATE, reference=reference)
    scaled = compare(
        PRE * (before > 1) + PRE * 0.9 * (before <= 1), POST * after, RATE, reference=reference
    )
    assert (scaled.headline, scaled.comparable, scaled.common) == ("gain_free", True, 16)
    assert scaled.effects["gain_free"].d == pytest.approx(plain.effects["gain_free"].d, abs=1e-4)
    assert abs(scaled.effects["same_contacts"].d - plain.effects["same_contacts"].d) > 0.1


@pytest.mark.parametrize(
    "array", ["4x5", "4x5,position=G10", "4x5,position=G1", "1x6,pre=90,post=90", "1x8,position=G9"]
)
def test_a_cure_under_a_small_array_is_shown(array):
    """On six contacts the change is small, so with 30 s a side it can lie inside the range."""
    summary = analysed(f"sim:complete,shape={array}")
    figure = summary.effects[summary.headline]
    assert (summary.comparable, figure.d > figure.no_change[1]) == (True, True)
    assert finding(summary.stages[0]).direction == "lower"
    assert summary.stages[0].course[-1][1] == pytest.approx(figure.d)


def test_the_fall_of_shared_signal_is_said_to_be_the_brains_or_the_references():
    (stage,) = analysed("sim:complete,pre=20,post=20,shape=4x5").stages
    assert codes(stage)[0] == "less_shared"
    assert all(word in stage.cautions[0].text for word in ("tissue", "reference"))


@pytest.mark.parametrize("side", ["pre", "post"])
@pytest.mark.parametrize("scenario", ["complete", "miss"])
def test_a_loose_reference_is_caught_under_a_small_array(scenario, side):
    source = open_source(f"sim:{scenario},pre=14,post=14,shape=4x5")
    summary = results_of(Rehearsal(source, [f"reference@{side}"], 60)).summary
    assert (summary.comparable, codes(summary)[0]) == (False, "reference_noise")


@pytest.mark.parametrize("contacts", [8, 16])
def test_planted_sources_that_go_are_a_change_and_no_fault(contacts):
    stage = stage_of(PRE[:contacts], POST[:contacts], RATE, "focus@pre")
    figure = stage.effects["gain_free"]
    assert (stage.comparable, stage.common, figure.d > figure.no_change[1]) == (
        True,
        contacts,
        True,
    )


def test_the_range_against_the_long_way():
    sides = ecog(8, 31.125), ecog(8, 13.125, seed=1)
    result = compare(*sides, 1000)
    values = [(f := compute_fragility(x, 1000)).product[f.accepted] for x in sides]
    within = sum(v.var() * v.size for v in values) / (sum(v.size for v in values) - 2)
    first, second = (v.reshape(-1, 24 * 8).mean(axis=1).var(ddof=1) / within for v in values)
    pooled = (9 * first + 3 * second) / 12
    error = np.sqrt(max(first, pooled) / 10 + max(second, pooled) / 4)
    reach = stats.t.ppf(0.975, 12) * error + 0.1
    assert result.no_change == result.effects["same_contacts"].no_change
    assert result.no_change == pytest.approx((-reach, reach))
    assert all(f.no_change[0] < 0 < f.no_change[1] for f in result.effects.values())


def test_the_range_narrows_as_the_sides_grow():
    pre, post = cortex(6, 120, 250), cortex(6, 120, 250, seed=1)
    short, middle, long = (
        compare(pre[:, : 250 * s], post[:, : 250 * s], 250).effects["gain_free"].no_change[1]
        for s in (12, 40, 120)
    )
    assert short > middle > long > 0.1


@pytest.mark.parametrize(
    ("contacts", "seconds", "why"),
    [(2, 16, "only 2 contacts"), (3, 16, "only 3 contacts"), (16, 9, "too little signal")],
)
def test_too_few_contacts_or_seconds_give_no_direction(contacts, seconds, why):
    stage = stage_of(PRE[:contacts], POST[:contacts, : seconds * RATE], RATE, "focus@pre")
    figure, sentence = stage.effects["gain_free"], str(finding(stage))
    assert (figure.no_change, figure.d is None) == (None, contacts < 4)
    assert stage.effects["same_contacts"].d is not None
    assert (in_brief(stage) == "too little signal") == (seconds < 10)
    assert (why in sentence, "lower" in sentence, "higher" in sentence) == (True, False, False)


def test_the_present_map_is_fitted_without_the_contacts_that_left():
    weak = POST * np.array([0.1, 0.1, 0.1, *[1] * 13])[:, None]
    (stage,) = results_of([*events_of(PRE, RATE), Mark("post"), Chunk(weak.T)]).summary.stages
    rest = compute_fragility(np.hstack([PRE, POST])[3:], RATE)
    last = rest.time > rest.time[-1] - 5
    for name in ("product", "column", "row"):
        assert stage.now[name][:3] == [None] * 3
        assert stage.now[name][3:] == pytest.approx(getattr(rest, name)[last].mean(0), abs=1e-4)
    assert compare(PRE, POST, RATE).now == {}
