"""From runs to one expansion: judge the candidates, refit the best blend, and check what came of that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..._support.checks import Array
from ...basis import Basis
from ...expansion import Expansion
from ...indices import by_degree
from ...sampling import sample_points
from .candidates import CandidateFit, candidates, rough_candidates
from .grids import error_between_levels, gap_of_values
from .projection import points_near, project, rms
from .runs import Runs
from .selection import ROUGH, Blend, HeldOut, Mapper, cross_validate

#: Shares of the time, for the progress bar: when the folds are done, and when the refit is.
_VALIDATED, _REFITTED = 0.65, 0.85
#: The final fit is compared with the folds' fits at this many fresh points.
_PROBES = 1000
#: It should differ from them by about their own error. Beyond this multiple, it is not the model that was judged.
_STRAYED = 3


@dataclass(frozen=True)
class BlendFit:
    expansion: Expansion
    blend: Blend
    #: The runs that were held out, their folds, and the errors there of the blend and of the values-only one.
    held: Array
    folds: Array
    errors: Array
    plain_errors: Array
    #: The RMS error that the folds cannot see: the projection's loss, the final checks' finds, and a grid's gaps.
    unseen: float
    #: The runs of a fold that collapsed.
    set_aside: int = 0
    plain_gap: float = 0.0

    @property
    def error(self) -> float:
        return float(np.hypot(rms(self.errors), self.unseen))


def fit_blend(
    runs: Runs, representative: bool, mapper: Mapper, progress: Callable[[float], None]
) -> BlendFit:
    rng = np.random.default_rng(2)
    probes = (
        sample_points(Basis(runs.families, 0), _PROBES, "natural", rng)
        if representative
        else points_near(runs, _PROBES, rng)
    )
    held_out = cross_validate(
        runs,
        candidates(runs),
        probes,
        mapper,
        lambda share: progress(_VALIDATED * share),
        gap_of_values(runs),
    )
    if rms(held_out.blend_errors()) > ROUGH and (more := rough_candidates(runs)):
        held_out = held_out.joined(cross_validate(runs, more, probes, mapper, lambda share: None))
    held_out, held = held_out.without_collapse(runs.in_tails), len(held_out.points)
    plain = held_out.among(
        name for name, each in held_out.candidates.items() if not each.uses_gradients
    ).blend_errors()
    attempts = []
    # The final fit may use more terms than the folds could afford. If it strays, it is made as they were.
    for larger in (True, False):
        refit = cache(lambda name, larger=larger: held_out.candidates[name].fit(runs, larger))
        expansion, errors, distance, blend = _refitted(runs, held_out, partial(mapper, refit), progress)
        expected = float(np.hypot(rms(errors), distance))
        strayed = np.median([rms(fold - expansion.predict(probes)) for fold in held_out.probed_by(blend)])
        found = max(float(strayed), rms(expansion.predict(runs.points) - runs.values))
        unseen = float(np.sqrt(max(found**2 - rms(errors) ** 2, distance**2)))
        plain_share = sum(
            weight for name, (_, weight) in blend.items() if not held_out.candidates[name].uses_gradients
        )
        unseen = float(
            np.hypot(unseen, max(error_between_levels(runs, expansion), plain_share * held_out.plain_gap))
        )
        attempts.append(
            BlendFit(
                expansion,
                blend,
                held_out.points,
                held_out.folds,
                errors,
                plain,
                unseen,
                held - len(errors),
                held_out.plain_gap,
            )
        )
        if strayed <= _STRAYED * expected + 1e-7:
            break
    return min(attempts, key=lambda attempt: attempt.error)


def _refitted(
    runs: Runs,
    held_out: HeldOut,
    refit: Callable[[Blend], Iterable[CandidateFit]],
    progress: Callable[[float], None],
) -> tuple[Expansion, Array, float, Blend]:
    """The blend refitted on all runs, its held-out errors, what its projection lost, and its weights."""
    blend, errors = held_out.blend(), held_out.blend_errors()
    fits = dict(zip(blend, refit(blend), strict=True))
    progress(_REFITTED)
    parts = [(blend[name][1], fit.expansion(blend[name][0])) for name, fit in fits.items() if fit.expansion]
    error, distance = rms(errors), 0.0
    if others := [(*blend[name], fit) for name, fit in fits.items() if not fit.expansion]:
        projected, distance = project(
            lambda points: np.sum([weight * fit.predict(points)[:, v] for v, weight, fit in others], axis=0),
            runs,
            tolerance=max(0.1 * error, 1e-9),  # which adds 0.5% to the error
        )
        parts.append((1.0, projected))
        polynomials = held_out.among(name for name, each in held_out.candidates.items() if each.polynomial)
        if distance > 0.5 * error and rms(polynomials.blend_errors()) < np.hypot(error, distance):
            # The projection lost what the transforms had gained.
            return _refitted(runs, polynomials, refit, progress)
    return _summed(parts, negligible=max(1e-3 * error, 1e-15)), errors, distance, blend


def common_terms(expansions: list[Expansion]) -> tuple[Array, Array]:
    """All their indices by degree, and each one's coefficients on those: (expansions, terms)."""
    indices, place = np.unique(
        np.vstack([each.basis.indices for each in expansions]), axis=0, return_inverse=True
    )
    C = np.zeros((len(expansions), len(indices)))
    owner = np.repeat(np.arange(len(expansions)), [len(each.basis) for each in expansions])
    C[owner, place.ravel()] = np.concatenate([each.coefficients for each in expansions])
    order = by_degree(indices)
    return indices[order], C[:, order]


def _summed(parts: list[tuple[float, Expansion]], negligible: float) -> Expansion:
    """The weighted sum, less the smallest terms as long as together they are ``negligible``."""
    indices, C = common_terms([part for _, part in parts])
    c = np.array([weight for weight, _ in parts]) @ C
    rising = np.argsort(np.abs(c), kind="stable")
    kept = np.union1d(rising[np.cumsum(c[rising] ** 2) > negligible**2], [0])
    return Expansion(Basis(parts[0][1].basis.families, indices=indices[kept]), c[kept])
