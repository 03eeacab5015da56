"""Checks users' arrays, and brings them to standard coordinates and unit variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array, InputError, real_array, whole_number
from ..limits import Limits, core_limits
from ..sampling import named_sampling
from .inputs import Input
from .method.runs import Runs

LEAST_RUNS = 3
_LEAST_TERMS = 225
#: A point may lie this share of an input's range outside it, as after rounding in a file.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Prepared:
    """``runs`` holds the ``varying`` inputs alone, and y = offset + scale·value. A constant y has scale 0."""

    runs: Runs
    inputs: list[Input]
    varying: Array
    stretch: Array
    offset: float
    scale: float
    notes: list[str]
    warnings: list[str]

    @property
    def varying_names(self) -> list[str]:
        return [self.inputs[k].name for k in self.varying]


def prepare(
    x: Any,
    y: Any,
    gradients: Any,
    distributions: Sequence[Any] | None,
    names: Sequence[str] | None,
    sampling: str,
    rows: Array | None = None,
    limits: Limits | None = None,
) -> Prepared:
    """``rows`` are the runs' numbers in their file, for messages."""
    x, y, gradients = _arrays(x, y, gradients)
    limits = limits or core_limits()
    d = whole_number("d", x.shape[1], 1, limits.d)
    names = _one_each("names", names, [f"x{k + 1}" for k in range(d)])
    distributions = _one_each("inputs", distributions, [None] * d)
    rows = np.arange(len(x)) if rows is None else rows
    notes, alarms = [], []
    if (failed := np.isnan(y)).any():
        alarms.append(
            f"{failed.sum():,} of {len(y):,} runs have no value and are left out: {listed_rows(rows[failed])}."
        )
        x, y, gradients, rows = x[~failed], y[~failed], gradients[~failed], rows[~failed]
    if (distinct := len(np.unique(x, axis=0))) < LEAST_RUNS:
        raise InputError(
            f"A fit needs values at {LEAST_RUNS} or more different points, and there are {distinct}. Add runs."
        )

    inputs = [_described(*each) for each in zip(names, distributions, x.T, strict=True)]
    varying = np.flatnonzero([not _is_constant(column) for column in x.T])
    if not len(varying):
        raise InputError("No input varies from run to run, so there is nothing to fit.")
    if assumed := [f"{names[k]}: {inputs[k]}" for k in varying if distributions[k] is None]:
        notes.append(
            f"Taken as uniform over the data's range, since no distribution was given: {'; '.join(assumed)}."
        )
    if constant := [names[k] for k in range(d) if k not in varying]:
        alarms.append(
            f"These inputs are constant in the runs, so the model ignores them: {', '.join(constant)}."
        )
    points = np.column_stack([_standard(inputs[k], x[:, k], rows) for k in varying])
    stretch = np.column_stack([inputs[k].stretch(x[:, k]) + np.zeros(len(x)) for k in varying])
    families = tuple(inputs[k].family for k in varying)
    named_sampling(sampling, families)
    for family in families:
        family.recurrence(1)

    offset = float(np.median(y))
    scale = 0.0 if _is_constant(y) else float(np.ptp(y) * np.std((y - offset) / np.ptp(y)))
    if scale == 0:
        notes.append("The output is constant, so it has no Sobol' indices.")
        if np.nan_to_num(gradients[:, varying]).any():
            alarms.append(
                "The gradients contradict the values: they are not zero, though the output is constant."
            )
    unit = scale or np.inf
    runs = Runs(
        families, points, (y - offset) / unit, gradients[:, varying] * stretch / unit, sampling, limits
    )
    limits.check_matrix(len(runs.data), _LEAST_TERMS)
    return Prepared(runs, inputs, varying, stretch, offset, scale, notes, alarms)


def listed_rows(rows: Array) -> str:
    more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:10]))}{more}"


def _arrays(x: Any, y: Any, gradients: Any) -> tuple[Array, Array, Array]:
    x = real_array("x", _as_columns(x), (None, None))
    y = real_array("y", _as_columns(y), (len(x), None), gaps=True)
    if y.shape[1] != 1:
        raise InputError(f"y has {y.shape[1]} columns. Fit the outputs one by one.")
    gradients = np.full(x.shape, np.nan) if gradients is None else _as_columns(gradients)
    return x, y[:, 0], real_array("gradients", gradients, x.shape, gaps=True)


def _as_columns(data: Any) -> Any:
    try:
        return np.asarray(data)[:, None] if np.ndim(data) == 1 else data
    except ValueError:  # ragged, which the caller reports
        return data


def _one_each(name: str, given: Any, default: list[Any]) -> list[Any]:
    if given is None:
        return default
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(default):
        raise InputError(f"{name} must be a list with one entry for each of the {len(default)} columns of x.")
    return list(given)


def _is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= 1e-14 * np.abs(values).max())


def _described(name: str, distribution: Any, column: Array) -> Input:
    if _is_constant(column):
        return Input(name, "constant", (), float(column[0]), 1.0)
    if distribution is None:
        return Input(name, "uniform", (), float(column.min()), float(np.ptp(column)))
    if isinstance(distribution, Input):
        return Input(name, distribution.kind, distribution.shapes, distribution.loc, distribution.scale)
    return Input.of(name, distribution)


def _standard(described: Input, column: Array, rows: Array) -> Array:
    z, family = described.standard(column), described.family
    low, high = family.quantile(np.array([1e-15, 1 - 1e-15]))
    slack = _ROUNDING * np.diff(family.quantile(np.array([0.01, 0.99])))[0]
    ends = np.where(np.isfinite(family.support), family.support, [low, high])
    if (outside := (z < ends[0] - slack) | (z > ends[1] + slack)).any():
        i = outside.argmax()
        raise InputError(
            f"Row {rows[i]}: {described.name} = {column[i]:g} cannot come from {described}. Check the distribution "
            "and the unit."
        )
    return z
