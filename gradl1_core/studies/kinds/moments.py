"""The errors of the PDE's mean and variance, against N."""

from dataclasses import dataclass

import numpy as np

from ...checks import Array, InputError, one_of
from ...models import EllipticModel
from ...models.reference import PROBES, REFERENCES, reference
from ..spec import Series
from ..trial import System, Trial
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
        if self.family != "legendre" or self.measurement != "partials":
            raise InputError(
                "The PDE's inputs are uniform and its adjoint gives partial derivatives, so this study needs "
                "family = legendre and measurement = partials."
            )

    @property
    def series(self) -> tuple[Series, ...]:
        names = [*(method.name for method in self.compared), FLOOR]
        return tuple(Series(name, quantity) for name in names for quantity in self.quantities)

    def _likely_top(self) -> float:
        return min(0.5 * self.terms, 200) / (1 + self.gradients * self.d / 100)

    def seconds_at(self, value: int) -> float:
        return len(PROBES) ** 2 * super().seconds_at(value)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        model, exact = EllipticModel(self.d, probes=PROBES), reference(self.reference, self.d)
        wanted = [QUANTITIES.index(quantity) for quantity in self.quantities]

        def score(trial: Trial, system: System) -> tuple[Array, Array]:
            data = system.measure(model).reshape(len(system.point), -1)
            solves = [self.solve(trial, system, system.W * probe) for probe in data.T]
            c = np.array([solved.coefficients for solved in solves])
            moments = np.array([c[..., 0], np.sum(c[..., 1:] ** 2, axis=-1)])
            errors = np.linalg.norm(moments - exact.moments[..., None], axis=1)
            errors /= np.linalg.norm(exact.moments, axis=1)[:, None]
            worst = np.max([solved.codes for solved in solves], axis=0)
            return errors[wanted], np.tile(worst, (len(wanted), 1))

        errors, codes = self.compare(
            number, np.array([self.values[cell] for cell in cells]), self.compared, score
        )
        floors = np.repeat(exact.floors[wanted, None], len(cells), axis=1)
        return np.vstack([*errors, floors]), np.vstack([*codes, np.zeros(floors.shape, int)])

    def fields(self, side: int = 33) -> "Fields":
        """One draw, and the gradient-enhanced surrogate of the first trial at N, on a grid."""
        y = np.linspace(0, 1, side)
        model = EllipticModel(self.d, probes=y)
        trial = Trial(self, 0, self.N)
        system = trial.system(self.gradients, np.array([self.N]))
        data = system.W[:, None] * system.measure(model).reshape(len(system.point), -1)
        # A few spatial modes carry the field, so one ℓ₁ problem a mode replaces one a grid point.
        amplitudes, weights, modes = np.linalg.svd(data, full_matrices=False)
        kept = min(int(np.sum(weights > 1e-4 * weights[0])), 12)
        # Noise and σ are given for one probe, so each mode is scaled to the size of one.
        solves = [self.solve(trial, system, amplitudes[:, k] * weights[k] / side) for k in range(kept)]
        c = side * np.vstack([solved.coefficients for solved in solves]).T @ modes[:kept]
        draw = trial.points[:1]
        return Fields(
            np.repeat(model.coefficient(draw, y).T, side, axis=1),
            model.values(draw)[0],
            c[0].reshape(side, side),
            np.linalg.norm(c[1:], axis=0).reshape(side, side),
            np.concatenate([solved.codes for solved in solves]),
        )


@dataclass(frozen=True)
class Fields:
    """Fields on a grid of the unit square, y₁ first, and the codes of the solves behind them."""

    coefficient: Array
    solution: Array
    mean: Array
    std: Array
    codes: Array
