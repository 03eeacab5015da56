"""The axes that a study can run against, and the values that it takes along each if the user names none."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gradl1_core.families import Family
from gradl1_core.indices import IndexSet
from gradl1_core.sampling import SAMPLINGS

from ..support import largest_fitting, real_number, whole_number
from .sizes import Size


class Axis(NamedTuple):
    label: str
    #: The settings that take each value of the sweep.
    settings: tuple[str, ...]
    #: For real numbers, which start at 0, the highest. The others are whole numbers from 1.
    highest: float | None = None

    def checked(self, value: Any) -> Any:
        if self.highest:
            return real_number("values", value, 0, self.highest)
        return whole_number("values", value, 1, 10**9)


AXES = {
    "N": Axis("sample points N", ("N",)),
    "n": Axis("degree n", ("n",)),
    "M": Axis("terms M", ("n",)),
    "d": Axis("dimension d", ("d",)),
    "gradients": Axis("gradient percentage", ("gradients",), 100),
    "noise": Axis("noise", ("noise", "gradient_noise"), 10**6),
    "s": Axis("sparsity s", ("s",)),
}

_ROUND_TOPS = (10, 20, 30, 40, 60, 80, 100, 120, 160, 200, 300, 400, 600, 800, 1000, 1200, 1600, 2000)
#: Up to these, a sweep of d or n takes a second or so. The work of a dense solve is about rows² × terms.
_LIVE_TERMS, _LIVE_WORK, _LIVE_INPUTS = 2000, 6e7, 20


#: Christoffel sampling reaches into the tails, which keeps an unbounded input's polynomials apart up to this degree.
_CHRISTOFFEL_DEGREE = 14


def default_values(axis: str, size: Size, families: Sequence[Family], top: float) -> Sequence[float]:
    """Stored links and study files rely on these. ``top`` is how far N or s should reach."""
    if axis in ("N", "s"):
        top = next((round_top for round_top in _ROUND_TOPS if round_top >= top), int(top))
        steps = _steps(int(top))
        # Gradients put the transition at small N, where points are cheap too.
        finer = range(steps.step // 2, int(top) // 3, steps.step) if axis == "N" and steps.step >= 6 else ()
        return [*finer, *steps]
    if axis == "M":
        return _steps(_degree_within(max(size.n + 2, 2 * size.n), 4 * size.terms, families, size.index_set))
    if axis == "n":  # a click on the plot sets n, so the range should not hang on it
        usual = companion_degree(families, size.index_set, "christoffel")
        last = max(
            _degree_within(max(usual + 2, 3 * usual // 2), _LIVE_TERMS, families, size.index_set), size.n
        )
        return range(step := -(-last // 15), last + 1, step)
    if axis == "d":
        return [d for d in range(1, last_live_dimension(size) + 1) if d <= 6 or d % 2 == 0]
    return range(0, 101, 10) if axis == "gradients" else [0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1]


def _steps(top: int) -> range:
    """Ten or twelve even ones."""
    step = -(-top // (12 if top % 12 == 0 else 10))
    return range(step, top + 1, step)


def _degree_within(highest: int, most_terms: int, families: Sequence[Family], index_set: IndexSet) -> int:
    top = index_set.highest_degree(len(families), highest, most_terms)
    return max(min([top, *(family.highest_degree(top) for family in set(families))]), 1)


def last_live_dimension(size: Size) -> int:
    def is_live(d: int) -> bool:
        rows, terms = size._replace(d=d).rows, size._replace(d=d).terms
        return terms <= _LIVE_TERMS and rows * min(rows, terms) * terms <= _LIVE_WORK

    return largest_fitting(_LIVE_INPUTS, is_live)


def companion_degree(families: Sequence[Family], index_set: IndexSet, sampling: str = "auto") -> int:
    """A degree that is quick and instructive with these inputs. It gives the paper's own pairs of d and n."""
    # The paper has M = 231 and 286 up to d = 3, and at most 462 beyond.
    most_terms = 300 if len(families) <= 3 else 462
    least = _CHRISTOFFEL_DEGREE * SAMPLINGS[sampling].reaches_tails
    highest = min(max(family.comfortable_degree, least * (not family.bounded)) for family in families)
    return _degree_within(highest, most_terms, families, index_set)
