"""Users' arrays as plain ones: a mask or ``pd.NA`` is a gap, and labels say what belongs together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..support import Array, InputError, Limits, real_array

#: The fewest terms that the adaptive fit starts from, for which the matrix must have room.
LEAST_TERMS = 225
_LABELLED = pd.DataFrame | pd.Series


def check_size(runs: int, derivatives: int, limits: Limits) -> None:
    if runs + derivatives > (most := limits.most_rows(LEAST_TERMS)):
        raise InputError(
            f"{runs:,} runs{f' with {derivatives:,} derivatives' * bool(derivatives)} are over the limit of "
            f"{most:,} values and derivatives, which fill a matrix of {limits.matrix_mb:,} MB. Use fewer rows."
        )


def plain(data: Any) -> Any:
    """With NaN for every kind of gap. What is no array of numbers is left for the caller to report."""
    try:
        array = np.asanyarray(data) if hasattr(data, "__array__") else np.ma.asarray(data)
        gaps = np.ma.getmask(array) | (array.dtype == object and pd.isna(np.asarray(array)))
        return np.where(gaps, np.nan, array) if gaps.any() else np.asarray(array)
    except (TypeError, ValueError):
        return data


def _as_columns(data: Any) -> Any:
    return data[:, None] if getattr(data := plain(data), "ndim", 0) == 1 else data


def checked_runs(x: Any, y: Any, gradients: Any, limits: Limits) -> tuple[Array, Array, Array]:
    """x (N, d), y (N, K) and gradients (N, K, d). Only a run without any value may lack its inputs."""
    check_size(len(x) if getattr(x, "ndim", isinstance(x, list)) else 0, 0, limits)
    x = real_array("x", _as_columns(x), (None, None), gaps=True)
    y = real_array("y", _as_columns(y), (len(x), None), gaps=True)
    if y.shape[1] == 0:
        raise InputError("y has no columns. Give at least one output.")
    if len(lacking := np.argwhere(np.isnan(x) & ~np.isnan(y).all(axis=1, keepdims=True))):
        raise InputError(
            f"x{lacking[0].tolist()} is NaN or masked. Fill it in, or make that run's y NaN too."
        )
    shape = (*y.shape, x.shape[1])
    if gradients is None:
        return x, y, np.broadcast_to(np.nan, shape)
    gradients = _as_columns(gradients)
    single = y.shape[1] == 1 and getattr(gradients, "ndim", 0) != 3
    gradients = real_array("gradients", gradients, x.shape if single else shape, gaps=True).reshape(shape)
    check_size(len(x), int(np.sum(~np.isnan(gradients), axis=(0, 2)).max()), limits)
    return x, y, gradients


def paired(**arrays: Any) -> tuple[list[Any], list[str]]:
    """The arrays, with the rows of labelled ones in the order of the first one's labels. Also any warnings."""
    first, *others = [name for name, data in arrays.items() if isinstance(data, _LABELLED)] or [""]
    warnings = []
    for name in others:
        labels, own = arrays[first].index, arrays[name].index
        if own.equals(labels) or len(own) != len(labels):
            continue
        if own.is_unique and labels.is_unique and (places := own.get_indexer(labels)).min() >= 0:
            arrays[name] = arrays[name].iloc[places]
        elif not any(index.equals(pd.RangeIndex(len(own))) for index in (labels, own)):
            warnings.append(
                f"The rows of {first} and {name} have different labels, so they were paired by position. "
                "Give them one index if that is not meant."
            )
    return list(arrays.values()), warnings


def in_order_of(names: Sequence[str] | None, gradients: Any) -> Any:
    """A DataFrame whose columns end in the inputs' names, as a, dy/da or d(y)/d(a) do, in the order of those."""
    if not isinstance(gradients, pd.DataFrame) or names is None:
        return gradients
    ends = [str(column).rstrip(")]") for column in gradients]
    by = [max((n for n in names if end.endswith(str(n).rstrip(")]"))), key=len, default="") for end in ends]
    return gradients.iloc[:, list(map(by.index, names))] if sorted(by) == sorted(names) else gradients


def pandas_names(data: Any) -> list[str] | None:
    """The names of a DataFrame's columns or of a Series, if they are text."""
    if not isinstance(data, _LABELLED):
        return None
    names = list(data.columns) if isinstance(data, pd.DataFrame) else [data.name]
    return names if names and all(isinstance(name, str) for name in names) else None


def by_name(points: Any, names: list[str]) -> Any:
    """Points in a DataFrame, a dict or a Series, with their columns in the order of the names."""
    if isinstance(points, pd.Series) and set(names) <= set(points.index):
        return plain(points[names])
    if not isinstance(points, pd.DataFrame | dict):
        return plain(points)
    if not (missing := [name for name in names if name not in points]):
        return np.stack([plain(points[name]) for name in names], axis=-1)
    unnamed = names == [f"x{k + 1}" for k in range(len(names))]
    # A model that was fitted without names, or columns without any, leave only their order to go by.
    by_order = unnamed or not any(isinstance(column, str) for column in points)
    if isinstance(points, pd.DataFrame) and missing == names and by_order:
        return plain(points)
    raise InputError(f"The points have no column {missing[0]!r}. They need: {', '.join(names)}.")
