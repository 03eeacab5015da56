import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from gradl1 import Basis, Chebyshev, Density, Hermite, InputError, Jacobi, Laguerre, Legendre
from gradl1_core.families import named_families
from gradl1_core.indices import by_degree

shapes = st.floats(-0.5, 8)


def assert_proportional_to(family, polynomial, nodes, weights):
    expected = np.column_stack([polynomial(m, nodes) for m in range(21)])
    expected /= np.sqrt(weights @ expected**2 / weights.sum())
    expected *= np.sign(expected[-1])
    np.testing.assert_allclose(family.evaluate(nodes, 20), expected, rtol=1e-8, atol=1e-9)


@given(shapes, shapes)
def test_jacobi_matches_scipy(α, β):
    rule = special.roots_jacobi(25, α + 1e-14, β)  # SciPy warns at α + β = −1 exactly
    assert_proportional_to(Jacobi(α, β), lambda m, x: special.eval_jacobi(m, α, β, x), *rule)


def test_named_families_match_scipy():
    assert_proportional_to(Legendre(), special.eval_legendre, *special.roots_legendre(25))
    assert_proportional_to(Chebyshev(), special.eval_chebyt, *special.roots_chebyt(25))
    assert_proportional_to(Hermite(), special.eval_hermitenorm, *special.roots_hermitenorm(25))
    rule = special.roots_genlaguerre(25, 1.5)
    assert_proportional_to(Laguerre(1.5), lambda m, x: special.eval_genlaguerre(m, 1.5, x), *rule)


def test_the_recurrence_is_stable_at_degree_100():
    x, w = special.roots_legendre(101)
    table = Legendre().evaluate(x, 100)
    np.testing.assert_allclose(table.T * w / 2 @ table, np.eye(101), atol=1e-11)


def test_the_derivative_constant_is_not_the_misprinted_one():
    assert Legendre().derivative_gramian(3)[3, 3] == pytest.approx(18)


@pytest.mark.parametrize(
    ("distribution", "family"),
    [
        (stats.uniform(-1, 2), Legendre()),
        (stats.arcsine(-1, 2), Chebyshev()),
        (stats.beta(1.5, 3, -1, 2), Jacobi(2, 0.5)),
        (stats.norm(), Hermite()),
        (stats.gamma(0.7), Laguerre(-0.3)),
    ],
)
def test_a_density_rediscovers_the_classical_families(distribution, family):
    density = Density(distribution)
    np.testing.assert_allclose(density.recurrence(30), family.recurrence(30), rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(density.derivative_gramian(8), family.derivative_gramian(8), atol=1e-5)


@pytest.mark.parametrize(
    "distribution", [stats.triang(0.3, 5, 2), stats.truncnorm(-2, 2, 0, 0.5), stats.laplace()]
)
def test_a_density_is_orthonormal_by_adaptive_quadrature(distribution):
    family = Density(distribution)

    def integrand(x):
        row = family.evaluate([x], 5)[0]
        return np.outer(row, row) * distribution.pdf(x)

    gram = integrate.quad_vec(integrand, *distribution.support(), epsabs=1e-10)[0]
    np.testing.assert_allclose(gram, np.eye(6), atol=1e-7)


def test_a_density_without_the_moments_is_refused():
    with pytest.raises(InputError, match="moments"):
        Basis([Density(stats.cauchy())], 1)
    with pytest.raises(InputError, match="n = 2"):
        Basis([Density(stats.t(5))], 3)
    assert Density(stats.t(5)).recurrence(2)[1][0] == pytest.approx(np.sqrt(5 / 3))


@pytest.mark.parametrize(
    "build",
    [
        lambda: Jacobi(-0.6, 0),
        lambda: Jacobi(np.nan, 0),
        lambda: Laguerre(-1),
        lambda: Density(stats.poisson(3)),
        lambda: Density(stats.norm(0, -1)),
        lambda: named_families("scipy.describe(1)", 1),
        lambda: named_families("scipy.gamma", 1),
        lambda: named_families("scipy.norm(__import__('os'))", 1),
        lambda: Basis([Legendre], 2),
        lambda: Basis([Legendre()], -1),
        lambda: Basis([Legendre()], indices=[[0], [0]]),
        lambda: Basis([Legendre()], 2).evaluate([[0.0, 1.0]]),
        lambda: Basis([Legendre()], 2).evaluate([[np.nan]]),
    ],
)
def test_bad_input_is_refused(build):
    with pytest.raises(InputError):
        build()


def test_a_short_list_of_families_repeats():
    first, second, third = named_families("hermite, scipy.logistic(0, 0.2)", 3)
    assert first == third == Hermite()
    assert second.distribution.std() == pytest.approx(0.2 * np.pi / np.sqrt(3))


@given(st.integers(1, 6), st.integers(0, 6))
def test_indices_are_the_total_degree_set_in_order(d, n):
    indices = Basis([Legendre()] * d, n).indices
    assert len(np.unique(indices, axis=0)) == len(indices) == special.comb(d + n, n, exact=True)
    assert indices.sum(axis=1).max() == n
    assert (np.diff(indices.sum(axis=1)) >= 0).all()
    assert (by_degree(indices) == np.arange(len(indices))).all()


def test_a_mixed_basis_is_the_product_of_its_factors_with_matching_gradients():
    families = [Legendre(), Hermite(), Laguerre(1), Jacobi(2, 0.5)]
    basis, x = Basis(families, 5), np.random.default_rng(0).uniform(0.1, 0.9, (7, 4))
    factors = [f.evaluate(x[:, k], 5)[:, basis.indices[:, k]] for k, f in enumerate(families)]
    np.testing.assert_allclose(basis.evaluate(x), np.prod(factors, axis=0), rtol=1e-13)
    for k, step in enumerate(1e-6 * np.eye(4)):
        differences = (basis.evaluate(x + step) - basis.evaluate(x - step)) / 2e-6
        np.testing.assert_allclose(basis.gradient(x)[:, k], differences, rtol=1e-6, atol=1e-6)
