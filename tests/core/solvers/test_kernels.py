"""Each hand-written vector kernel beside its plain NumPy twin, at sizes on both sides of a lane's width."""

from fractions import Fraction
from functools import cache

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gradl1 import Basis, Hermite, Jacobi, Legendre
from gradl1_core._kernels.incoherence import nested_incoherence
from gradl1_core._kernels.lanes import in_lanes, zeros_in_lanes
from gradl1_core.basis import products
from gradl1_core.diagnostics import cosines
from gradl1_core.solvers import factor, pivots, step
from gradl1_core.solvers.certificate import residual_of

seeds, sizes = st.integers(0, 10**6), st.integers(1, 37)


@cache
def callable_from_python(part):
    return numba.njit(part.py_func)


def vector(values):
    return in_lanes(np.atleast_2d(values))[0]


@given(seeds, sizes, sizes)
def test_products(seed, m, M):
    rng = np.random.default_rng(seed)
    A, v, u, out = rng.normal(size=(m, M)), rng.normal(size=m), rng.normal(size=m), vector(np.ones(M))
    callable_from_python(factor.correlate)(in_lanes(A), v, out, M)
    np.testing.assert_allclose(out[:M], v @ A, atol=1e-12)
    assert np.isclose(callable_from_python(factor.dot)(vector(u), vector(v)), u @ v)
    callable_from_python(factor.add_multiple)(total := vector(u), 0.3, vector(v))
    np.testing.assert_allclose(total[:m], u + 0.3 * v, atol=1e-14)
    chosen, singles = rng.permutation(M)[: rng.integers(1, M + 1)], in_lanes(A.T, np.float32)
    callable_from_python(pivots._products)(singles, v, 0 * singles[0], chosen, out)
    np.testing.assert_allclose(out[: len(chosen)], v @ A[:, chosen], atol=1e-4)


@given(seeds, sizes)
def test_a_factorisation_that_gains_and_loses_columns(seed, k):
    rng, m = np.random.default_rng(seed), k + 3
    A, b, gone = rng.normal(size=(m, k)), rng.normal(size=(2, m)), int(rng.integers(k))
    Q, R, work = zeros_in_lanes(k, m), zeros_in_lanes(k, k), zeros_in_lanes(2, k)
    assert all(callable_from_python(factor.append_column)(Q, R, j, vector(A[:, j])) for j in range(k))
    u, v = (vector(Q[:, :m] @ side) for side in b)
    callable_from_python(factor.remove_column)(Q, R, k, gone, u, v, work)
    callable_from_python(factor.back_substitute)(R, k - 1, u, v, *(found := np.zeros((2, k))), work)
    np.testing.assert_allclose(found[:, :-1].T, np.linalg.lstsq(np.delete(A, gone, 1), b.T)[0], atol=1e-9)


@given(seeds, sizes)
def test_the_exchange_of_a_column_in_an_inverse(seed, m):
    rng = np.random.default_rng(seed)
    B, entering, b, i = (
        np.linalg.qr(rng.normal(size=(m, m)))[0],
        *rng.normal(size=(2, m)),
        int(rng.integers(m)),
    )
    inverse, x, lengths = in_lanes(B.T), vector(b @ B), np.zeros(m)
    rate = B[:, i] @ entering
    arguments = vector(entering), vector(B[:, i] / rate)[:m], x[i] / rate, x, lengths
    callable_from_python(pivots._exchange)(inverse, i, *arguments)
    B[:, i] = entering
    np.testing.assert_allclose(inverse[:, :m], np.linalg.inv(B), atol=1e-9 / rate**2)
    np.testing.assert_allclose(x[:m], np.linalg.solve(B, b), atol=1e-9 / rate**2)
    np.testing.assert_allclose(lengths, np.sum(inverse**2, axis=1))


@given(seeds, sizes, sizes, st.sampled_from([np.float32, np.float64]))
def test_one_elimination_serves_both_precisions(seed, m, n, dtype):
    rng = np.random.default_rng(seed)
    A, (factors, before), row = rng.normal(size=(m, n)), rng.normal(size=(2, m)), rng.normal(size=(1, n))
    matrix, x, lengths = in_lanes(A, dtype), before.copy(), np.zeros(m)
    for first in range(0, m, 4):
        rows = callable_from_python(step.four_rows)(first, m)
        four = tuple(factors[list(rows)].astype(dtype))
        callable_from_python(step.eliminate)(matrix, rows, four, in_lanes(row, dtype)[0, :n], 2.0, x, lengths)
    tolerance = {"rtol": 100 * np.finfo(dtype).eps, "atol": 100 * np.finfo(dtype).eps}
    np.testing.assert_allclose(matrix[:, :n], A - factors[:, None] * row, **tolerance)
    np.testing.assert_allclose(x, before - 2 * factors, **tolerance)
    np.testing.assert_allclose(lengths, np.sum(matrix**2, axis=1), **tolerance)


@given(seeds, sizes)
def test_residuals_are_exact_where_plain_ones_are_rounding_error(seed, M):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(3, M)), rng.normal(size=M)
    exact = [
        Fraction(side) - sum(Fraction(a) * Fraction(c) for a, c in zip(row, x, strict=True))
        for row, side in zip(A, A @ x, strict=True)
    ]
    np.testing.assert_allclose(residual_of(A, A @ x, x)[0], np.array(exact, float), rtol=1e-9, atol=1e-29)


@given(seeds, st.integers(2, 150), st.sampled_from([1, 1e-3, 1e-7]), st.sampled_from([0, 3, 30]))
def test_screening_in_single_precision_finds_the_double_precision_mu(seed, M, spread, decades):
    """Also where all cosines tie in single precision, and where rows differ by many decades."""
    rng, counts = np.random.default_rng(seed), np.array([2, 7, 8, 40])
    A, weights = rng.normal(size=(40, 1)) + spread * rng.normal(size=(40, M)), np.logspace(-decades, 0, 40)
    for count, mu in zip(counts, nested_incoherence(A, counts, weights)[0], strict=True):
        assert abs(mu - cosines((weights[:, None] * A)[:count]).max()) < 1e-14


@given(seeds, st.integers(1, 5), st.integers(0, 6))
def test_the_rows_of_a_basis_are_the_plain_products(seed, d, n):
    basis = Basis(([Legendre(), Hermite(), Jacobi(2, 0.5)] * 2)[:d], n)
    tables = basis.tables(points := np.random.default_rng(seed).uniform(-1, 1, (3, d)), 1)
    np.testing.assert_allclose(basis.evaluate(points), products(tables, basis.indices), rtol=1e-13)
    slopes = np.stack([products(tables, basis.indices, k) for k in range(d)], axis=1)
    np.testing.assert_allclose(basis.gradient(points), slopes, rtol=1e-13)
