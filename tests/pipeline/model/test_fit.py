"""The fit's own kernels against NumPy, and every way through them against the others."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from signals import ecog

from stream_fragility import Config
from stream_fragility._util.vectors import LANES, ROWS, new_rows
from stream_fragility.pipeline.model.fit import Variant, Window, WindowModel
from stream_fragility.pipeline.model.panels import as_matrix, new_panels
from stream_fragility.pipeline.model.solve import solve
from stream_fragility.pipeline.model.step_sums import BLOCK
from stream_fragility.pipeline.model.team import ALONE, GROUP, Team
from stream_fragility.pipeline.preprocess.steps import FEWEST_SAMPLES

STEP = 50
AVERAGE = Config(signal={"reference": "average"})


def as_panels(matrix):
    (panels,) = new_panels(1, len(matrix))
    for p, first in enumerate(range(0, len(matrix), LANES)):
        columns = matrix[:, first : first + LANES]
        panels[p, : len(matrix), : columns.shape[1]] = columns
    return panels


def windows_of(data, contacts=None):
    """A ring that holds all the steps of (contacts, samples), and its windows."""
    ring = new_rows(data.shape[1] // STEP, STEP, len(data))
    ring[..., : len(data)] = data.T.reshape(len(ring), STEP, -1)
    contacts = np.arange(len(data)) if contacts is None else np.array(contacts)
    return ring, [Window(k, (ring[k - 1], ring[k]), contacts) for k in range(1, len(ring))]


def values(fits):
    return np.array([(fit.column, fit.row) for fit in fits])


def expected(x, targets=(1.25,)):
    return np.stack(reference.fragility(x, 8 * STEP, targets), axis=1)


@given(st.integers(2, 150))
@example(GROUP * LANES + 1)
@example(2 * GROUP * LANES + 5)
def test_the_solve_equals_numpy_at_any_size(n):
    b, m = np.random.default_rng(n).standard_normal((2, n, n))
    np.fill_diagonal(m, 0)  # so that it must pivot
    solved = as_panels(b)
    assert solve(as_panels(m), solved, n, ALONE)
    assert_allclose(as_matrix(solved, n), np.linalg.solve(m, b), rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("samples", range(FEWEST_SAMPLES, FEWEST_SAMPLES + 2 * BLOCK))
@pytest.mark.parametrize("contacts", [2, LANES - 1, LANES, LANES + 1, 2 * LANES + ROWS + 1])
def test_a_step_may_end_anywhere_in_a_block_and_the_contacts_anywhere_in_a_tile(samples, contacts):
    data = np.random.default_rng(samples).standard_normal((contacts, 5 * samples))
    steps, model = np.split(data.T, 5), WindowModel(Config(window={"length": 0.375}))
    for k in range(3):
        found = model.a_matrix(Window(k + 2, tuple(steps[k : k + 3]), np.arange(contacts)))
        assert_allclose(
            found, reference.a_matrix(data[:, k * samples :][:, : 3 * samples]), atol=1e-9
        )


@pytest.mark.parametrize("sample", [0, STEP - 1, STEP, 2 * STEP - 2, 2 * STEP - 1])
def test_one_huge_sample_at_the_end_of_a_step_costs_the_other_contacts_no_accuracy(sample):
    data = ecog(9, 2 * STEP, 1)
    data[4, sample] = 1e12
    _, (window,) = windows_of(data)
    others = np.ix_(*[np.arange(9) != 4] * 2)
    # By the normal equations, since the huge sample costs `reference.a_matrix` its own accuracy.
    x, y = data[:, :-1], data[:, 1:]
    gram = x @ x.T + 1e-4 * np.median((x**2).sum(axis=1)) * np.eye(9)
    plain = np.linalg.solve(gram, x @ y.T).T
    assert_allclose(WindowModel(Config()).a_matrix(window)[others], plain[others], atol=1e-10)


def test_the_solve_knows_a_singular_matrix():
    m = np.random.default_rng(0).standard_normal((40, 40))
    m[:, 33] = 0
    assert not solve(as_panels(m), as_panels(np.eye(40)), 40, ALONE)


@pytest.mark.parametrize("contacts", [5, GROUP * LANES + 21])
def test_a_team_of_threads_gives_the_same_bits(contacts):
    _, windows = windows_of(ecog(contacts, 4 * STEP, 1))
    alone, shared, team = WindowModel(Config()), WindowModel(Config()), Team(3)
    fits = [shared.fit(window, True, team) for window in windows]
    assert_array_equal(values(fits), values(alone.fit(window) for window in windows))
    assert_array_equal(fits[-1].a_matrix, alone.a_matrix(windows[-1]))
    assert np.isfinite(values(fits)).all()


@pytest.mark.parametrize("config", [Config(), AVERAGE], ids=["recorded", "average"])
@pytest.mark.parametrize("contacts", [range(37), [k for k in range(37) if k not in (3, 20)], [4]])
def test_a_batch_gives_the_same_bits_as_single_fits(config, contacts):
    ring, windows = windows_of(ecog(37, 20 * STEP, 1), contacts)
    del windows[5:7]
    single = WindowModel(config)
    batch = WindowModel(config).fit_batch(windows, ring)
    assert_array_equal(values(batch), values(single.fit(window) for window in windows))
    assert np.isfinite(values(batch)).all() == (len(contacts) > 1)


def test_a_batch_vouches_for_ordinary_windows_and_never_for_one_that_grows_too_fast():
    config, vouched, radii = Config(window={"step": 1, "length": 2}), [], []
    rng = np.random.default_rng(0)
    for growth in np.linspace(1.0, 1.5, 60):
        data = ecog(21, 2 * STEP, 1, seed=len(radii))
        data += np.outer(
            rng.standard_normal(21),
            300 * (rng.choice([-1, 1]) * growth) ** np.arange(-2.0 * STEP, 0),
        )
        ring, windows = windows_of(data)
        vouched.append(WindowModel(config).fit_batch(windows, ring)[0].known_stable)
        radii.append(np.abs(np.linalg.eigvals(reference.a_matrix(data))).max())
    vouched, radii = np.array(vouched), np.array(radii)
    assert min((radii >= 1.25).sum(), (radii < 1.15).sum()) >= 10
    assert not vouched[radii >= 1.25].any()
    assert vouched[radii < 1.15].all()


@pytest.mark.parametrize("search", ["real", "circle"])
def test_variants_from_one_windows_sums_equal_fits_of_the_changed_samples(search):
    data = ecog(23, 4 * STEP, 1) + 10 * ecog(1, 4 * STEP, 1, seed=1)
    contacts, gains = np.arange(2, 23), np.random.default_rng(0).uniform(0.3, 3, 21)
    model = WindowModel(Config(model={"search": search, "targets": 7}))
    targets = 1.25 * np.exp(1j * np.linspace(0, np.pi, 7 if search == "circle" else 1))
    variants = [Variant(), Variant(average=True), Variant(gains), Variant(gains, average=True)]
    fits = [model.fit_variants(window, variants) for window in windows_of(data, contacts)[1]]
    for k, (scale, average) in enumerate(variants):
        x = data[contacts] * (1 if scale is None else scale[:, None])
        x -= x.mean(axis=0) * average
        assert_allclose(values(each[k] for each in fits), expected(x, targets), atol=1e-7)


def test_contacts_that_are_all_the_same_have_no_model_under_an_average_reference():
    _, (window,) = windows_of(np.repeat(ecog(1, 2 * STEP, 1), 7, axis=0))
    (fit,) = WindowModel(Config()).fit_variants(window, [Variant(average=True)])
    assert np.isnan(values([fit])).all()


def test_a_window_that_overflows_leaves_nothing_behind():
    data = ecog(5, 18 * STEP, 1)
    data[2, 7 * STEP + 9] = 1e200
    (ring, windows), model = windows_of(data), WindowModel(Config())
    single = [model.fit(window) for window in windows]
    varied = [model.fit_variants(window, [Variant(np.ones(5))])[0] for window in windows]
    batch = model.fit_batch(windows, ring)
    for fits in single, varied, batch:
        assert np.isnan(values(fits[6:8])).all()
        assert_allclose(values(fits[8:]), expected(data[:, 8 * STEP :]), atol=1e-9)
    assert batch[15].known_stable


OTHER_PROCESSOR = """
import reference
from numpy.testing import assert_allclose
from signals import ecog, events_of, frames_of, products
from stream_fragility._util.vectors import LANES

data = ecog(29, 2)
frames = frames_of(events_of(data), channels={"exclude": "G15"})
kept = [k for k in range(29) if k != 14]
column, row = reference.fragility(reference.filtered(data[kept], 1000), 1000)
assert_allclose(products(frames)[:, kept], column * row, atol=1e-8)
assert frames[-1].accepted
print(LANES)
"""


def test_narrow_registers_and_the_other_tile_shape_give_the_same_values(tmp_path):
    # Naming AVX-512 chooses its tiles. Taking AVX away again lets any processor run them.
    features, lanes = ("", 12) if LANES == 16 else ("+avx512f,-avx", 16)
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    env["NUMBA_CACHE_DIR"] = str(tmp_path)
    env["PYTHONPATH"] = str(Path(reference.__file__).parent)
    command = [sys.executable, "-c", OTHER_PROCESSOR]
    done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
    assert done.stdout.split() == [str(lanes)], done.stderr
