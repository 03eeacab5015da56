"""Which algorithms the default solver runs. docs/solvers.md has the same conditions as a table."""

from collections.abc import Iterator
from enum import Enum

from .problem import ILL_CONDITIONED, Problem

#: Beyond this order, one factorisation takes too long for a stop to wait for.
_MOST_FACTORISED = 2500
#: A tableau has all the columns, so it pays up to this many for each row, or while it fits the processor's cache.
_COLUMNS_A_ROW, _CACHED_ENTRIES = 6, 150_000
#: Other libraries' solvers take seconds beyond this many entries, so they are not tried as a last resort.
_LAST_RESORT_ENTRIES = 300_000


class Algorithm(Enum):
    HOMOTOPY = "homotopy"
    QR = "QR"
    SIMPLEX = "simplex"
    WHITENED = "whitened homotopy"
    HIGHS = "HiGHS"
    NEAREST_FIT = "nearest fit"
    SPGL1 = "SPGL1"
    TABLEAU = "tableau"
    GRAM = "Gram matrix"
    REDUCED = "reduced tableau"


def choose_algorithms(problem: Problem) -> Iterator[Algorithm]:
    """In the order in which they are tried. A costly condition is looked at only after those before it have failed."""
    m, M = problem.A.shape
    is_small = m * M <= _LAST_RESORT_ENTRIES
    if problem.in_sweep:
        if m < M:
            tableau_pays = m <= _MOST_FACTORISED and (_COLUMNS_A_ROW * m >= M or m * M <= _CACHED_ENTRIES)
            yield Algorithm.TABLEAU if tableau_pays else Algorithm.SIMPLEX
        if M <= _MOST_FACTORISED:
            yield from (Algorithm.REDUCED,) if m < M else (Algorithm.GRAM, Algorithm.REDUCED)
    elif problem.sigma > 0:
        yield from (Algorithm.HOMOTOPY, Algorithm.NEAREST_FIT)
        if is_small and problem.spectrum.is_clear:
            yield Algorithm.SPGL1
    else:
        if m < M:
            yield from (Algorithm.HOMOTOPY, Algorithm.SIMPLEX)
        elif problem.known is None:
            yield from (Algorithm.QR, Algorithm.HOMOTOPY)
        else:
            yield from (Algorithm.HOMOTOPY, Algorithm.QR)
        if not problem.is_beyond_proof:
            yield Algorithm.WHITENED
            if is_small and problem.spectrum.condition_of_range < ILL_CONDITIONED:
                yield Algorithm.HIGHS
