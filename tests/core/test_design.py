import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from gradl1 import (
    Basis,
    Chebyshev,
    Density,
    Design,
    DirectionalDesign,
    Hermite,
    InputError,
    Jacobi,
    Laguerre,
    Legendre,
    sample_points,
)
from gradl1_core.directional import directional_rows
from gradl1_core.expansion import Expansion
from gradl1_core.sampling import observed_mask

TRUNCATED = stats.truncnorm(-2, 2, 0, 0.5)


def natural_rule(family):
    """A Gauss rule for ρ from SciPy, or a fine one for the truncated normal."""
    if isinstance(family, Density):
        x, w = special.roots_legendre(40)
        w = w * TRUNCATED.pdf(x)
    elif isinstance(family, Jacobi):
        x, w = special.roots_jacobi(12, family.alpha, family.beta)
    else:
        x, w = (
            special.roots_hermitenorm(12)
            if family == Hermite()
            else special.roots_genlaguerre(12, family.alpha)
        )
    return x, w / w.sum()


def expected_gram(families, sampling, pattern, **options):
    """E[Φ̂ᵀΦ̂/N] under q, from a rule for ρ. Each node appears once for each row of the mask's pattern."""
    (x1, w1), (x2, w2) = map(natural_rule, families)
    points = np.repeat([(a, b) for a in x1 for b in x2], len(pattern), axis=0)
    weights = np.repeat(np.outer(w1, w2).ravel(), len(pattern)) / len(pattern)
    basis = Basis(families, 5)
    if sampling == "christoffel":
        weights *= np.mean(basis.evaluate(points) ** 2, axis=1)
    for family, x in zip(families, points.T, strict=True):
        if sampling == "chebyshev" and family.bounded:
            weights *= stats.arcsine(-1, 2).pdf(x) / family.distribution.pdf(x)
    design = Design(basis, points, sampling, np.tile(pattern, (len(x1) * len(x2), 1)), **options)
    return design.phi_hat.T * weights[design.row_point] @ design.phi_hat


PATTERNS = [[[1, 1]], [[0, 1]], [[1, 1], [1, 0], [1, 0]], [[0, 0]]]
FAMILIES = [Legendre(), Chebyshev(), Jacobi(2, 0.5), Hermite(), Laguerre(), Laguerre(1.5)]


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("sampling", ["chebyshev", "natural", "christoffel"])
@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_mean_isotropy_by_exact_quadrature(family, sampling, pattern):
    partner = family if family.bounded or sampling != "chebyshev" else Jacobi(0.3, 1)
    np.testing.assert_allclose(expected_gram([family, partner], sampling, pattern), np.eye(21), atol=1e-10)


@pytest.mark.parametrize("sampling", ["chebyshev", "natural", "christoffel"])
@pytest.mark.parametrize("pattern", PATTERNS[:3])
def test_other_densities_need_the_full_gramian_for_isotropy(sampling, pattern):
    families = [Density(TRUNCATED)] * 2
    full = expected_gram(families, sampling, pattern, preconditioner="full")
    diagonal = expected_gram(families, sampling, pattern)
    np.testing.assert_allclose(full, np.eye(21), atol=1e-9)
    np.testing.assert_allclose(np.diag(diagonal), 1, atol=1e-9)
    assert np.abs(diagonal - np.eye(21)).max() > 0.05


@pytest.mark.parametrize("family", [*FAMILIES, Density(TRUNCATED)], ids=repr)
@pytest.mark.parametrize("sampling", ["auto", "natural", "christoffel"])
def test_points_follow_the_density_that_the_weights_assume(family, sampling):
    basis = Basis([family] * 2, 4 if sampling == "christoffel" else 1)
    design = Design(basis, sample_points(basis, 100_000, sampling, 0), sampling, observed=False)
    np.testing.assert_allclose(design.phi_hat.T @ design.phi_hat / 100_000, np.eye(len(basis)), atol=0.03)


def test_legendre_matrices_have_the_documented_form():
    basis = Basis([Legendre()] * 2, 3)
    x = sample_points(basis, 4, "chebyshev", 0)
    design = Design(basis, x, sampling="chebyshev")
    W0 = np.prod((np.pi**2 / 4 * (1 - x**2)) ** 0.25, axis=1)
    W = np.concatenate([W0, *(W0 * np.sqrt(1.5 * (1 - x.T**2)))])
    P = (1 + np.sum(1.5 * basis.indices * (basis.indices + 1), axis=1)) ** -0.5
    stacked = np.vstack([basis.evaluate(x), *basis.gradient(x).transpose(1, 0, 2)])
    np.testing.assert_allclose(design.phi_tilde, stacked)
    np.testing.assert_allclose(design.phi_hat, W[:, None] * stacked * P)


@given(st.integers(1, 12), st.integers(0, 100), st.integers(1, 60))
def test_the_mask_holds_the_percentage_and_extends_itself(d, percent, count):
    order = np.random.default_rng(d).permutation(d)
    mask = observed_mask(count, percent, order)
    assert abs(mask.sum() - count * d * percent / 100) <= 0.5 + 1e-9
    assert mask[:, order[: percent * d // 100]].all()
    assert not mask[:, order[percent * d // 100 + 1 :]].any()
    assert (observed_mask(count + 7, percent, order)[:count] == mask).all()


def sparse_target(basis, rng, s=5):
    c = np.zeros(len(basis))
    c[rng.choice(len(basis), s, replace=False)] = rng.normal(size=s)
    return Expansion(basis, c)


@pytest.mark.parametrize("solver", ["homotopy", "spgl1", "highs"])
def test_recover_returns_c_and_ignores_what_is_not_observed(solver):
    rng, basis = np.random.default_rng(1), Basis([Legendre(), Jacobi(2, 0.5)], 12)
    x, target = sample_points(basis, 30, "chebyshev", rng), sparse_target(basis, rng)
    mask = observed_mask(30, 70, np.arange(2))
    gradients = np.where(mask, target.gradient(x), np.nan)
    found = Design(basis, x, "chebyshev", mask).recover(target.predict(x), gradients, solver=solver)
    np.testing.assert_allclose(found.coefficients, target.coefficients, atol=1e-6)


def test_w_cannot_change_an_exact_solution_but_p_does():
    rng, basis = np.random.default_rng(2), Basis([Legendre()] * 2, 10)
    x, data = sample_points(basis, 8, rng=rng), (rng.normal(size=8), rng.normal(size=(8, 2)))
    usual = Design(basis, x).recover(*data).coefficients
    np.testing.assert_allclose(Design(basis, x, weighted=False).recover(*data).coefficients, usual, atol=1e-9)
    assert np.abs(Design(basis, x, preconditioner="none").recover(*data).coefficients - usual).max() > 0.01


def test_cross_validation_beats_an_exact_fit_to_noise():
    rng, basis = np.random.default_rng(3), Basis([Legendre()] * 2, 12)
    x, target = sample_points(basis, 30, rng=rng), sparse_target(basis, rng)
    data = (
        target.predict(x) + 0.02 * rng.normal(size=30),
        target.gradient(x) + 0.02 * rng.normal(size=(30, 2)),
    )
    exact, validated = (Design(basis, x).recover(*data, sigma=s).coefficients for s in (0.0, "cv"))
    assert np.linalg.norm(validated - target.coefficients) < np.linalg.norm(exact - target.coefficients) / 5


def test_folds_keep_a_points_rows_together(monkeypatch):
    from gradl1_core.solvers import crossvalidation

    seen, trace = [], crossvalidation.trace
    monkeypatch.setattr(crossvalidation, "trace", lambda A, b, s: seen.append(A[:, 0]) or trace(A, b, s))
    point = np.tile(np.arange(10), 3)
    crossvalidation.cross_validated_sigma(np.column_stack([point, np.ones(30)]), np.ones(30), point)
    assert len(seen) == 5
    assert all(set(np.unique(kept, return_counts=True)[1]) == {3} and len(kept) == 24 for kept in seen)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_directional_rows_match_finite_differences(order):
    rng, basis = np.random.default_rng(4), Basis([Legendre(), Hermite(), Laguerre()], 5)
    x, v = rng.uniform(0.2, 0.8, (6, 3)), rng.normal(size=(6, 3))
    ahead, behind = (directional_rows(basis, x + h * v, v, order - 1) for h in (1e-5, -1e-5))
    np.testing.assert_allclose(
        directional_rows(basis, x, v, order), (ahead - behind) / 2e-5, rtol=1e-5, atol=1e-5
    )


@pytest.mark.parametrize(
    ("orders", "shared"), [((0, 1, 1), True), ((0, 1), False), ((0, 2), False), ((0, 1, 3), False)]
)
def test_directional_measurements_recover_a_sparse_polynomial(orders, shared):
    rng, basis = np.random.default_rng(5), Basis([Legendre()] * 3, 7)
    x = sample_points(basis, 60, rng=rng)
    design = DirectionalDesign(
        basis, np.repeat(x[:20], 3, axis=0) if shared else x, rng.normal(size=(60, 3)), np.resize(orders, 60)
    )
    c = sparse_target(basis, rng).coefficients
    np.testing.assert_allclose(design.recover(design.phi_tilde @ c).coefficients, c, atol=1e-8)


def test_without_a_value_the_constant_is_said_to_be_unknown():
    basis = Basis([Legendre()] * 2, 2)
    design = DirectionalDesign(basis, [[0.1, 0.2], [0.5, -0.3]], np.eye(2))
    with pytest.warns(UserWarning, match="constant term is unknown"):
        design.recover([1.0, 2.0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda b: Design(b, [[0.0, 1.5]]), "outside"),
        (lambda b: Design(b, np.zeros((0, 2))), "at least one"),
        (lambda b: Design(b, [[0.0, 0.5]], "sobol"), "Choose from"),
        (lambda b: Design(b, [[0.0, 0.5]], observed=[True]), "shape"),
        (lambda b: Design(b, [[0.0, 0.5]]).recover([1.0]), "needs gradients"),
        (lambda b: Design(b, [[0.0, 0.5]]).recover([1.0], [[1.0, np.nan]]), r"gradients\[0, 1\]"),
        (lambda b: Design(Basis([Hermite()], 2), [[0.0]], "chebyshev"), "bounded"),
    ],
)
def test_bad_designs_are_explained(build, message):
    with pytest.raises(InputError, match=message):
        build(Basis([Legendre()] * 2, 2))
