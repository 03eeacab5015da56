"""The fits that studies can set beside ℓ₁. ``gradl1`` hands them to the studies as it is imported."""

import numpy as np
from scipy.linalg import lstsq

from gradl1_core import Expansion
from gradl1_core.design import times
from gradl1_core.solvers.conditioning import svd_seconds

from .studies.rivals import Rival
from .studies.trial import System
from .support import Array, core_limits, interruptible
from .surrogate.method.learner import learn
from .surrogate.method.runs import Runs

LEAST_NORM, ADAPTIVE = "least-squares", "adaptive"


def least_squares(system: System, b: Array) -> Expansion:
    """The paper's problem with the ℓ₂ norm in place of ℓ₁: of the ĉ that fit the rows best, the shortest."""
    A = system.phi_hat(0)
    shortest = interruptible(svd_seconds(A) / 4, lstsq, A, b, lapack_driver="gelsy")[0]
    return Expansion(system.design.basis, times(shortest, system.P[0]))


def adaptive(system: System, b: Array) -> Expansion:
    """The Bayesian learner inside ``fit``. It chooses its own terms, whatever the study's degree."""
    basis, points = system.design.basis, system.design.points[: system.point[-1] + 1]
    table = np.full((len(points), basis.dim + 1), np.nan)
    # A row without weight, at the very end of an interval, counts as not observed.
    table[system.point, system.slot] = b / np.where(system.W > 0, system.W, np.nan)
    kept = ~np.isnan(table[:, 0])
    values, gradients = table[kept, 0], table[kept, 1:]
    centre, scale = values.mean(), values.std() or np.abs(np.nan_to_num(gradients)).max() or 1.0
    runs = Runs(
        basis.families, points[kept], (values - centre) / scale, gradients / scale, "natural", core_limits()
    )
    found = learn(runs, warped=False).expansion()
    return Expansion(found.basis, scale * found.coefficients + centre * ~found.basis.indices.any(axis=1))


OUR_RIVALS = {
    LEAST_NORM: Rival("Least squares", least_squares),
    ADAPTIVE: Rival("The adaptive learner", adaptive, seconds=0.03, chooses_terms=True),
}
