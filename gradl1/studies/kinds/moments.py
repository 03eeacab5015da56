"""The errors of the PDE's mean and variance, against N."""

from dataclasses import dataclass

import numpy as np

from gradl1_core import EllipticModel

from ...functions.reference import PROBES, REFERENCES, reference
from ...support import Array, InputError, one_of
from ..base import Series
from ..trial import System, Trial
from .comparing import SolvingExperiment
from .solving import SolvingStudy

QUANTITIES = ("mean", "variance")
FLOOR = "reference-error"


@dataclass(frozen=True, kw_only=True)
class MomentStudy(SolvingStudy):
    """Relative ℓ₂ errors over a 3 × 3 grid of probes, each of which has its own ℓ₁ problem."""

    kind = "pde"
    outcome = "error"

    d: int = 3
    n: int = 10
    trials: int = 10
    quantities: tuple[str, ...] = QUANTITIES
    reference: str = "sharp"

    def _check(self) -> None:
        super()._check()
        one_of("reference", self.reference, REFERENCES)
        self._set(
            quantities=tuple(
                dict.fromkeys(one_of("quantities", q, QUANTITIES) for q in self._listed("quantities"))
            )
        )
        if not self.quantities:
            raise InputError("quantities is empty. Choose from: mean, variance.")
        if self.family != "legendre" or self.is_directional:
            raise InputError(
                "The PDE's inputs are uniform and its adjoint gives partial derivatives, so this study needs "
                "family = legendre and measurement = partials or scattered."
            )

    @property
    def series(self) -> tuple[Series, ...]:
        names = [*(method.name for method in self.compared), FLOOR]
        return tuple(Series(name, quantity) for name in names for quantity in self.quantities)

    def likely_points(self) -> float:
        return min(0.5 * self.terms, 200) / (1 + self.gradients * self.d / 100)


class MomentExperiment(SolvingExperiment[MomentStudy]):
    dense = True

    def seconds(self) -> Array:
        return 3 * super().seconds()

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        errors, codes = super().run_trial(number, wanted)
        study = self.study
        floors = reference(study.reference, study.d).floors
        errors[-len(study.quantities) :] = floors[[QUANTITIES.index(name) for name in study.quantities], None]
        return errors, codes

    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        exact = reference(self.study.reference, self.study.d).moments
        data = system.measure(EllipticModel(self.study.d, probes=PROBES)).reshape(len(system.point), -1)
        c, codes, *_ = self.recover(trial, system, system.W * data.T)
        moments = np.array([c[..., 0], np.sum(c[..., 1:] ** 2, axis=-1)])
        errors = np.linalg.norm(moments - exact[..., None], axis=1) / np.linalg.norm(exact, axis=1)[:, None]
        quantities = np.array([QUANTITIES.index(each.quantity) for each in self.study.series])
        return errors[quantities[cells.nonzero()[0]], size], codes.max(axis=0)[size]


@dataclass(frozen=True)
class Fields:
    """Fields on a grid of the unit square, y₁ first, and the codes of the solves behind them."""

    coefficient: Array
    solution: Array
    mean: Array
    std: Array
    codes: Array


def moment_fields(study: MomentStudy, side: int = 33) -> Fields:
    """One draw, and the gradient-enhanced surrogate of the first trial at N, on a grid."""
    y = np.linspace(0, 1, side)
    model = EllipticModel(study.d, probes=y)
    trial = Trial(study, 0, study.N)
    system = trial.system(study.gradients, np.array([study.N]))
    data = system.W[:, None] * system.measure(model).reshape(len(system.point), -1)
    # A few spatial modes carry the field, so one ℓ₁ problem a mode replaces one a grid point.
    amplitudes, weights, modes = np.linalg.svd(data, full_matrices=False)
    kept = min(int(np.sum(weights > 1e-4 * weights[0])), 12)
    # Noise and σ are given for one probe, so each mode is scaled to the size of one.
    solved = MomentExperiment(study).recover(trial, system, (amplitudes[:, :kept] * weights[:kept]).T / side)
    c = side * solved.coefficients[:, 0].T @ modes[:kept]
    draw = trial.points[:1]
    return Fields(
        np.repeat(model.coefficient(draw, y).T, side, axis=1),
        model.values(draw)[0],
        c[0].reshape(side, side),
        np.linalg.norm(c[1:], axis=0).reshape(side, side),
        solved.codes[:, 0],
    )
