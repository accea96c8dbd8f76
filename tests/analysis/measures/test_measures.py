import warnings
from itertools import pairwise

import mne
import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats
from scipy.spatial.distance import mahalanobis, pdist, squareform
from signals import ecog, events_of, labels, montage, results_of

from stream_fragility import Config
from stream_fragility.analysis.measures.ranking import auc, interpretability, top_tenth
from stream_fragility.analysis.measures.spectral import Centrality, Power
from stream_fragility.analysis.measures.strength import NodeStrength
from stream_fragility.analysis.measures.tree import Tree, outlier_score
from stream_fragility.config.catalogue import BANDS, SPECTRAL_BANDS, TREE_BANDS
from stream_fragility.events import Channel, Chunk, Exclude, Mark

ALL = {"enabled": "all"}


def measured(kind, x, contacts=None, config=None):
    biomarker = kind(config or Config(), 2000)
    return biomarker.values(biomarker.read(x), contacts or [Channel(n) for n in labels(len(x))])


def by_node(values):
    return [values[k] for k in sorted(values)]


def assert_centralities(values, name, weights):
    graph = nx.from_numpy_array(weights * (1 - np.eye(len(weights))))
    assert_allclose(
        values[f"{name}_degree"], by_node(dict(graph.degree(weight="weight"))), rtol=1e-6
    )
    expected = by_node(nx.eigenvector_centrality_numpy(graph, weight="weight"))
    assert_allclose(values[f"{name}_eigenvector"], expected, rtol=1e-6)


def test_power_agrees_with_mne():
    x = ecog(4, 2.5, 2000)
    values = measured(Power, x)
    for band, (low, high) in SPECTRAL_BANDS.items():
        psd, _ = mne.time_frequency.psd_array_multitaper(
            x, 2000, low - 1e-6, high + 1e-6, normalization="full", verbose="ERROR"
        )
        assert_allclose(values[f"{band}_power"], 10 * np.log10(psd.mean(axis=1)), atol=1e-6)


def test_centralities_agree_with_mne_connectivity_and_networkx():
    x = ecog(6, 2.5, 2000)
    values = measured(Centrality, x)
    assert_centralities(
        values, "correlation", np.abs(stats.pearsonr(x[:, None], x, axis=-1).statistic)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from mne_connectivity import spectral_connectivity_epochs

        found = spectral_connectivity_epochs(
            x[None], method="coh", sfreq=2000, fmin=0.3, fmax=301, verbose="ERROR"
        )
    squared, hertz = found.get_data("dense") ** 2, np.round(found.freqs, 6)
    for band, (low, high) in SPECTRAL_BANDS.items():
        lower = np.tril(squared[..., (hertz >= low) & (hertz <= high)].mean(axis=-1), -1)
        assert_centralities(values, f"{band}_coherence", lower + lower.T)


def test_node_strength_is_that_of_the_whole_recording_filtered_at_once():
    x = ecog(8, 60, 2000)
    biomarker = NodeStrength(Config(), 2000)
    x[0] += x[1] + x[2]
    ours = np.mean([biomarker.read(part) for part in np.split(x, 30, axis=1)], axis=0)
    whole = signal.sosfiltfilt(
        signal.butter(4, (1, 70), "band", fs=2000, output="sos"), x - x.mean(axis=0)
    )
    theirs = np.mean([np.corrcoef(part) for part in np.split(whole, 30, axis=1)], axis=0)
    values = biomarker.values(ours, [Channel(name) for name in labels(8)])
    assert_allclose(values["node_strength"], theirs.sum(axis=1) - 1, atol=0.005)
    assert "node_strength_corrected" not in values


def test_distance_correction_leaves_only_what_distance_does_not_explain():
    contacts = [Channel(f"G{k}", resected=k < 2, position=(10.0 * k, 0, 0)) for k in range(12)]
    distance = squareform(pdist([c.position for c in contacts]))
    network = (-0.1 + 8 / (distance + 10)) * (1 - np.eye(12))
    network[0, 1] = network[1, 0] = network[0, 1] + 0.4
    fitted = NodeStrength(Config(), 2000)
    assert_allclose(
        fitted.values(network, contacts)["node_strength_corrected"],
        [0.4, 0.4] + [0] * 10,
        atol=1e-9,
    )
    assert "this patient" in fitted.note("node_strength_corrected", contacts)
    users = NodeStrength(Config().updated({"biomarkers.distance_curve": "0=0.1,200=0.1"}), 2000)
    assert_allclose(
        users.values(network, contacts)["node_strength_corrected"], network.sum(axis=1) - 1.1
    )
    assert "user" in users.note("node_strength_corrected", contacts)


def test_tree_measures_agree_with_scipy_and_networkx():
    x = ecog(14, 3, 2000)
    x[:9] += np.linspace(0.5, 2, 9)[:, None] * ecog(1, 3, 2000, seed=5)  # so that thresholds bite
    values = measured(Tree, x)
    hertz, cross = signal.csd(x[:, None], x, 2000, "boxcar", 6000, detrend=False)
    forests = 0
    for band, (low, high) in TREE_BANDS.items():
        total = cross[..., (hertz.round(6) >= low) & (hertz.round(6) <= high)].sum(axis=-1)
        network = np.abs(total) ** 2 / np.outer(total.diagonal(), total.diagonal()).real
        assert_allclose(values[f"{band}_mean_connectivity"], (network.sum(axis=1) - 1) / 13)
        upper = np.triu(network, 1)
        for suffix, share in {"": 1, "_top25": 0.25, "_top50": 0.5, "_top75": 0.75}.items():
            kept = upper >= np.quantile(upper[upper > 0], 1 - share)
            tree = nx.minimum_spanning_tree(nx.from_numpy_array(kept / network))
            forests += not nx.is_connected(tree)
            for kind, expected in {
                "degree": nx.degree_centrality(tree),
                "betweenness": nx.betweenness_centrality(tree),
                "closeness": nx.closeness_centrality(tree),
                "eigenvector": nx.eigenvector_centrality(tree, max_iter=100_000, tol=1e-12),
            }.items():
                assert_allclose(values[f"{band}_tree_{kind}{suffix}"], by_node(expected), atol=1e-6)
    assert forests


def test_the_outlier_score_is_a_mahalanobis_distance_in_four_components():
    features, ordinary = np.random.default_rng(0).gamma(2, size=(30, 12)), np.arange(30) >= 5
    scores = stats.zscore(features)
    latent = scores @ np.linalg.eigh(np.cov(scores[ordinary].T))[1][:, -4:]
    precision = np.linalg.inv(np.cov(latent[ordinary].T))
    expected = [mahalanobis(point, latent[ordinary].mean(axis=0), precision) for point in latent]
    assert_allclose(outlier_score(features, ordinary), expected)


def test_rankings():
    values, marked = np.array([3, 1, 2, 2, np.nan, 0.0]), np.array([1, 0, 1, 0, 1, 0], bool)
    assert auc(values, marked) == pytest.approx(stats.mannwhitneyu([3, 2], [1, 2, 0]).statistic / 6)
    assert auc(values, marked & False) is None
    assert (top_tenth(values), top_tenth(np.zeros(5))) == ([0], [])
    assert (
        interpretability(np.array([[10, 6, 2], [5, 3, 1.0]]), np.array([True, False, False])) == 2
    )


DATA = ecog(10, 9, 2000)


@pytest.fixture(scope="module")
def whole():
    return results_of(events_of(DATA, 2000), biomarkers=ALL).summary.baseline


@settings(max_examples=4)
@given(cuts=st.lists(st.integers(0, 18_000), min_size=1, max_size=20))
def test_chunking_changes_no_measure(whole, cuts):
    chunks = [Chunk(DATA.T[a:b]) for a, b in pairwise([0, *sorted(cuts), 18_000])]
    assert results_of([montage(10, 2000), *chunks], biomarkers=ALL).summary.baseline == whole


def test_a_run_gives_every_measure_on_the_filtered_signal(whole):
    assert [name for name in BANDS if whole[name].unavailable] == ["node_strength_corrected"]
    x = reference.filtered(DATA, 2000)
    powers = [
        10 ** (measured(Power, x[:, end - 5000 : end])["beta_power"] / 10) for end in (9750, 14_750)
    ]
    assert_allclose(whole["beta_power"].values, 10 * np.log10(np.mean(powers, axis=0)), atol=1e-4)


@pytest.mark.parametrize(
    ("sfreq", "lowpass", "why"), [(500, 0, "higher rate"), (2000, 200, "low-pass")]
)
def test_a_band_that_is_not_carried_is_unavailable_and_not_zero(sfreq, lowpass, why):
    baseline = results_of(
        events_of(ecog(10, 8, sfreq), sfreq), biomarkers=ALL, signal={"lowpass": lowpass}
    ).summary.baseline
    for name in ("ripple_rate", "fast_ripple_rate", "high_gamma_power", "ripple_tree_degree"):
        assert why in baseline[name].unavailable
        assert baseline[name].values == [None] * 10
    assert not baseline["gamma_power"].unavailable


def test_effects_are_on_the_same_contacts():
    pre, post = ecog(10, 30), 0.5 * ecog(10, 30, seed=1)
    chosen = {"enabled": "beta_power,correlation_degree"}
    (stage,) = results_of(
        [*events_of(pre), Mark("post"), Exclude(("G1-4",)), Chunk(post.T)], biomarkers=chosen
    ).summary.stages
    (alone,) = results_of(
        [*events_of(pre[4:]), Mark("post"), Chunk(post.T[:, 4:])], biomarkers=chosen
    ).summary.stages
    assert stage.biomarkers["beta_power"].effect.ci[0] > 1
    assert stage.biomarkers["correlation_degree"].effect.d == pytest.approx(
        alone.biomarkers["correlation_degree"].effect.d
    )
