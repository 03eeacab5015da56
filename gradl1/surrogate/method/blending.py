"""From runs to one expansion: judge the candidates, refit the best blend, and check what came of that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from gradl1_core import Basis, Expansion, sample_points
from gradl1_core.indices import by_degree

from ...support import Array
from .candidates import CandidateFit, candidates, rough_candidates
from .grids import error_from_slopes
from .projection import points_near, project, rms
from .runs import Runs
from .selection import ROUGH, Blend, HeldOut, Mapper, cross_validate

#: Shares of the time, for the progress bar: when the folds are done, and when the refit is.
_VALIDATED, _REFITTED = 0.65, 0.85
#: The final fit is compared with the folds' fits at this many fresh points.
_PROBES = 1000
#: It should differ from them by about their own error. Beyond this multiple, it is not the model that was judged.
_STRAYED = 2


@dataclass(frozen=True)
class BlendFit:
    expansion: Expansion
    blend: Blend
    #: The runs that were held out, their folds, and the errors there of the blend and of the values-only one.
    held: Array
    folds: Array
    errors: Array
    plain_errors: Array
    #: How far each fold's fit is from the final one, as an RMS over the probes.
    distances: Array
    #: What the projection lost, and the errors of the blend and of the values-only one between a grid's levels.
    lost: float = 0.0
    gap: float = 0.0
    plain_gap: float = 0.0
    #: The runs of a fold that collapsed.
    set_aside: int = 0
    #: What the user should be told of how it was made.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def probe_points(runs: Runs, representative: bool) -> Array:
    """Fresh points from the inputs' distributions, or near the runs if those are not like them."""
    rng = np.random.default_rng(2)
    if representative:
        return sample_points(Basis(runs.families, 0), _PROBES, "natural", rng)
    return points_near(runs, _PROBES, rng)


def fit_blend(runs: Runs, probes: Array, mapper: Mapper, progress: Callable[[float], None]) -> BlendFit:
    held_out = cross_validate(
        runs, candidates(runs), probes, mapper, lambda share: progress(_VALIDATED * share)
    )
    if rms(held_out.blend_errors()) > max(ROUGH, held_out.usual_gap) and (more := rough_candidates(runs)):
        held_out = held_out.joined(
            cross_validate(runs, more, probes, mapper, lambda share: None, held_out.usual_gap)
        )
    held_out, held = held_out.without_collapse(runs.in_tails), len(held_out.points)
    plain = held_out.among(name for name, each in held_out.candidates.items() if not each.uses_gradients)
    refit = cache(lambda name: held_out.candidates[name].fit(runs, True))
    return replace(
        _refitted(runs, held_out, probes, partial(mapper, refit), progress),
        plain_errors=plain.blend_errors(),
        plain_gap=plain.gap_of(plain.blend()),
        set_aside=held - len(held_out.points),
    )


def _trusted(
    final: CandidateFit, held_out: HeldOut, name: str, variant: int, probes: Array
) -> list[CandidateFit]:
    """The fit to all runs. If that has strayed from the folds' fits, the half of those that agree best."""
    folds = held_out.probed[name][:, :, variant]
    middle = np.median(folds, axis=0)
    distances = [rms(fold - middle) for fold in folds]
    errors = rms(held_out.errors[name][:, variant]), np.median(distances), held_out.gaps[name][variant]
    if rms(final.predict(probes)[:, variant] - middle) <= _STRAYED * np.linalg.norm(errors) + 1e-7:
        return [final]
    return [held_out.fits[name][fold] for fold in np.argsort(distances)[: -(-len(folds) // 2)]]


def _refitted(
    runs: Runs,
    held_out: HeldOut,
    probes: Array,
    refit: Callable[[Blend], Iterable[CandidateFit]],
    progress: Callable[[float], None],
) -> BlendFit:
    """The best blend, refitted on all runs and made one expansion."""
    blend, errors = held_out.blend(), held_out.blend_errors()
    finals = list(refit(blend))
    members = [
        (weight / len(fits), variant, fit)
        for (name, (variant, weight)), final in zip(blend.items(), finals, strict=True)
        for fits in [_trusted(final, held_out, name, variant, probes)]
        for fit in fits
    ]
    progress(_REFITTED)

    def weighted(some: list[tuple[float, int, CandidateFit]], points: Array) -> Array:
        return np.sum([weight * fit.predict(points)[:, variant] for weight, variant, fit in some], axis=0)

    parts = [(weight, fit.expansion(variant)) for weight, variant, fit in members if fit.expansion]
    final, gap, lost = weighted(members, probes), held_out.gap_of(blend), 0.0
    distances = np.array([rms(fold - final) for fold in held_out.probed_by(blend)[np.unique(held_out.folds)]])
    error = min(rms(errors), float(np.median(distances)) or np.inf)
    if others := [member for member in members if not member[2].expansion]:
        # This tolerance adds 0.5% to the error.
        projected = project(partial(weighted, others), runs, max(0.1 * error, 0.03 * gap, 1e-9))
        parts.append((1.0, projected))
        lost = rms(projected.predict(probes) - weighted(others, probes))
        polynomials = held_out.among(name for name, each in held_out.candidates.items() if each.polynomial)
        rival = np.hypot(rms(polynomials.blend_errors()), polynomials.gap_of(polynomials.blend()))
        if lost > 0.5 * rms(errors) and rival < np.linalg.norm([rms(errors), lost, gap]):
            # The projection lost what the transforms had gained.
            return _refitted(runs, polynomials, probes, refit, progress)
    expansion = _summed(parts, negligible=max(1e-3 * error, 1e-15))
    if not all(held_out.candidates[name].uses_gradients for name in blend):
        # The gap of a fit to the values alone knows nothing of the slopes.
        gap = max(gap, error_from_slopes(runs, expansion.basis, expansion.coefficients[None], runs.data)[0])
    # The share that is the folds' own fits has gained nothing from the last runs.
    gap = float(np.hypot(gap, rms(errors) * sum(weight for weight, _, fit in members if fit not in finals)))
    return BlendFit(expansion, blend, held_out.points, held_out.folds, errors, errors, distances, lost, gap)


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
