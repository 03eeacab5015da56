"""Reference moments of the PDE's solution: computed once, then kept on disk."""

import contextlib
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gradl1_core import Basis, EllipticModel, Legendre
from gradl1_core.expansion import batches

from ..support import Array, InputError, cache_folder, write_atomically

#: The errors of mean and variance are ℓ₂ norms over the grid of these positions.
PROBES = (0.25, 0.5, 0.75)
_CACHE_VERSION = 1
_computing = threading.Lock()


@dataclass(frozen=True)
class Reference:
    """``moments`` holds the mean and the variance at each probe, and ``errors`` their own errors: (2, 9)."""

    moments: Array
    errors: Array

    @property
    def floors(self) -> Array:
        """The reference's own relative ℓ₂ error, for the mean and for the variance."""
        return np.linalg.norm(self.errors, axis=1) / np.linalg.norm(self.moments, axis=1)


def _solutions(model: EllipticModel, points: Array) -> Array:
    return model.values(points).reshape(len(points), -1)


def _monte_carlo(model: EllipticModel) -> Reference:
    """The paper's 6000 samples, with their standard errors."""
    u = _solutions(model, np.random.default_rng(0).uniform(-1, 1, (6000, model.dim)))
    samples = np.array([u, (u - u.mean(axis=0)) ** 2 * len(u) / (len(u) - 1)])
    return Reference(samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(len(u)))


def _gauss_moments(model: EllipticModel, order: int) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    grid = np.indices([order] * model.dim).reshape(model.dim, -1).T
    u, w = _solutions(model, nodes[grid]), np.prod(weights[grid] / 2, axis=1)
    return np.array([w @ u, w @ (u - w @ u) ** 2])


def _sharp(model: EllipticModel) -> Reference:
    """A tensor Gauss rule up to d = 4. Beyond, scrambled Sobol' points less a polynomial with known moments."""
    if model.dim <= 4:
        moments = _gauss_moments(model, 11)
        return Reference(moments, np.maximum(np.abs(moments - _gauss_moments(model, 10)), 1e-14 * moments))
    from scipy.stats import qmc

    sets = [2 * qmc.Sobol(model.dim, rng=seed).random(4096) - 1 for seed in range(9)]
    basis = Basis([Legendre()] * model.dim, 3 if model.dim <= 10 else 2 if model.dim <= 40 else 1)
    pilot = basis.evaluate(sets[0])
    c = np.linalg.solve(pilot.T @ pilot, pilot.T @ _solutions(model, sets[0]))
    estimates = []
    for points in sets[1:]:
        u = _solutions(model, points) - c[0]
        p = (
            np.vstack([basis.evaluate(points[batch]) @ c for batch in batches(len(points), len(basis))])
            - c[0]
        )
        shift = np.mean(u - p, axis=0)
        estimates.append([c[0] + shift, np.sum(c[1:] ** 2, axis=0) + np.mean(u**2 - p**2, axis=0) - shift**2])
    return Reference(np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(len(estimates)))


REFERENCES: dict[str, Callable[[EllipticModel], Reference]] = {"sharp": _sharp, "monte-carlo": _monte_carlo}


def reference(name: str, dim: int) -> Reference:
    with _computing:  # many tasks ask at once, and one should do the work
        return _remembered(name, dim)


@lru_cache(maxsize=64)
def _remembered(name: str, dim: int) -> Reference:
    model = EllipticModel(dim, probes=PROBES)
    path = cache_folder() / f"pde-v{_CACHE_VERSION}-{name}-d{dim}-{'x'.join(map(str, model.elements))}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):  # missing or damaged: compute it again
        stored = np.array(json.loads(path.read_text()), dtype=float)
        if stored.shape == (2, 2, len(PROBES) ** 2) and ((stored > 0) & (stored < 1)).all():
            return Reference(*stored)
    result = REFERENCES[name](model)
    with contextlib.suppress(OSError, InputError):  # a read-only disk only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps([result.moments.tolist(), result.errors.tolist()]))
    return result
