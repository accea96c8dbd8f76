import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import entropy
from signals import analysed, case_of, ecog, events_of, labels

from stream_fragility import Config, InputError, open_source
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.measures import graphs
from stream_fragility.analysis.plan.fast_ripples import (
    Network,
    fast_ripple_measures,
    mutual_information,
)
from stream_fragility.analysis.plan.patches import neighbours, random_patches
from stream_fragility.analysis.plan.weigh import Weighing
from stream_fragility.events import Channel, Placement
from stream_fragility.pipeline.model.fitter import Fitter

ZONE = ["G19", "G20", "G21", "G27", "G28", "G29"]


def weighed(case, remove, cancelled=never):
    weighing = Weighing(
        case.snapshot().baselines[0].baseline, case.pipeline.roster.contacts, remove, case.config
    )
    return weighing.results(Fitter(case.config), cancelled)


@pytest.fixture(scope="module")
def patient():
    return case_of(open_source("sim:complete,pre=15,resection=0,post=0"), Config())[0]


def test_the_true_zone_stands_out(patient):
    *_, plan = weighed(patient, ZONE)
    assert plan.d_rs["fragility"] > 0.95
    assert (plan.percentile > 90, plan.patches, plan.pending) == (True, 100, [])
    assert plan.contact_loss.d == pytest.approx(
        analysed("sim:complete,pre=15,post=2").effects["contact_loss"].d
    )
    assert plan.d_rs["node_strength_corrected"] is not None
    assert plan.d_rs["fast_ripple_rate"] is None
    assert "unavailable" in plan.fast_ripples.notes[0]
    assert plan.cautions[0].code == "few_contacts"


def test_a_distant_block_does_not_and_leaves_the_zone_behind(patient):
    plan = next(weighed(patient, ["G54", "G55", "G56", "G62", "G63", "G64"]))
    assert plan.d_rs["fragility"] < 0.5
    assert set(plan.left_behind) < set(ZONE)


def test_a_hurried_plan_says_what_is_pending(patient):
    *_, plan = weighed(patient, ZONE, lambda: True)
    assert (plan.contact_loss.d, plan.pending[0]) == (None, "contact_loss")


def test_a_plan_must_spare_two_contacts(patient):
    with pytest.raises(InputError, match="spare at least two"):
        weighed(patient, labels(63))


def test_a_plan_of_contacts_that_were_never_in_is_refused():
    case, _ = case_of(events_of(ecog()), Config().updated({"channels.exclude": "G1"}))
    with pytest.raises(InputError, match="nothing to weigh"):
        weighed(case, ["G1"])


def test_a_plan_at_a_placement_with_no_baseline_names_the_placement():
    case, _ = case_of([*events_of(ecog()), Placement("B")], Config())
    with pytest.raises(InputError, match="no signal has counted in pre at B"):
        case.check_plan(("G1",))


def test_planted_fast_ripples_reach_the_plan():
    data, time = ecog(8, 14, 2000), np.arange(28_000) / 2000
    for at in np.arange(2.2, 12, 1.0):
        data[[0, 2, 5]] += (
            150 * np.sin(2 * np.pi * 330 * time) * np.exp(-(((time - at) / 0.01) ** 2))
        )
    *_, plan = weighed(case_of(events_of(data, 2000), Config())[0], ["G1", "G3"])
    ripples = plan.fast_ripples
    assert (ripples.events, ripples.resection_ratio) == pytest.approx((30, 2 / 3), rel=0.1)
    assert (ripples.temporal_a, ripples.temporal_b) == pytest.approx((1, 1))
    assert ripples.spatial is None
    assert "coordinates" in ripples.notes[0]


@pytest.mark.parametrize("placed", [True, False])
def test_patches_are_connected_distinct_and_of_the_size(placed):
    contacts = [
        Channel(f"G{k + 1}", position=(k % 8 * 10.0, k // 8 * 10.0, 0.0) if placed else None)
        for k in range(64)
    ]
    graph = nx.from_numpy_array(neighbours(contacts, ()))
    assert nx.is_isomorphic(graph, nx.grid_2d_graph(8, 8))
    patches = random_patches(neighbours(contacts, ()), 6, 50, 0)
    assert len(set(patches)) == 50
    assert all(len(patch) == 6 and nx.is_connected(graph.subgraph(patch)) for patch in patches)


def test_graph_measures_agree_with_networkx():
    graph = nx.connected_watts_strogatz_graph(15, 6, 0.3, seed=1)
    binary = nx.to_numpy_array(graph)
    weights = np.triu(binary * np.random.default_rng(0).uniform(0.1, 1, binary.shape))
    weights += weights.T
    lengths = nx.from_numpy_array(graphs.inverse(weights))
    assert graphs.radius(graphs.inverse(weights)) == pytest.approx(
        nx.radius(lengths, weight="weight")
    )
    assert graphs.path_length(weights) == pytest.approx(
        nx.average_shortest_path_length(lengths, "weight")
    )
    # With equal weights, the weighted form differs from the plain one only by its cube root.
    for node, ours in enumerate(graphs.local_efficiency(binary)):
        hops = dict(nx.all_pairs_shortest_path_length(graph.subgraph(graph[node])))
        total = sum(d ** (-1 / 3) for row in hops.values() for d in row.values() if d)
        assert ours == pytest.approx(total / (len(hops) * (len(hops) - 1)))


def test_a_small_network_worked_by_hand():
    """Contacts at 0, 10, 20 and 40 mm with rates 4, 2, 2 and 0. Three share information."""
    information = np.zeros((4, 4))
    information[:3, :3] = [[0, 1, 0.5], [1, 0, 0.25], [0.5, 0.25, 0]]
    network = Network(
        np.array([4.0, 2, 2, 0]), information, np.abs(np.subtract.outer(*[[0.0, 10, 20, 40]] * 2))
    )
    both = network.measures(np.array([True, True, False, False]))
    assert both.resection_ratio == 6 / 8
    assert both.spatial == 0  # the edges are 30, 20 and 60, so both radii are 30
    assert network.measures(np.array([False, True, True, False])).spatial == pytest.approx(
        np.sqrt(30 - 20)
    )
    assert both.temporal_a == pytest.approx(1 / ((1 + 2 + 3) / 3))
    assert both.temporal_b == pytest.approx((0.5 * 0.25 * 1) ** (1 / 3))


def test_mutual_information_is_that_of_the_binned_trains():
    shared = np.arange(1.05, 41, 2.0)
    information = mutual_information([shared, shared[:10], shared + 1, []], 100)
    expected = (
        entropy([20, 980], base=2) + entropy([10, 990], base=2) - entropy([10, 10, 980], base=2)
    )
    assert_allclose(information[0], [0, expected, 0, 0])


def test_spheres_grow_around_the_most_autonomous_contact():
    shared = np.arange(1.05, 41, 2.0)
    contacts = [Channel(f"G{k}", position=(15.0 * k, 0, 0)) for k in range(5)]
    result = fast_ripple_measures(
        [shared + 1, [], shared, shared, shared], 60, contacts, np.arange(5) == 0
    )
    assert result.centre == "G0"
    assert [(s.radius_mm, s.resection_ratio) for s in result.spheres] == [
        (10, 0.25),
        (40, 0.5),
        (55, 0.75),
        (70, 1),
    ]


def test_too_few_events_or_too_low_a_rate_is_said():
    contacts, removed = [Channel(name) for name in labels(3)], np.arange(3) == 0
    assert "Too few" in fast_ripple_measures([[1.0], [], []], 60, contacts, removed).notes[0]
    slow = fast_ripple_measures([np.arange(4.0) * 9 + k for k in range(3)], 300, contacts, removed)
    assert "poor sampling" in slow.notes[0]
    assert slow.resection_ratio == pytest.approx(1 / 3)
