"""``fit``: from runs in physical units to validated surrogates."""

import contextvars
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..support import InputError, available_cores, limit_blas_threads, whole_number
from .arrays import pandas_names
from .components import fit_together, screened_alike
from .consistency import contradictions
from .method.paper import L1, chosen_method
from .method.projection import rms
from .method.runs import MAX_TERMS
from .method.selection import Mapper
from .model import Surrogate
from .outputs import Surrogates
from .plateaus import with_plateau_warnings
from .predictor import FEW_OUTPUTS, SurrogateWarning
from .preparation import Options, Prepared, prepare
from .screening import screened
from .single import Progress, fit_output, full_basis, make_surrogate
from .tables.numbers import missing_values

#: A fold has about this many costly candidates to fit at once.
_MOST_WORKERS = 4


def fit(
    x: Any,
    y: Any,
    gradients: Any = None,
    inputs: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    sampling: str = "natural",
    names: Sequence[str] | None = None,
    output: str | Sequence[str] | None = None,
    derivatives: str = "physical",
    keep_outliers: bool = False,
    groups: Any = None,
    input_groups: Mapping[str, Sequence[str]] | None = None,
    progress: Callable[[float], None] | None = None,
    workers: int | None = None,
    method: str = "auto",
    degree: int | None = None,
    index_set: str = "total-degree",
    q_norm: float = 1.0,
    penalty: str = "plain",
    sigma: float | str = "cv",
    max_terms: int = MAX_TERMS,
    missing: float | Sequence[float] = (),
) -> Surrogate | Surrogates:
    """A polynomial chaos expansion of simulator runs, chosen by cross-validation over whole designs.

    Parameters
    ----------
    x : (N, d) points in physical units. A DataFrame also gives the inputs their names.
    y : (N,) values, or (N, K) for K outputs. NaN, ``pd.NA`` or a mask marks a failed run, which is
        reported and left out. Rows of pandas objects are paired by their labels.
    gradients : (N, d) derivatives ∂y/∂xₖ, or (N, K, d). The same marks mean not observed.
    inputs : one ``scipy.stats`` distribution an input, or text such as ``"normal(0, 0.1)"``.
        None, for all or for one, means uniform over the data's range. A dict has them by name.
    sampling : ``"natural"`` if the points were drawn from those distributions, or ``"chebyshev"``.
    names, output : what the inputs and the outputs are called in messages and files.
    derivatives : ``"physical"``, or what else they are by: ``"scaled"`` for inputs scaled to [−1, 1], ``"unit"``
        for [0, 1], ``"standardised"`` or ``"log"``.
    keep_outliers : True keeps the few entries that contradict all the others, which are otherwise left out.
    groups : (N,) labels. Runs with one label are held out together, such as those of one design in a sweep.
        By default, designs are found from the points.
    input_groups : lists of inputs by name, such as ``{"shape": ["x1", "x2"]}``, for the model's ``group_sobol()``.
    progress : called with the share of the work that is done.
    workers : threads; by default all cores, up to four. The result does not depend on it.
    method : ``"auto"`` blends the best of several fits. ``"l1"`` is the paper's estimator, with the settings below.
    degree, index_set, q_norm : its terms, as in :class:`Basis`. By default there are up to three for each row.
    penalty : ``"plain"``, ``"weighted"``, ``"reweighted"`` or ``"both"``.
    sigma : the norm that the weighted residuals may have, in the output's units, or ``"cv"`` to cross-validate it.
    max_terms : about the most terms of the blend. A note or a warning says if more would help.
    missing : numbers that stand for no result in y and the gradients, such as −1.

    Returns
    -------
    A ``Surrogate``, or ``Surrogates`` for K > 1 outputs. What looks wrong in the data is issued as a
    ``SurrogateWarning``, and kept in the result's ``warnings``. Its ``fix`` has the arguments that would settle it.

    Raises
    ------
    InputError : for a wrong shape or option, an infinite entry, a gap in x, a point that cannot come from its
        distribution, values at fewer than 3 different points, or data over the size limits.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 2, 9)
    >>> model = fit(x, x**2, 2 * x, ["uniform(0, 2)"])
    >>> print(f"{model.predict(1.5):.3f} {model.mean:.3f}")
    2.250 1.333
    """
    l1 = chosen_method(
        method, degree=degree, index_set=index_set, q_norm=q_norm, penalty=penalty, sigma=sigma
    )
    options = Options(
        sampling, derivatives, keep_outliers, l1=l1, max_terms=max_terms, missing=missing_values(missing)
    )
    prepared = prepare(x, y, gradients, inputs, names, options, groups=groups, input_groups=input_groups)
    outputs = _output_names(pandas_names(y) or "y" if output is None else output, len(prepared))
    models = Surrogates(fit_outputs(prepared, outputs, options, workers, progress or (lambda share: None)))
    for message in models.warnings[:20]:
        warnings.warn(message, SurrogateWarning, stacklevel=2)
    return models if len(models) > 1 else models[0]


def _output_names(given: str | Sequence[str], count: int) -> list[str]:
    if isinstance(given, str):
        return [given] if count == 1 else [f"{given}{k + 1}" for k in range(count)]
    if len(set(given)) != count or len(given) != count:
        raise InputError(
            f"output must be one name, or a list of different names for the {count} columns of y."
        )
    return [str(name) for name in given]


def fit_outputs(
    prepared: Sequence[Prepared],
    outputs: Sequence[str],
    options: Options,
    workers: int | None,
    progress: Progress,
) -> list[Surrogate]:
    prepared = with_plateau_warnings(prepared, outputs)
    models: dict[int, Surrogate] = {}
    patterns: dict[tuple[tuple[bytes, bytes], bool], list[int]] = {}
    for k, data in enumerate(prepared):
        patterns.setdefault((data.pattern, data.scale > 0), []).append(k)

    def step(count: int) -> Progress:
        return lambda share: progress((len(models) + count * share) / len(prepared))

    with threads(workers) as mapper:
        for (_, varies), group in patterns.items():
            if varies and len(group) > FEW_OUTPUTS and not options.l1:
                alike = [prepared[k] for k in group]
                alike = alike if options.keep_outliers else screened_alike(alike, mapper)
                if fits := fit_together(alike, mapper, step(len(group))):
                    basis = full_basis(alike[0], fits[0].result.expansion.basis)
                    models |= {
                        k: make_surrogate(data, found, basis, outputs[k])
                        for k, data, found in zip(group, alike, fits, strict=True)
                    }
                    continue
            for k in group:
                data = prepared[k] if options.keep_outliers else screened(prepared[k], outputs[k])
                models[k] = _alone(data, outputs[k], mapper, step(1), options.l1)
    progress(1.0)
    return [models[k] for k in range(len(prepared))]


def _alone(data: Prepared, output: str, mapper: Mapper, progress: Progress, l1: L1 | None) -> Surrogate:
    found = fit_output(data, mapper, progress, l1)
    expansion, error = found.result.expansion, max(found.error, rms(found.result.errors))
    if data.scale:
        messages = contradictions(data.runs, expansion, error, data.varying_names, data.stretch)
        data = replace(data, warnings=data.warnings + messages)
    return make_surrogate(data, found, full_basis(data, expansion.basis), output)


@contextmanager
def threads(workers: int | None) -> Iterator[Mapper]:
    """A ``map`` over threads that obey the caller's stop signal."""
    count = min(available_cores(), _MOST_WORKERS) if workers is None else whole_number("workers", workers, 1)
    with threadpool_limits(1), ThreadPoolExecutor(count, initializer=limit_blas_threads) as pool:

        def mapper(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
            context = contextvars.copy_context()
            return (
                map(function, items)
                if count == 1
                else pool.map(lambda item: context.copy().run(function, item), items)
            )

        try:
            yield mapper
        except np.linalg.LinAlgError:
            raise InputError(
                "The data span too many orders of magnitude to fit. Look for wild entries."
            ) from None
