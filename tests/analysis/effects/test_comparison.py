import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy.signal import resample_poly
from signals import PT1_BAD, analysed, case_of, ecog, events_of, labels, results_of, samples_of

from stream_fragility import Config, compare, open_source
from stream_fragility._util.cancelling import never
from stream_fragility.contacts.names import NameIndex
from stream_fragility.events import Chunk, Exclude, Mark


def codes(comparison):
    return {caution.code for caution in comparison.cautions}


def figures(comparison):
    return {name: figure.d for name, figure in comparison.effects.items()}


@pytest.mark.parametrize("mode", ["recorded", "average", "circle"])
def test_all_five_figures_against_the_long_way(mode):
    pre, post = ecog(7, 5), ecog(7, 4, seed=1)[2:] * np.array([[1], [0.5], [1], [2], [1]])
    targets = 1.25 * np.exp(1j * np.linspace(0, np.pi, 9)) if mode == "circle" else [1.25]

    def product(x):
        column, row = reference.fragility(x - (mode == "average") * x.mean(axis=0), 1000, targets)
        return (column * row)[8:]

    def amplitude(x):
        return np.median(np.sqrt((x.reshape(len(x), -1, 125)[:, 9:] ** 2).mean(axis=2)), axis=1)

    x, y = reference.filtered(pre, 1000), reference.filtered(post, 1000)
    whole, refitted, current = product(x), product(x[2:]), product(y)
    matched = product(x[2:] * (amplitude(y) / amplitude(x[2:]))[:, None])
    settings = {"search": "circle", "targets": 9} if mode == "circle" else {"reference": mode}
    result = compare(pre, post, 1000, ch_names=labels(7), post_ch_names=labels(7)[2:], **settings)
    assert figures(result) == pytest.approx(
        {
            "same_contacts": reference.cohens_d(refitted, current),
            "published": reference.cohens_d(whole, current),
            "contact_loss": reference.cohens_d(whole, refitted),
            "gain_matched": reference.cohens_d(matched, current),
            "baseline_drift": reference.cohens_d(refitted[:15], refitted[15:]),
        },
        abs=1e-5,
    )
    assert result.contact_d[:2] == [None, None]
    assert_allclose(
        result.contact_d[2:], list(map(reference.cohens_d, refitted.T, current.T)), atol=1e-5
    )
    assert all(figure.ci is None for figure in result.effects.values())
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
            "same_contacts": 0,
            "published": 0.4372,
            "contact_loss": 0.4372,
            "gain_matched": 0,
            "baseline_drift": -0.0065,
        },
        abs=2e-4,
    )
    assert {"mostly_contact_loss", "within_drift"} == codes(result)


@pytest.mark.parametrize(
    ("scenario", "expected", "caution"),
    [
        ("complete", (0.58, 0.60, 0.15, 0.73), set()),
        ("partial", (0.22, 0.25, 0.04, 0.19), set()),
        ("miss", (0.01, 0.03, 0.01, 0.01), {"within_drift"}),
        ("unplugged", (0, 0.52, 0.54, 0), {"within_drift", "mostly_contact_loss"}),
        ("gain", (-0.5, -0.5, 0, 0.03), {"gain_disagrees"}),
    ],
)
def test_the_virtual_patients_scenarios(scenario, expected, caution):
    (stage,) = analysed(f"sim:{scenario},seed=1").stages
    assert list(figures(stage).values())[:4] == pytest.approx(expected, abs=0.08)
    assert codes(stage) == caution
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
    case, analyzer = case_of(events, Config())
    (hurried,) = analyzer.effects(case.snapshot(), False, lambda: True)
    assert {n: (f.d is None, f.updating) for n, f in hurried.comparison.effects.items()} == {
        name: (name != "published",) * 2 for name in hurried.comparison.effects
    }
    assert not hurried.exact
    (finished,) = analyzer.effects(case.snapshot(), True, never)
    assert finished.comparison.effects == results_of(events).summary.effects


def test_gain_matched_is_withheld_once_the_amplitudes_have_moved_on():
    case, analyzer = case_of(
        [*events_of(ecog(8, 12)), Mark("post"), Chunk(ecog(8, 3, seed=1).T)], Config()
    )
    assert (
        analyzer.effects(case.snapshot(), False, never)[0].comparison.effects["gain_matched"].d
        is not None
    )
    case.feed(Chunk(ecog(8, 12, seed=2).T * [0.4, *[1] * 7]))
    effects = analyzer.effects(case.snapshot(), False, lambda: True)[0].comparison.effects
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
