import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import null_space

from gradl1 import Basis, Chebyshev, Design, Jacobi, Legendre, mutual_incoherence, sample_points
from gradl1_core._kernels.incoherence import nested_incoherence
from gradl1_core.diagnostics import cosine_map, worst_pair
from gradl1_core.theory import coherence, guaranteed_sparsity, nullity, theorem_bounds


def cosines(A):
    unit = A / np.linalg.norm(A, axis=0)
    return np.abs(unit.T @ unit - np.eye(A.shape[1]))


@given(st.integers(2, 30), st.integers(2, 700), st.sampled_from([1e-200, 1e-12, 1, 1e200]))
def test_incoherence_is_the_largest_cosine_and_above_the_welch_bound(m, M, scale):
    A = np.random.default_rng(M).normal(size=(m, M))
    mu, i, j = worst_pair(A * scale)
    assert mu == pytest.approx(cosines(A).max()) == cosines(A)[i, j]
    assert mu >= np.sqrt(max(M - m, 0) / (m * (M - 1)))


def test_nested_rows_and_pooled_maps_agree_with_the_plain_formula():
    A = np.random.default_rng(0).normal(size=(40, 600))
    np.testing.assert_allclose(
        nested_incoherence(A, np.array([5, 17, 40]))[0], [cosines(A[:m]).max() for m in (5, 17, 40)]
    )
    np.testing.assert_allclose(cosine_map(A, 120), cosines(A).reshape(120, 5, 120, 5).max(axis=(1, 3)))


def test_zero_columns_are_left_out():
    assert mutual_incoherence([[1, 0, 1], [0, 0, 1]]) == pytest.approx(np.sqrt(0.5))


def test_no_square_matrix_is_held():
    A = np.random.default_rng(0).normal(size=(10, 8000))
    mutual_incoherence(A[:, :600])
    tracemalloc.start()
    mutual_incoherence(A)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 8000**2 / 50


@given(
    st.lists(st.tuples(st.floats(-0.5, 10), st.floats(-0.5, 10)), min_size=1, max_size=3), st.integers(1, 14)
)
def test_the_theorems_bounds_hold(shapes, degree):
    basis = Basis([Jacobi(*shape) for shape in shapes], degree)
    mu, beta = coherence(Design(basis, sample_points(basis, 400, "chebyshev", 0)))
    B, C = theorem_bounds(basis.families)
    assert 1 <= C <= 1 + np.sqrt(2) / 2 + 1e-12
    assert 1 - 1e-9 <= mu <= B
    assert 1 - 1e-9 <= beta <= C * B


def test_coherence_of_chebyshev_polynomials_is_known():
    basis = Basis([Chebyshev()], 6)
    mu, beta = coherence(Design(basis, np.cos(np.linspace(0, np.pi, 601))[:, None]))
    # (2cos²mθ + 4m² sin²mθ) / (1 + 2m²) is largest where the sine is one, and at the highest degree.
    assert (mu, beta) == pytest.approx((2, 4 * 36 / 73))
    assert theorem_bounds([Legendre()]) == pytest.approx((4 * np.e, 1 + np.sqrt(2) / 2))


def test_gradients_shrink_the_null_space():
    basis = Basis([Legendre()] * 2, 8)
    design = Design(basis, sample_points(basis, 10, rng=0))
    assert [nullity(A) for A in (design.phi, design.phi_tilde, design.phi_hat)] == [35, 15, 15]
    np.testing.assert_allclose(design.phi @ (design.P[:, None] * null_space(design.phi_hat)), 0, atol=1e-10)


@pytest.mark.parametrize(("mu", "s"), [(1.0, 0), (0.5, 1), (1 / 3, 1), (0.33, 2), (0.1, 5)])
def test_guaranteed_sparsity(mu, s):
    assert guaranteed_sparsity(mu, 100) == s
