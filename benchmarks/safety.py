"""Does ``fit`` ever fall behind a plain quadratic, and do the intervals of its moments hold?"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats
from scipy.stats import qmc

from gradl1 import fit
from gradl1.support import Array
from gradl1.surrogate.model import Surrogate

from .measure import in_parallel, table

#: The rules were set on lower seeds than this.
_FRESH = 30_000
_DESIGNS, _CASES = 200, 240
Smooth = Callable[[Array, Array, Array], Array]
#: Of points u in the unit cube, and two sets of weights. All are analytic, so a complex step gives their gradients.
_SMOOTH: tuple[Smooth, ...] = (
    lambda u, a, b: np.prod((1 + u) ** (3 * a), axis=1) + np.sin(3 * u[:, 0] + 3),
    lambda u, a, b: np.exp(u @ a) + 0.3 * np.sin(2 * u @ b),
    lambda u, a, b: (3 + u @ a) / (1 + u @ b**2),
    lambda u, a, b: np.log(1 + u @ np.abs(a)) * (2 + u @ b),
    lambda u, a, b: np.sqrt(1 + (u @ a) ** 2 + (u @ b) ** 2),
    lambda u, a, b: np.cos(2 * u @ a + 3 * b[0]),
    lambda u, a, b: np.tanh((u - 0.5) @ a * 2) + (u**2) @ b,
    lambda u, a, b: np.exp(-((u - np.abs(b)) ** 2) @ np.abs(a)),
)


def _quiet_fit(x: Array, y: Array, gradients: Array | None, inputs: Any) -> Surrogate:
    with warnings.catch_warnings(action="ignore"):
        model = fit(x, y, gradients, inputs, workers=1)
    assert isinstance(model, Surrogate)
    return model


def _with_slopes(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    steps = 1e-30j * np.eye(x.shape[1])
    return function(x), np.stack([function(x + step).imag / 1e-30 for step in steps], axis=1)


def _quadratic_terms(x: Array) -> Array:
    i, j = np.triu_indices(x.shape[1])
    return np.column_stack([np.ones(len(x)), x, x[:, i] * x[:, j]])


def smooth_design(seed: int) -> tuple[Array, Array, Array | None, Array, Array]:
    """Runs with 1.5 to 4 rows for each term of a quadratic, to six digits; and test points with values."""
    rng = np.random.default_rng(seed)
    d, has_gradients = int(rng.integers(2, 6)), rng.random() < 0.25
    a, b = rng.uniform(0.3, 1, (2, d)) * rng.choice([-1, 1], (2, d))
    rows = rng.uniform(1.5, 4) * (d + 1) * (d + 2) / 2
    N = int(max(rows / (d + 1), d + 3) if has_gradients else rows)
    x = rng.random((N, d)) if rng.random() < 0.5 else qmc.LatinHypercube(d, rng=rng).random(N)
    test, function = rng.random((4000, d)), _SMOOTH[seed % len(_SMOOTH)]
    y, gradients = _with_slopes(lambda u: function(u, a, b), x)
    y = np.array([float(f"{value:.6g}") for value in y])
    return x, y, gradients if has_gradients else None, test, function(test, a, b)


def over_a_quadratic(seed: int) -> float:
    x, y, gradients, test, truth = smooth_design(seed)
    A, slopes = _with_slopes(_quadratic_terms, x)
    if gradients is not None:
        A, b = np.vstack([A, *slopes]), np.append(y, gradients)
    plain = _quadratic_terms(test) @ np.linalg.lstsq(A, y if gradients is None else b)[0]
    ours = _quiet_fit(x, y, gradients, ["uniform(0, 1)"] * x.shape[1]).predict(test)
    return float(np.linalg.norm(ours - truth) / np.linalg.norm(plain - truth))


def quadratic() -> str:
    ratios = np.array(in_parallel(over_a_quadratic, range(_FRESH, _FRESH + _DESIGNS)))
    figures = [f"{np.median(ratios):.2g}", f"{ratios.max():.3g}", np.sum(ratios > 1), np.sum(ratios >= 1.5)]
    head = ["designs", "error over a quadratic's: median", "worst", "over 1", "from 1.5"]
    return table(head, [[_DESIGNS, *figures]])


_INPUTS: dict[str, list[Any]] = {
    "bounded": [stats.uniform(1, 1), stats.beta(2, 5, 0, 4), stats.triang(0.3, -1, 3)],
    "light tails": [stats.norm(1, 0.7), stats.gamma(4, scale=0.4), stats.gumbel_r(), stats.logistic(0, 0.5)],
    "long tails": [stats.t(5), stats.t(9), stats.gamma(0.3), stats.lognorm(0.9), stats.weibull_min(0.7)],
}
#: The last is too fast for the runs to follow.
_FACTORS: tuple[Callable[[Array], Array], ...] = (
    np.arcsinh,
    np.tanh,
    lambda x: (x**2 + 0.1) ** 0.25,
    lambda x: np.log(1 + x**2),
    lambda x: np.sqrt(1 + x**2),
    lambda x: 1 / (1 + x**2),
    lambda x: x + np.sin(x),
    lambda x: np.exp(-0.3 * x**2) * np.cos(2 * x),
    lambda x: np.exp(-0.05 * x**2) * np.sin(14 * x),
)


class MomentCase(NamedTuple):
    x: Array
    y: Array
    gradients: Array | None
    inputs: list[Any]
    mean: float
    std: float


def _two_moments(factor: Callable[[Array], Array], spread: Any) -> Array:
    def integrand(tail: Array, power: Array) -> Array:
        return np.asarray(factor(spread.ppf(tail)) ** power + factor(spread.isf(tail)) ** power)

    ends = np.array([1e-30, 1e-9, 1e-4, 0.02, 0.3, 0.5])
    parts = integrate.tanhsinh(integrand, ends[:-1], ends[1:], args=([[1], [2]],), minlevel=5, maxlevel=7)
    return np.asarray(parts.integral.sum(axis=1))


def moment_case(seed: int) -> MomentCase:
    """y = g(x₁)·x₂, or that plus h(x₃), so that the moments follow from integrals in one dimension."""
    rng, spreads = np.random.default_rng(seed), list(_INPUTS.values())[seed % 3]
    first, third = (spreads[k] for k in rng.integers(len(spreads), size=2))
    g, h = (_FACTORS[k] for k in rng.integers(len(_FACTORS), size=2))
    inputs = [first, stats.uniform(1, 1), third][: (d := int(rng.integers(2, 4)))]
    has_gradients = rng.random() < 0.3
    N = int(d * rng.uniform(8, 25) / (1 + has_gradients))
    u = rng.random((N, d)) if rng.random() < 0.5 else qmc.LatinHypercube(d, rng=rng).random(N)
    x = np.column_stack([each.ppf(column) for each, column in zip(inputs, u.T, strict=True)])
    y, gradients = _with_slopes(lambda x: g(x[:, 0]) * x[:, 1] + (d - 2) * h(x[:, -1]), x)
    (g1, g2), (h1, h2) = _two_moments(g, first), (d - 2) * _two_moments(h, third)
    variance = g2 * 7 / 3 - (1.5 * g1) ** 2 + h2 - h1**2
    return MomentCase(x, y, gradients if has_gradients else None, inputs, 1.5 * g1 + h1, variance**0.5)


def judged_moments(model: Surrogate, case: MomentCase) -> list[float]:
    """Whether each interval holds the truth, up to the integrals' error; and their widths."""
    pairs = list(zip(model.moments(), (case.mean, case.std), strict=True))
    holds = [float(found.low - 1e-8 <= truth <= found.high + 1e-8) for found, truth in pairs]
    return [*holds, *((found.high - found.low) / case.std for found, _ in pairs)]


def _moments_hold(seed: int) -> list[float]:
    case = moment_case(seed)
    return judged_moments(_quiet_fit(*case[:4]), case)


def moments() -> str:
    seeds = np.arange(_FRESH, _FRESH + _CASES)
    results = np.array(in_parallel(_moments_hold, seeds.tolist()))
    kinds = {name: results[seeds % 3 == k] for k, name in enumerate(_INPUTS)} | {"**all**": results}
    rows = [
        [
            name,
            len(each),
            *(f"{share:.0%}" for share in each[:, :2].mean(axis=0)),
            *(f"{width:.2g}" for width in np.median(each[:, 2:], axis=0)),
        ]
        for name, each in kinds.items()
    ]
    head = ["inputs", "fits", "mean held", "standard deviation held", "width for the mean"]
    return table([*head, "for the standard deviation"], rows)
