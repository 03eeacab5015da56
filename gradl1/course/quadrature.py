"""One uncertain input: the moments of a polynomial through a few runs, beside those of Monte Carlo."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cubature

from gradl1_core.families import Family
from gradl1_core.models import Model

from ..studies.kinds.rmse import RmseStudy
from ..studies.projection import gauss_coefficients, gauss_nodes
from ..studies.trial import POINTS, stream
from ..support import Array

MOST_RUNS = 40
_LEAST_SWEEP = 20


class Interpolation(NamedTuple):
    #: Each is x and y. The runs are at the Gauss points, and Monte Carlo's are as many random ones.
    function: Array
    polynomial: Array
    density: Array
    runs: Array
    random_runs: Array
    coefficients: Array
    #: Each is a mean and a variance. One random run gives no variance.
    truth: Array
    expansion: Array
    monte_carlo: Array
    #: Their errors with 1, 2, … runs, (2, runs). Monte Carlo's is the root of its mean square over all draws.
    errors: Array
    monte_carlo_errors: Array


def interpolation(study: RmseStudy) -> Interpolation:
    model, (family,), N = study.model, study.families, study.N
    low, high = np.where(
        np.isfinite(family.support), family.support, family.quantile(np.array([1e-3, 0.999]))
    )
    x, nodes = np.linspace(low, high, 203)[1:-1], gauss_nodes(family, N)
    random = family.quantile(stream(study.seed, 0, POINTS).random(N))
    function, runs, random_runs = (np.array([at, model.values(at[:, None])]) for at in (x, nodes, random))
    sizes = np.arange(1, family.highest_degree(max(N, _LEAST_SWEEP)) + 1)
    expansions = [gauss_coefficients(model, (family,), int(size)) for size in sizes]
    moments = np.transpose([(c[0], np.sum(c[1:] ** 2)) for c in expansions])
    (mean, variance, fourth), doubt = _true_moments(model, family)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_variance = np.where(sizes > 1, fourth - variance**2 * (sizes - 3) / (sizes - 1), np.nan)
    return Interpolation(
        function,
        np.array([x, family.evaluate(x, N - 1) @ expansions[N - 1]]),
        np.array([x, family.distribution.pdf(x)]),
        runs,
        random_runs,
        expansions[N - 1],
        np.array([mean, variance]),
        moments[:, N - 1],
        np.array([random_runs[1].mean(), random_runs[1].var(ddof=1) if N > 1 else np.nan]),
        np.maximum(np.abs(moments - [[mean], [variance]]), doubt[:2, None]),
        np.sqrt([variance / sizes, of_variance / sizes]),
    )


@lru_cache(maxsize=32)
def _true_moments(model: Model, family: Family) -> tuple[Array, Array]:
    """The mean, and the second and fourth central moments, with their own errors. Adaptive, so a kink does no harm."""

    def integral(centre: float, powers: list[int]) -> tuple[Array, Array]:
        found = cubature(
            lambda u: (model.values(family.quantile(u))[:, None] - centre) ** powers,
            [0.0],
            [1.0],
            rtol=1e-14,
            max_subdivisions=60,
        )
        return found.estimate, np.maximum(found.error, 1e-15 * np.abs(found.estimate))

    mean, doubt = integral(0, [1])
    others, doubts = integral(mean[0], [2, 4])
    return np.append(mean, others), np.append(doubt, doubts)
