"""``fit``: from runs in physical units to a validated surrogate."""

import contextvars
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..basis import Basis
from ..checks import Array, InputError, one_of, whole_number
from ..expansion import Expansion
from ..indices import by_degree
from ..limits import available_cores
from .consistency import contradictions
from .method.candidates import Fitted, candidates
from .method.projection import project, rms
from .method.runs import Runs
from .method.selection import Blend, HeldOut, cross_validate
from .model import Surrogate, SurrogateWarning, Validation
from .preparation import Prepared, prepare

SAMPLINGS = ("natural", "chebyshev", "auto")
_SHARE_OF_VALIDATION = 0.65


def fit(
    x: Any,
    y: Any,
    gradients: Any = None,
    inputs: Sequence[Any] | None = None,
    *,
    sampling: str = "natural",
    names: Sequence[str] | None = None,
    output: str = "y",
    progress: Callable[[float], None] | None = None,
    workers: int | None = None,
) -> Surrogate:
    """A polynomial chaos expansion of simulator runs, chosen by cross-validation over whole points.

    Parameters
    ----------
    x : (N, d) points, in physical units.
    y : (N,) values. NaN marks a failed run, which is reported and left out.
    gradients : (N, d) derivatives ∂y/∂xₖ. NaN marks one that is not observed.
    inputs : one frozen ``scipy.stats`` distribution an input, or text such as ``"normal(0, 0.1)"``.
        None, for all or for one, means uniform over the data's range.
    sampling : ``"natural"`` if the points were drawn from those distributions, or ``"chebyshev"``.
    names, output : what the inputs and the output are called in messages and files.
    progress : called with the share of the work that is done.
    workers : threads; all cores by default. The result does not depend on it.

    What looks wrong in the data is raised as ``SurrogateWarning``, and kept in the result's ``warnings``.
    """
    prepared = prepare(x, y, gradients, inputs, names, one_of("sampling", sampling, SAMPLINGS))
    model = fit_prepared(prepared, output, progress, workers)
    for message in model.warnings:
        warnings.warn(message, SurrogateWarning, stacklevel=2)
    return model


def fit_prepared(
    data: Prepared, output: str, progress: Callable[[float], None] | None = None, workers: int | None = None
) -> Surrogate:
    report = progress or (lambda share: None)
    workers = min(available_cores(), 4) if workers is None else whole_number("workers", workers, 1)
    runs, alarms = data.runs, list(data.warnings)
    if data.scale == 0:
        expansion, held = Expansion(Basis(runs.families, 0), [0.0]), np.arange(len(runs))
        errors = plain_errors = np.zeros(len(runs))
        distance, blend = 0.0, Blend()
    else:
        with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:

            def mapper(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
                if workers == 1:
                    return map(function, items)
                context = contextvars.copy_context()  # so that the threads obey the caller's stop signal
                return pool.map(lambda item: context.copy().run(function, item), items)

            ways = candidates(runs)
            refit = cache(lambda name: ways[name].fit(runs, True))
            try:
                judged = cross_validate(
                    runs, ways, mapper, lambda share: report(_SHARE_OF_VALIDATION * share)
                )
                expansion, errors, distance, blend = _final(runs, judged, partial(mapper, refit), report)
            except np.linalg.LinAlgError:
                raise InputError(
                    "The data span too many orders of magnitude to fit. Look for wild entries."
                ) from None
        held = judged.points
        plain_errors = judged.among(name for name in ways if not ways[name].uses_gradients).honest_errors()
    # What the projection loses, it would lose for a fit of the values alone too.
    error, plain_error = (float(np.hypot(rms(each), distance)) for each in (errors, plain_errors))
    if data.scale:
        alarms += contradictions(runs, expansion, error, data.varying_names, data.stretch)
    if error > 0.5:
        alarms.append(
            f"The held-out error is {error:.0%} of the output's spread. Add runs before relying on it."
        )
    actual = data.offset + data.scale * runs.values[held]
    validation = Validation(
        error,
        plain_error if runs.is_derivative.any() else error,
        len(runs),
        int(runs.is_derivative.sum()),
        actual,
        actual + data.scale * errors,
        actual + data.scale * plain_errors,
        {name: weight for name, (_, weight) in blend.items()},
    )
    indices = np.zeros((len(expansion.basis), len(data.inputs)), int)
    indices[:, data.varying] = expansion.basis.indices
    coefficients = data.scale * expansion.coefficients
    coefficients[0] += data.offset
    report(1.0)
    return Surrogate(data.inputs, indices, coefficients, output, validation, data.notes, alarms)


def _final(
    runs: Runs, judged: HeldOut, refit: Callable[[Blend], Iterable[Fitted]], report: Callable[[float], None]
) -> tuple[Expansion, Array, float, Blend]:
    """The blend refitted on all runs, its held-out errors, what its projection lost, and its weights."""
    blend, errors = judged.blend(), judged.honest_errors()
    fits = dict(zip(blend, refit(blend), strict=True))
    report(0.85)
    parts = [(blend[name][1], fit.expansion(blend[name][0])) for name, fit in fits.items() if fit.expansion]
    error, distance = rms(errors), 0.0
    if others := [(*blend[name], fit) for name, fit in fits.items() if not fit.expansion]:
        projected, distance = project(
            lambda points: np.sum([weight * fit.predict(points)[:, v] for v, weight, fit in others], axis=0),
            runs,
            tolerance=max(0.1 * error, 1e-9),
        )
        parts.append((1.0, projected))
        polynomials = judged.among(name for name, way in judged.ways.items() if way.polynomial)
        if distance > 0.5 * error and rms(polynomials.honest_errors()) < np.hypot(error, distance):
            # The projection lost what the transforms had gained.
            return _final(runs, polynomials, refit, report)
    return _summed(parts, negligible=max(1e-3 * error, 1e-15)), errors, distance, blend


def _summed(parts: list[tuple[float, Expansion]], negligible: float) -> Expansion:
    """The weighted sum, by degree, less the smallest terms as long as together they are ``negligible``."""
    indices, place = np.unique(
        np.vstack([part.basis.indices for _, part in parts]), axis=0, return_inverse=True
    )
    c = np.bincount(place.ravel(), np.concatenate([weight * part.coefficients for weight, part in parts]))
    rising = np.argsort(np.abs(c), kind="stable")
    kept = np.union1d(rising[np.cumsum(c[rising] ** 2) > negligible**2], [0])
    kept = kept[by_degree(indices[kept])]
    return Expansion(Basis(parts[0][1].basis.families, indices=indices[kept]), c[kept])
