"""Derivatives that were taken by scaled inputs, as many solvers and optimisers do."""

from collections.abc import Callable, Sequence

import numpy as np

from ..functions.inputs import Input
from ..support import Array, InputError
from .advice import Advice, Remedy
from .chords import chord_error, neighbour_pairs, predicted_changes


def _width(described: Input, column: Array) -> float:
    """Of the input's range, or of the runs' if it has no ends."""
    return float(np.ptp(described.limits if described.family.bounded else column))


def _deviation(described: Input, column: Array) -> float:
    return float(described.physical(described.family.quantile((np.arange(20_000) + 0.5) / 20_000)).std())


#: For each unit, what the derivatives are by, and dx/du for that coordinate u.
UNITS: dict[str, tuple[str, Callable[[Input, Array], Array | float]]] = {
    "physical": ("the inputs themselves", lambda described, column: 1.0),
    "scaled": ("inputs scaled to [−1, 1]", lambda described, column: _width(described, column) / 2),
    "unit": ("inputs scaled to [0, 1]", _width),
    "standardised": ("inputs over their standard deviations", _deviation),
    "log": ("the inputs' logarithms", lambda described, column: column),
}


def _factors(unit: str, inputs: Sequence[Input], x: Array) -> Array:
    return np.column_stack(
        [UNITS[unit][1](each, column) + 0 * column for each, column in zip(inputs, x.T, strict=True)]
    )


def in_physical_units(unit: str, inputs: Sequence[Input], x: Array, gradients: Array) -> Array:
    if unit == "log" and not x.all():
        raise InputError(
            "Derivatives by logarithms need inputs other than 0. Check the unit of the derivatives."
        )
    return gradients if unit == "physical" else gradients / _factors(unit, inputs, x)


def unit_warnings(inputs: Sequence[Input], x: Array, y: Array, gradients: Array) -> Sequence[str]:
    """Names another unit, if the derivatives agree far better with the values in that."""
    whole = np.flatnonzero(~np.isnan(gradients).any(axis=1))[:400]
    if len(whole) < 6:
        return []
    x, y, gradients = x[whole], y[whole], gradients[whole]
    i, j = pairs = neighbour_pairs(x)

    def error(unit: str) -> float:
        with np.errstate(all="ignore"):
            return chord_error(
                y[j] - y[i], predicted_changes(x, gradients / _factors(unit, inputs, x), pairs)
            )

    # Below this, the derivatives are as good as the trapezoid rule can show.
    if (given := error("physical")) < 0.15:
        return []
    best = min(UNITS, key=error)
    text = f"The derivatives seem to be by {UNITS[best][0]}, not in the units of the columns."
    return [Advice(text, Remedy("convert them", {"derivatives": best}))] * (
        error(best) < min(given / 3, 0.35)
    )
