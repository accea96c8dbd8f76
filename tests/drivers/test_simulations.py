import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from signals import analysed, samples_of

from stream_fragility import InputError, open_source
from stream_fragility.drivers.sim import epileptor_network as network


@pytest.mark.parametrize("seed", range(3))
def test_the_zone_ranks_highest_and_d_orders_the_resections(seed):
    runs = [
        analysed(f"sim:{name},seed={seed},pre=15,resection=1,post=15")
        for name in ("complete", "partial", "miss")
    ]
    assert set(runs[0].baseline["product"].top[:6]) == {"G19", "G20", "G21", "G27", "G28", "G29"}
    for name in ("published", "same_contacts"):
        complete, partial, miss = (run.effects[name].d for run in runs)
        assert complete > partial > miss


def test_a_simulation_is_the_same_each_time_it_is_read():
    source = open_source("sim:partial,pre=1,resection=1,post=1")
    assert_array_equal(samples_of(source)[1], samples_of(source)[1])


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sim:total", "Choose from complete"),
        ("sim:miss,sead=1", "Did you mean seed"),
        ("sim:miss,pre=-1", "pre"),
        ("sim:epileptor,scenario=gain", "no scenario gain"),
        ("sim:epileptor,zone=0", "regions 1 to 84"),
    ],
)
def test_a_wrong_spec_is_named(spec, message):
    with pytest.raises(InputError, match=message):
        open_source(spec)


def integrated(x0, connectome, milliseconds):
    state = np.repeat(network.START[:, None], len(x0), axis=1)
    kicks = np.zeros((milliseconds * network.STEPS_PER_SAMPLE, 3, len(x0)))
    return network.integrate(state, np.array(x0), network.laplacian_of(connectome), kicks), state


def test_the_epileptor_follows_scipys_solver():
    x0, c = np.array([-2.1, -2.35, -2.2]), np.array([[0, 1, 0.2], [1, 0, 0.5], [0.2, 0.5, 0]])

    def slope(_, flat):
        x1, y1, z, x2, y2, g, x3, y3 = flat.reshape(8, 3)
        pull1, pull3 = ((c * (x - x[:, None])).sum(axis=1) for x in (x1, x3))
        return np.concatenate(
            [
                y1 - np.where(x1 < 0, x1**3 - 3 * x1**2, (x2 - 0.6 * (z - 4) ** 2) * x1) - z + 3.1,
                1 - 5 * x1**2 - y1,
                (4 * (x1 - x0) - z - 5 * pull1) / 4000,
                -y2 + x2 - x2**3 + 0.45 + 0.002 * g - 0.3 * (z - 3.5),
                (-y2 + np.where(x2 < -0.25, 0, 6 * (x2 + 0.25))) / 10,
                x1 - 0.01 * g,
                0.02 * (-(x3**3) + 3 * x3**2 + y3 + pull3),
                0.02 * (-10 * x3 - y3 + 1.7402),
            ]
        )

    solved = solve_ivp(
        slope, (0, 600), network.START.repeat(3), t_eval=np.arange(1, 601), rtol=1e-9, atol=1e-11
    ).y.reshape(8, 3, -1)
    potentials, state = integrated(x0, c, 600)
    assert_allclose(potentials.T, 0.2 * (solved[3] - solved[0]) + 0.8 * solved[6], atol=1e-3)
    assert_allclose(state, solved[..., -1], atol=1e-4)


def test_the_epileptor_rests_or_seizes_by_its_excitability():
    potentials, _ = integrated([-2.35, -1.9], np.zeros((2, 2)), 20_000)
    resting, seizing = np.abs(np.diff(potentials[2000:], axis=0)).max(axis=0)
    assert resting < 0.02 < 0.1 < seizing


@pytest.mark.parametrize("text", [" ", ", ", ";"])
def test_a_users_connectome_and_a_partial_resection(tmp_path, text):
    weights = np.random.default_rng(0).uniform(size=(12, 12))
    lines = "\n".join(text.join(f"{w:.3f}" for w in row) for row in weights)
    (tmp_path / "c.txt").write_text(lines.replace(".", ",") if text == ";" else lines)
    spec = f"sim:epileptor,scenario=partial,connectome={tmp_path / 'c.txt'},zone=6+7"
    spec += ",pre=1,resection=1,post=1"
    montage, data = samples_of(open_source(spec))
    removed, zone = (
        np.array([getattr(c, mark) for c in montage.channels])
        for mark in ("resected", "onset_zone")
    )
    assert 0 < removed.sum() < zone.sum()
    assert np.isnan(data[:, -1]).tolist() == removed.tolist()
    assert np.isfinite(data[:, :1500]).all()
