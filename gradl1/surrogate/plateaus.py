"""Many runs with exactly the same value are a failure code or a floor, and a polynomial fits neither."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from ..support import Array
from .advice import Advice, Remedy
from .method.learner import learn
from .method.projection import rms
from .preparation import LEAST_RUNS, Prepared

#: How often rounding, or an input without effect, may repeat a value this much by chance.
_CHANCE = 1e-3
#: A value's count is compared with those of this many values nearest to it, and must be three times their median.
_NEIGHBOURS = 20
#: The other runs explain a value if they predict it to this share of their standard deviation. On a grid, a whole
#: level may have one value, as at a speed of zero. They must extrapolate to that, and may err by the second share.
_EXPLAINED, _EXPLAINED_ON_GRID = 0.02, 0.2


def with_plateau_warnings(prepared: Sequence[Prepared], outputs: Sequence[str]) -> list[Prepared]:
    found = []
    # Of many outputs that have a value in the same runs, the first stands for all.
    explained: dict[tuple[bytes, bytes, float], bool] = {}
    for data, output in zip(prepared, outputs, strict=True):
        warnings, plateaus = [], _plateaus(data) if data.scale else []
        for tied in plateaus:
            value = _as_written(data, tied)
            if (key := (data.rows.tobytes(), tied.tobytes(), value)) not in explained:
                explained[key] = _is_explained(data, tied, ~np.any(plateaus, axis=0))
            if not explained[key]:
                warnings.append(_warning(data, tied, value, output))
        found.append(replace(data, warnings=data.warnings + warnings))
    return found


def _plateaus(data: Prepared) -> list[Array]:
    """For each value that is far more common than those around it, the runs that have it. At most three."""
    runs = data.runs
    if len(np.unique(runs.values)) > len(runs) - 2:
        return []
    distinct = np.unique(runs.points, axis=0, return_index=True)[1]
    values, counts = np.unique(runs.values[distinct], return_counts=True)
    found = []
    for place in np.argsort(-counts, kind="stable")[:3]:
        around = counts[
            np.argsort(np.abs(np.arange(len(values)) - place), kind="stable")[1 : _NEIGHBOURS + 1]
        ]
        if len(around) < LEAST_RUNS or counts[place] < 3 * np.median(around):
            continue
        # Repeats by chance are Poisson's. The rate leaves out a second plateau, such as a ceiling.
        usual = np.minimum(around, 3 * np.median(around)) - 1
        if len(values) * special.gammainc(counts[place] - 1, (2 * usual.sum() + 1) / len(usual)) < _CHANCE:
            found.append(runs.values == values[place])
    return found


def _as_written(data: Prepared, tied: Array) -> float:
    """The value in the user's units, without the rounding error of standardising it."""
    value = float(data.data[0][tied][0])
    return 0.0 if abs(value) < 1e-14 * abs(data.offset) else float(f"{value:.12g}")


def _is_explained(data: Prepared, tied: Array, ordinary: Array) -> bool:
    runs, others = data.runs, data.runs.subset(ordinary)
    if len(others) < LEAST_RUNS or not (scale := others.values.std()):
        return False
    centre = np.median(others.values)
    others = replace(others, values=(others.values - centre) / scale, gradients=others.gradients / scale)
    learner, points = learn(others, warped=False), runs.points[tied]
    residual = rms(learner.expansion().predict(points) - (runs.values[tied] - centre) / scale)
    return residual < (_EXPLAINED_ON_GRID if np.isfinite(runs.resolved_degrees).any() else _EXPLAINED)


def _warning(data: Prepared, tied: Array, value: float, output: str) -> str:
    level, others = data.runs.values[tied][0], data.runs.values[~tied]
    limit = "a floor" if level < others.min() else "a ceiling" if level > others.max() else "a plateau"
    return Advice(
        f"{output} is exactly {value:.12g} in {tied.sum():,} of {len(tied):,} runs, which a polynomial cannot follow. "
        f"If it is {limit}, probabilities and quantiles near it cannot be trusted. It may also mark a failed run.",
        Remedy("leave those runs out", {"missing": value}),
    )
