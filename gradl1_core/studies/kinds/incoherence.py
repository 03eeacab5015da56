"""Mutual incoherence against N or M."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from ..._kernels.incoherence import nested_incoherence
from ..._support.checks import Array
from ..base import Series, Study
from ..trial import System, Trial

PHI, WEIGHTED_PHI, PHI_TILDE, PHI_HAT = "phi", "weighted-phi", "phi-tilde", "phi-hat"


def preconditioned_incoherence(system: System) -> Array:
    """μ(Φ̂) at each size. A diagonal P only stretches columns, which changes no cosine."""
    if system.P.ndim == 2:
        return nested_incoherence(system.A, system.counts)[0]
    sizes = zip(system.counts, system.P, strict=True)
    return np.array([nested_incoherence(system.A[:m] @ P, np.array([m]))[0][0] for m, P in sizes])


@dataclass(frozen=True, kw_only=True)
class IncoherenceStudy(Study):
    """μ of Φ, Φ̃ and Φ̂, and of W⁰Φ with ``weighted_phi``. Against M, ``values`` are degrees."""

    kind = "incoherence"
    outcome = "mu"
    axes = ("N", "M")
    values_only = (PHI, WEIGHTED_PHI)

    weighted_phi: bool = False

    @property
    def swept(self) -> str:
        return "n" if self.axis == "M" else "N"

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(map(Series, (PHI, PHI_TILDE, PHI_HAT, *[WEIGHTED_PHI] * self.weighted_phi)))

    def cell_keys(self) -> list[Hashable]:
        common = self.kind, self._identity("n", "N", "gradients", "weighted_phi")
        return [
            (*common, name, self.gradients * (name not in self.values_only), *self.shape_at(value))
            for name, _ in self.series
            for value in self.values
        ]

    def cell_seconds(self) -> Array:
        # Against N, each Gram matrix grows out of the one before.
        return super().cell_seconds() / (2 * len(self.values) if self.axis == "N" else 4) + 5e-4 / self.cells

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        mu, cells, values = np.zeros(wanted.shape), np.flatnonzero(wanted.any(axis=0)), np.array(self.values)
        if self.axis == "N":
            mu[:, cells] = self._against_points(number, values[cells], wanted.max(axis=1))
        else:
            for cell in cells:
                at_degree = replace(self, n=self.values[cell])
                mu[:, [cell]] = at_degree._against_points(number, np.array([self.N]), wanted[:, cell])
        return mu, np.zeros(mu.shape, int)

    def _against_points(self, number: int, sizes: Array, wanted: Array) -> Array:
        trial = Trial(self, number, sizes[-1])
        system = trial.system(self.gradients if wanted[1:3].any() else 0, sizes)
        raw, mu = system.design.rows(system.order, weighted=False), np.zeros((len(wanted), len(sizes)))
        if wanted[0]:
            mu[0] = nested_incoherence(raw[system.slot == 0], sizes)[0]
        if wanted[1]:
            mu[1] = nested_incoherence(raw, system.counts)[0]
        if wanted[2] and system.P.ndim == 2:
            mu[2] = nested_incoherence(raw, system.counts, system.W)[0]
        elif wanted[2]:
            mu[2] = preconditioned_incoherence(system)
        if wanted[3:].any():
            mu[3] = nested_incoherence(raw[system.slot == 0], sizes, trial.system(0, sizes).W)[0]
        return mu
