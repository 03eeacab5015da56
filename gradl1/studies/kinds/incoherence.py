"""Mutual incoherence against any setting that shapes the matrices (paper §5.1)."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gradl1_core._kernels.incoherence import nested_incoherence

from ...support import Array
from ..base import Series, Study
from ..batch import batches_of, can_batch
from ..experiment import Experiment, blank
from ..trial import System

PHI, WEIGHTED_PHI, PHI_TILDE, PHI_HAT = "phi", "weighted-phi", "phi-tilde", "phi-hat"


def preconditioned_incoherence(system: System) -> Array:
    """μ(Φ̂) at each size. A diagonal P only stretches columns, which changes no cosine."""
    if not system.has_full_P:
        return nested_incoherence(system.A, system.counts)[0]
    return np.array(
        [nested_incoherence(system.phi_hat(t), np.array([m]))[0][0] for t, m in enumerate(system.counts)]
    )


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


class IncoherenceExperiment(Experiment[IncoherenceStudy]):
    def keys(self) -> list[Hashable]:
        common = self.study.kind, self.identity("N", "gradients", "weighted_phi")
        curves = zip(self.study.series, self.layout.percents[:, 0].tolist(), strict=True)
        return [(*common, name, percent, N) for (name, _), percent in curves for N in self.study.values]

    def seconds(self) -> Array:
        # Each Gram matrix grows out of the one before.
        return (super().seconds() / 4 + 1e-4) / self.study.cells

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        mu, codes = blank(wanted.shape)
        for _, system, cells, size in self.systems(number, wanted):
            mu[cells] = self._measure(system.phi_tilde(), system.W, self._matrices(cells))
            hat = cells & [[name == PHI_HAT] for name, _ in self.study.series]
            if system.has_full_P and hat.any():
                mu[hat] = preconditioned_incoherence(system)[size[hat[cells]]]
        return mu, codes

    def run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        if not can_batch(self.study):
            return super().run_trials(numbers, wanted)
        (mu, codes), percents, points = blank((*wanted.shape, len(numbers))), *self.layout[:2]
        for place, batch in batches_of(self.study, numbers, points[wanted].max(initial=1)):
            for percent in set(percents[wanted].tolist()):
                cells = wanted & (percents == percent)
                (tables, *rows), matrices = batch.rows(percent, points[cells].max()), self._matrices(cells)
                for k, (point, direction, W) in enumerate(zip(*rows, strict=True), place.start):
                    mu[cells, k] = self._measure(
                        self.study.basis.rows_from(tables, point, direction), W, matrices
                    )
        return mu, codes

    def _matrices(self, cells: Array) -> list[tuple[Array, bool]]:
        """For each series under the mask: its numbers of rows, and whether W weights them."""
        curves = zip(self.study.series, self.layout.rows, cells, strict=True)
        return [
            (rows[here], name in (WEIGHTED_PHI, PHI_HAT)) for (name, _), rows, here in curves if here.any()
        ]

    @staticmethod
    def _measure(unweighted: Array, W: Array, matrices: list[tuple[Array, bool]]) -> Array:
        return np.concatenate(
            [nested_incoherence(unweighted, rows, W if weighted else None)[0] for rows, weighted in matrices]
        )
