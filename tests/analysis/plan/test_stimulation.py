"""A stimulator's placement, against a case worked by hand and through the command."""

import networkx as nx
import numpy as np
import pytest
from planted import burst, coloured, planted
from running import cli, results
from scipy.stats import entropy
from signals import write_edf

from stream_fragility import InputError
from stream_fragility.analysis.measures.graphs import global_efficiency
from stream_fragility.analysis.plan.stimulation import stimulation_measures
from stream_fragility.events import Channel

# Along one line. D is exactly 15 mm from B, but for rounding, and so out of its reach.
MILLIMETRES = {"A": 0, "B": 10.4, "C": 14, "D": 25.4, "E": 50, "F": 60}
CONTACTS = [
    Channel(name, onset_zone=name in "CD", position=(x, 0.0, 0.0))
    for name, x in MILLIMETRES.items()
]
FEW, OWN, MANY = (list(np.arange(n) + shift) for n, shift in ((12, 0.05), (6, 0.35), (30, 0.65)))
ONSETS = [FEW, OWN, [], MANY, FEW, MANY]


def bits(events):
    """Two equal trains share all their entropy. A minute has 600 bins."""
    return entropy([events, 600 - events], base=2)


def test_a_case_worked_by_hand():
    result = stimulation_measures(CONTACTS, ["A", "B"], ONSETS, 60)
    planned, highest = result.planned, result.highest_rates
    assert (planned.reached, planned.onset_zone_ratio) == (["A", "B", "C"], 1 / 2)
    assert planned.fast_ripple_ratio == (12 + 6) / 90
    # The network is A, B and A's neighbour E. One of its three pairs is linked.
    assert planned.efficiency == pytest.approx(bits(12) / 3)
    assert (highest.contacts, highest.reached) == (["D", "F"], ["C", "D", "E", "F"])
    assert (highest.onset_zone_ratio, highest.fast_ripple_ratio) == (1, (30 + 12 + 30) / 90)
    # Here it is D, E, F and E's neighbour A. Two of its six pairs are linked.
    assert highest.efficiency == pytest.approx((bits(12) + bits(30)) / 6)
    assert (result.events, result.notes) == (90, [])


def test_efficiency_follows_paths_as_networkx_does():
    graph = nx.gnp_random_graph(12, 0.2, seed=1)
    assert global_efficiency(nx.to_numpy_array(graph)) == pytest.approx(nx.global_efficiency(graph))
    chain = np.array([[0, 2, 0], [2, 0, 4], [0, 4, 0.0]])
    assert global_efficiency(chain) == pytest.approx((2 + 4 + 1 / (1 / 2 + 1 / 4)) / 3)


def test_what_is_not_known_is_null_and_says_why():
    contacts = [*CONTACTS[:2], Channel("X", onset_zone=True)]
    result = stimulation_measures(contacts, ["A"], [OWN, [], MANY], 60)
    planned = result.planned
    assert (planned.onset_zone_ratio, planned.fast_ripple_ratio, planned.efficiency) == (None,) * 3
    assert (result.highest_rates, result.events) == (None, 6)
    assert [note[:16] for note in result.notes] == [
        "These have no co",
        "No contact is la",
        "Too few fast rip",
    ]
    with pytest.raises(InputError, match="no coordinates for X"):
        stimulation_measures(contacts, ["X"], None, 60)


def test_the_command_finds_where_the_fast_ripples_are(tmp_path):
    data = planted(coloured(8, 24, 2000, 2), 2000, burst(350, 6), np.arange(3, 22, 1.1), [7])
    rows = (f"G{k},{10 * k},0,0,{'yes' if k < 4 else 'no'}" for k in range(1, 9))
    (table := tmp_path / "contacts.csv").write_text("\n".join(["name,x,y,z,soz", *rows]))
    path = write_edf(tmp_path / "a.edf", data, 2000)
    done = cli("plan", path, "--stimulate", "g1", "--electrodes", table, "--out", tmp_path / "out")
    summary = results(tmp_path / "out")[0]
    planned, highest = (summary["stimulation"][key] for key in ("planned", "highest_rates"))
    assert (planned["reached"], planned["onset_zone_ratio"]) == (["G1", "G2"], 2 / 3)
    assert planned["fast_ripple_ratio"] < 0.2 < 0.8 < highest["fast_ripple_ratio"]
    assert (summary["plan"], highest["contacts"] in (["G7"], ["G8"])) == (None, True)
    for text in (done.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "Stimulator at G1." in text
        assert "67 %" in text
    assert "no coordinates for G1" in cli("plan", path, "--stimulate", "G1").stderr
    assert cli("plan", path).returncode == 2
