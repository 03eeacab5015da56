"""Mutual incoherence against any setting that shapes the matrices (paper §5.1)."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gradl1_core._kernels.incoherence import nested_incoherence
from gradl1_core.basis import VALUE
from gradl1_core.sampling import derivative_count

from ...support import Array
from ..base import Series, Study
from ..batch import batches_of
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
    values_only = (PHI, WEIGHTED_PHI)

    weighted_phi: bool = False

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(map(Series, (PHI, PHI_TILDE, PHI_HAT, *[WEIGHTED_PHI] * self.weighted_phi)))

    def _cell_keys(self) -> list[Hashable]:
        common = self.kind, self._identity("N", "gradients", "weighted_phi")
        return [
            (*common, name, self.gradients * (name not in self.values_only), N)
            for name, _ in self.series
            for N in self.values
        ]

    def _cell_seconds(self) -> Array:
        # Each Gram matrix grows out of the one before.
        return (super()._cell_seconds() / 4 + 1e-4) / self.cells

    def _run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        if self.is_directional or self.needs_gramian:
            return super()._run_trials(numbers, wanted)
        mu, cells = np.zeros((*wanted.shape, len(numbers))), np.flatnonzero(wanted.any(axis=0))
        sizes, needed = np.array(self.values)[cells], wanted.max(axis=1)
        percent = self.gradients * needed[1:3].any()
        counts = sizes + derivative_count(sizes, self.d, percent)
        for place, batch in batches_of(self, numbers, sizes[-1]):
            tables, *rows = batch.rows(percent, sizes[-1])
            for k, (point, direction, W) in enumerate(zip(*rows, strict=True), place.start):
                raw, is_value = self.basis.rows_from(tables, point, direction), direction == VALUE
                matrices = (
                    (raw[is_value], sizes),
                    (raw, counts),
                    (raw, counts, W),
                    (raw[is_value], sizes, W[is_value]),
                )
                for series in np.flatnonzero(needed):
                    mu[series, cells, k] = nested_incoherence(*matrices[series])[0]
        return mu, np.zeros(mu.shape, int)

    def _run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        mu, cells = np.zeros(wanted.shape), np.flatnonzero(wanted.any(axis=0))
        mu[:, cells] = self._against_points(number, np.array(self.values)[cells], wanted.max(axis=1))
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
