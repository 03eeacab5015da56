"""Mutual incoherence against N or M."""

from dataclasses import dataclass, replace

import numpy as np

from ...checks import Array
from ...diagnostics import nested_incoherence
from ..spec import Series, Study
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

    weighted_phi: bool = False

    @property
    def swept(self) -> str:
        return "n" if self.axis == "M" else "N"

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(map(Series, (PHI, PHI_TILDE, PHI_HAT, *[WEIGHTED_PHI] * self.weighted_phi)))

    def seconds_at(self, value: int) -> float:
        # Against N, each Gram matrix grows out of the one before.
        return super().seconds_at(value) / (len(self.values) / 2 if self.axis == "N" else 1)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        values = [self.values[cell] for cell in cells]
        if self.axis == "N":
            mu = self._against_points(number, np.array(values))
        else:
            mu = np.hstack([replace(self, n=n)._against_points(number, np.array([self.N])) for n in values])
        return mu, np.zeros(mu.shape, int)

    def _against_points(self, number: int, sizes: Array) -> Array:
        trial = Trial(self, number, sizes[-1])
        system = trial.system(self.gradients, sizes)
        raw = system.design.rows(system.order, weighted=False)
        mu = [nested_incoherence(raw[system.slot == 0], sizes)[0], nested_incoherence(raw, system.counts)[0]]
        del raw
        mu.append(preconditioned_incoherence(system))
        if self.weighted_phi:
            mu.append(nested_incoherence(trial.system(0, sizes).A, sizes)[0])
        return np.array(mu)
