import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from signals import ecog, events_of, frames_of, products

from stream_fragility import InputError, perturbation_norms
from stream_fragility.pipeline.model.circle import spectral_norms
from stream_fragility.pipeline.model.stability import radius_beyond

CIRCLE = 1.25 * np.exp(1j * np.linspace(0, np.pi, 100))
A = reference.a_matrix(ecog(12, 0.25))


@pytest.mark.parametrize("target", [1.25, -1.5, 1.25 * np.exp(0.7j)])
def test_the_smallest_change_puts_an_eigenvalue_on_the_target(target):
    for matrix, norms in zip((A, A.T), perturbation_norms(A, [target]), strict=True):
        for k, norm in enumerate(norms):
            change = reference.smallest_column_change(matrix, target, k)
            assert np.linalg.norm(change) == pytest.approx(norm, rel=1e-9)
            changed = matrix + np.outer(change, np.eye(12)[k])
            assert np.abs(np.linalg.eigvals(changed) - target).min() < 1e-9


def test_the_eigenvector_form_equals_direct_inverses_at_every_target():
    expected = reference.norms(A, CIRCLE[1:-1]).transpose(1, 0, 2)
    norms = spectral_norms(A, CIRCLE[1:-1])
    assert_allclose(norms[1:-1], expected[1:-1], rtol=1e-7)
    # Next to the real axis the form cancels, and its last digits depend on the processor.
    assert_allclose(norms[[0, -1]], expected[[0, -1]], rtol=1e-6)


@pytest.mark.parametrize(
    ("contacts", "samples", "average"),
    [(30, 250, True), (40, 20, False), (40, 20, True), (40, 39, False)],
)
def test_the_circle_survives_repeated_eigenvalues(contacts, samples, average):
    x = ecog(contacts, samples / 1000)
    a = reference.a_matrix(x - average * x.mean(axis=0))
    assert_allclose(
        perturbation_norms(a, CIRCLE), reference.norms(a, CIRCLE).min(axis=1), rtol=1e-6
    )


def test_targets_of_several_moduli():
    targets = [*CIRCLE[10:30], 1.1j, 2, *(1.3 * CIRCLE[40:45])]
    assert_allclose(
        perturbation_norms(A, targets), reference.norms(A, targets).min(axis=1), rtol=1e-8
    )


def test_no_real_change_of_a_diagonal_matrix_reaches_a_complex_target():
    assert np.isinf(perturbation_norms(np.diag([0.5, 0.5, 0.1]), CIRCLE[1:-1])).all()


def test_the_pipeline_searches_the_circle_and_reports_the_frequency():
    data = 30 * np.random.default_rng(0).standard_normal((6, 1500))
    data[:2] += 300 * np.array([f(2 * np.pi * 0.1 * np.arange(1500)) for f in (np.sin, np.cos)])
    frames = frames_of(events_of(data), model={"search": "circle"}, quality={"enabled": False})
    x = reference.filtered(data, 1000)
    column, row = reference.fragility(x, 1000, CIRCLE)
    assert_allclose(products(frames), column * row, atol=1e-7)
    where = reference.norms(reference.a_matrix(x[:, -250:]), CIRCLE).argmin(axis=1)
    assert_allclose(frames[-1].frequencies, where * 500 / 99, atol=1e-9)
    assert frames[-1].frequencies[0, 0] == pytest.approx(100, abs=20)


@given(st.floats(0.1, 30))
def test_the_stability_check_agrees_with_the_eigenvalues(size):
    a = A * size / np.abs(np.linalg.eigvals(A)).max()
    assert radius_beyond(a, 1.2501) == (pytest.approx(size) if size > 1.2501 else None)


@pytest.mark.parametrize(
    ("a", "targets"), [(np.ones((2, 3)), [1]), (A * np.nan, [1]), (A, []), (A * 1j, [1])]
)
def test_bad_arguments_are_refused(a, targets):
    with pytest.raises(InputError):
        perturbation_norms(a, targets)


def test_eztrack(public):
    with np.load(public / "expected/eztrack_norms.npz") as expected:
        norms = [perturbation_norms(a, expected["targets"])[0] for a in expected["A"]]
        assert_allclose(norms, expected["column_norm"], rtol=1e-9)


def test_ezfragility(public):
    with np.load(public / "expected/ezfragility_circle.npz") as expected:
        norms = np.array([perturbation_norms(a, expected["targets"])[0] for a in expected["A"]])
        assert_allclose(
            1 - norms / norms.max(axis=1, keepdims=True), expected["column_fragility"], atol=1e-6
        )
