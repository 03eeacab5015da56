"""Size limits, checked by arithmetic before anything is allocated."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields

from .checks import InputError

MB = 10**6


@dataclass(frozen=True)
class Limits:
    #: The number of inputs, and the degree.
    d: int
    n: int
    terms: int
    points: int
    trials: int
    matrix_mb: int
    file_mb: int
    unzipped_mb: int
    gramian_terms: int

    def most_rows(self, columns: int) -> int:
        return self.matrix_mb * MB // (8 * max(columns, 1))

    def check_matrix(self, rows: int, columns: int) -> None:
        if rows > self.most_rows(columns):
            raise InputError(
                f"A {rows:,} × {columns:,} matrix takes {8 * rows * columns / MB:,.0f} MB, over the limit "
                f"of {self.matrix_mb:,} MB. At most {self.most_rows(columns):,} rows fit: use fewer points "
                "or a lower degree, or raise GRADL1_MAX_MATRIX_MB."
            )


def largest_fitting(top: int, fits: Callable[[int], bool]) -> int:
    """The largest whole number up to ``top`` that fits (0 if none does), for a monotone ``fits``."""
    low = 0
    while low < top:
        middle = (low + top + 1) // 2
        low, top = (middle, top) if fits(middle) else (low, middle - 1)
    return low


def from_environment(variable: str, default: int) -> int:
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"The environment variable {variable} must be a whole number above 0, not {text!r}.")
    return int(text)


#: The variables that set each limit, after their prefix. The later of two wins.
_VARIABLES = {field.name: (field.name.upper(),) for field in fields(Limits)} | {"n": ("N", "DEGREE")}


def adjusted(limits: Limits, prefix: str) -> Limits:
    """The limits, with those that the environment sets in variables of this prefix."""
    values = dict(vars(limits))
    for name, variables in _VARIABLES.items():
        for variable in variables:
            values[name] = from_environment(prefix + variable, values[name])
    return Limits(**values)


# Only the matrix bounds the core's points and trials.
_CORE = Limits(
    d=200,
    n=100,
    terms=200_000,
    points=10**9,
    trials=10**9,
    matrix_mb=4000,
    file_mb=1000,
    unzipped_mb=1000,
    gramian_terms=20_000,
)


def core_limits() -> Limits:
    """Limits of the library and the commands; ``GRADL1_MAX_<FIELD>`` changes one."""
    return adjusted(_CORE, "GRADL1_MAX_")


def check_allocation(rows: int, columns: int) -> None:
    """Refuse a matrix over the core's limit."""
    if 8 * rows * columns > MB:  # no limit is below 1 MB, so hot paths skip the look-up
        core_limits().check_matrix(rows, columns)
