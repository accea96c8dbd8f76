import numpy as np
import pytest
import reference
from disturbed import cortex, stage_of
from numpy.testing import assert_allclose
from scipy.signal import resample_poly
from signals import PT1_BAD, analysed, case_of, ecog, events_of, labels, results_of, samples_of

from stream_fragility import Config, compare, compute_fragility, open_source
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.compare.cohen import figure
from stream_fragility.analysis.measures.series import Sampling
from stream_fragility.analysis.windows.window_set import moments
from stream_fragility.contacts.names import NameIndex
from stream_fragility.events import Chunk, Exclude, Mark


def codes(comparison):
    return {caution.code for caution in comparison.cautions}


def figures(comparison):
    return {name: each.d for name, each in comparison.effects.items()}


@pytest.mark.parametrize("mode", ["recorded", "average", "circle"])
def test_all_figures_against_the_long_way(mode):
    pre, post = ecog(7, 5), ecog(7, 4, seed=1)[2:] * np.array([[1], [0.7], [1], [1.5], [1]])
    targets = 1.25 * np.exp(1j * np.linspace(0, np.pi, 9)) if mode == "circle" else [1.25]

    def product(x):
        column, row = reference.fragility(x - (mode == "average") * x.mean(axis=0), 1000, targets)
        return (column * row)[8:]

    def amplitude(x):
        steps = x.reshape(len(x), -1, 125)[:, 9:]
        bends = steps[..., 24:] - 2 * steps[..., 12:-12] + steps[..., :-24]
        return np.median(np.sqrt((bends**2).mean(axis=2)), axis=1)

    x, y = reference.filtered(pre, 1000), reference.filtered(post, 1000)
    whole, refitted, current = product(x), product(x[2:]), product(y)
    matched = product(x[2:] * (amplitude(y) / amplitude(x[2:]))[:, None])
    settings = {"search": "circle", "targets": 9} if mode == "circle" else {"reference": mode}
    result = compare(pre, post, 1000, ch_names=labels(7), post_ch_names=labels(7)[2:], **settings)
    assert figures(result) == pytest.approx(
        {
            "gain_free": reference.cohens_d(
                *(product(v / amplitude(v)[:, None]) for v in (x[2:], y))
            ),
            "same_contacts": reference.cohens_d(refitted, current),
            "published": reference.cohens_d(whole, current),
            "contact_loss": reference.cohens_d(whole, refitted),
            "gain_matched": reference.cohens_d(matched, current),
            "baseline_drift": reference.cohens_d(refitted[:15], refitted[15:]),
            "average_reference": reference.cohens_d(*(product(v - v.mean(0)) for v in (x[2:], y))),
        },
        abs=1e-5,
    )
    assert result.contact_d[:2] == [None, None]
    assert_allclose(
        result.contact_d[2:], list(map(reference.cohens_d, refitted.T, current.T)), atol=1e-5
    )
    assert all(each.ci is None for each in result.effects.values())
    assert {"too_little_data", "few_contacts"} <= codes(result)


def test_real_ecog_against_itself(public):
    montage, data = samples_of(open_source(public / "ieeg/pt1_interictal.edf"))
    names = [channel.name for channel in montage.channels]
    gone = NameIndex(names).resolve(["ATT1-8,AD1-4,PD1-4,AST1-4,PST1-4,PLT1-6"])
    kept = [k for k, name in enumerate(names) if name not in gone]
    result = compare(
        data,
        data[kept],
        1000,
        ch_names=names,
        post_ch_names=[names[k] for k in kept],
        exclude=PT1_BAD,
        quality=False,
    )
    assert result.common == 54
    assert figures(result) == pytest.approx(
        {
            "gain_free": 0,
            "same_contacts": 0,
            "published": 0.4372,
            "contact_loss": 0.4372,
            "gain_matched": 0,
            "baseline_drift": -0.0065,
            "average_reference": 0,
        },
        abs=2e-4,
    )
    assert {"mostly_contact_loss", "within_drift"} == codes(result)


@pytest.mark.parametrize(
    ("scenario", "expected", "caution"),
    [
        ("complete", (0.44, 0.58, 0.60, 0.15, 0.51), set()),
        ("partial", (0.14, 0.22, 0.25, 0.04, 0.19), {"within_drift"}),
        ("miss", (0, 0.01, 0.03, 0.01, 0.01), {"within_drift"}),
        ("unplugged", (0, 0, 0.52, 0.54, 0), {"within_drift", "mostly_contact_loss"}),
        ("gain", (0, 0, -0.5, 0, 0.03), {"contacts_changed", "within_drift"}),
    ],
)
def test_the_virtual_patients_scenarios(scenario, expected, caution):
    (stage,) = analysed(f"sim:{scenario},seed=1").stages
    assert list(figures(stage).values())[:5] == pytest.approx(expected, abs=0.08)
    assert (codes(stage), stage.comparable) == (caution, True)
    assert all(f.ci[0] <= f.d <= f.ci[1] for f in stage.effects.values())


def test_with_no_contacts_in_common_only_published_is_given():
    result = compare(ecog(4), ecog(4), 1000, ch_names=labels(4), post_ch_names=labels(4, "H"))
    assert [name for name, d in figures(result).items() if d is not None] == ["published"]
    assert "no_common_contacts" in codes(result)


def test_too_few_sample_pairs_are_cautioned():
    assert "few_samples" in codes(compare(ecog(45, 3, 250), ecog(45, 3, 250), 250))


@pytest.mark.parametrize(("seconds", "common"), [(3, 8), (6, 7)])
def test_a_contact_counts_while_it_is_in_nine_windows_of_ten(seconds, common):
    events = [
        *events_of(ecog(8, 12)),
        Mark("post"),
        Chunk(ecog(8, 36, seed=1).T),
        Exclude(("G1",)),
        Chunk(ecog(8, seconds, seed=2).T),
    ]
    (stage,) = results_of(events).summary.stages
    assert stage.common == common
    assert ("recent_windows_left_out" in codes(stage)) == (common == 8)


def test_an_unfinished_refit_is_marked_and_gives_no_number():
    events = [*events_of(ecog(8, 12)), Exclude(("G1",)), Mark("post"), Chunk(ecog(8, 12, seed=1).T)]
    case, scheduler = case_of(events, Config())
    (hurried,) = scheduler.compare(case.snapshot(), False, lambda: True)
    assert {n: (f.d is None, f.updating) for n, f in hurried.value.comparison.effects.items()} == {
        name: (name != "published",) * 2 for name in hurried.value.comparison.effects
    }
    assert hurried.state == "running"
    (finished,) = scheduler.compare(case.snapshot(), True, never)
    assert finished.value.comparison.effects == results_of(events).summary.effects


def test_gain_matched_is_withheld_once_the_amplitudes_have_moved_on():
    case, scheduler = case_of(
        [*events_of(ecog(8, 12)), Mark("post"), Chunk(ecog(8, 3, seed=1).T)], Config()
    )
    assert (
        scheduler.compare(case.snapshot(), False, never)[0]
        .value.comparison.effects["gain_matched"]
        .d
        is not None
    )
    case.feed(Chunk(ecog(8, 12, seed=2).T * [0.6, *[1] * 7]))
    effects = scheduler.compare(case.snapshot(), False, lambda: True)[0].value.comparison.effects
    assert (effects["gain_matched"].updating, effects["same_contacts"].updating) == (True, False)


@pytest.mark.parametrize("fast_first", [True, False])
def test_a_sender_that_returns_at_another_rate_is_compared_at_the_lower(fast_first):
    fast = ecog(8, 14, 2000)
    parts = [events_of(fast, 2000), events_of(resample_poly(fast, 1, 2, axis=1), 1000)]
    first, second = parts if fast_first else parts[::-1]
    summary = results_of([*first, Mark("post"), *second]).summary
    assert summary.sfreq == 1000
    assert abs(summary.effects["same_contacts"].d) < 0.05
    assert "resampled" in codes(summary)
    assert "compared at 1000 Hz" in summary.warnings[0]


def test_contact_loss_resamples_the_same_windows_on_both_sides():
    result = compare(ecog(8, 14), ecog(8, 14, seed=1), 1000)
    assert result.effects["contact_loss"].ci == (0, 0)


@pytest.mark.parametrize(("seconds", "has_interval"), [(11, False), (11.25, True)])
def test_an_interval_needs_ten_seconds_a_side(seconds, has_interval):
    result = compare(ecog(8, 14), ecog(8, seconds, seed=1), 1000)
    assert (result.seconds.current >= 10) == has_interval
    assert (result.effects["same_contacts"].ci is not None) == has_interval
    assert ("too_little_data" in codes(result)) != has_interval


def test_a_change_of_gain_too_small_to_drop_a_contact_is_cautioned():
    (stage,) = analysed("sim:gain,seed=1", settings={"quality.enabled": False}).stages
    assert (stage.common, codes(stage)) == (64, {"gain_disagrees", "within_drift"})
    assert stage.effects["same_contacts"].d == pytest.approx(-0.5, abs=0.08)


def test_slow_waves_do_not_pass_for_gain():
    effects = figures(stage_of(ecog(16, 14), ecog(16, 14, seed=1), 1000, "pulsation@post,size=2"))
    assert effects["gain_matched"] == pytest.approx(effects["same_contacts"], abs=0.08)


def test_an_average_reference_removes_a_loose_one_exactly():
    pre, post = cortex(24, 12, 1000), cortex(24, 12, 1000, seed=1)
    loose, sound = stage_of(pre, post, 1000, "reference@post"), stage_of(pre, post, 1000)
    assert abs(figures(loose)["same_contacts"] - figures(sound)["same_contacts"]) > 0.3
    assert figures(loose)["average_reference"] == pytest.approx(
        figures(sound)["average_reference"], abs=1e-4
    )
    assert stage_of(pre, post, 1000, "reference@post", signal={"reference": "average"}).comparable


def test_the_interval_still_covers_with_long_windows():
    def covers(seed):
        pre, post = ecog(4, 40, 100, seed=2 * seed), ecog(4, 40, 100, seed=2 * seed + 1)
        first, second = (compute_fragility(x, 100, length=4, quality=False) for x in (pre, post))
        sides = (moments(side.product[side.accepted]) for side in (first, second))
        low, high = figure(*sides, Sampling.of_windows(Config(window={"length": 4})), 0).ci
        return low <= 0 <= high

    assert sum(map(covers, range(30))) >= 26


@pytest.mark.parametrize(("contacts", "mostly_used"), [(40, True), (12, False)])
def test_glitches_cost_little_and_what_they_cost_is_said(contacts, mostly_used):
    pre, post = ecog(contacts, 50, 500), ecog(contacts, 12, 500, seed=1)
    glitchy = pre.copy()
    for contact, start in enumerate(np.linspace(1000, 24_000, contacts, dtype=int)):
        glitchy[contact, start : start + 30] = 0
    result, clean = compare(glitchy, post, 500), compare(pre, post, 500)
    seconds = result.seconds
    assert (result.common, seconds.baseline) == (contacts, clean.seconds.baseline)
    assert (seconds.baseline_used > 0.9 * seconds.baseline) == mostly_used
    assert ("partly_used" in codes(result)) != mostly_used
    assert figures(result)["same_contacts"] == pytest.approx(
        figures(clean)["same_contacts"], abs=0.1
    )


def test_column_and_row_get_the_refits_and_the_figures_of_the_product():
    pre, post = ecog(7, 14), ecog(7, 12, seed=1)[2:]
    result = compare(pre, post, 1000, ch_names=labels(7), post_ch_names=labels(7)[2:])
    whole, before, after = (compute_fragility(x, 1000) for x in (pre, pre[2:], post))
    for name, own in result.measures.items():
        sides = getattr(whole, name)[8:], getattr(before, name)[8:], getattr(after, name)[8:]
        assert (own.effect.d, own.effects["published"].d) == pytest.approx(
            (reference.cohens_d(*sides[1:]), reference.cohens_d(sides[0], sides[2])), abs=1e-5
        )
        assert own.effects.keys() == result.effects.keys()
        assert own.effect.ci[0] < own.effect.d < own.effect.ci[1]
        assert ("within_drift" in codes(own)) == (
            abs(own.effects["gain_free"].d) <= own.effects["gain_free"].no_change[1]
        )
        assert "few_contacts" in codes(own)
    assert list(result.measures) == ["column", "row"]


def test_a_biomarker_gets_its_own_range_of_no_change_and_the_stages_cautions():
    pre, post = cortex(12, 31.5, 500), cortex(12, 14, 500, seed=1)
    result = compare(pre, 1.5 * post, 500, biomarkers=["amplitude"])
    louder = result.biomarkers["amplitude"]
    filtered = reference.filtered(pre, 500)
    assert louder.before == pytest.approx(filtered[:, 1000:].std(axis=1), rel=0.02)
    assert louder.effect.ci[1] < louder.no_change[0] < 0
    assert ("within_drift" in codes(result), "within_drift" in codes(louder)) == (True, False)
    loose = stage_of(pre, post, 500, "reference@post", biomarkers={"enabled": "amplitude"})
    for own in (loose.biomarkers["amplitude"], loose.measures["column"]):
        assert (own.comparable, own.cautions[0].code) == (False, "reference_noise")
