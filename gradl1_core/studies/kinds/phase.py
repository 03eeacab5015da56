"""Recovery probability over a plane: N × s, or N × gradient percentage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...checks import Array, InputError, one_of, whole_number
from ...sampling import derivative_count
from ..spec import Task
from .recovery import RecoveryStudy

_SIDE = 20
#: The plane fills in three passes, each over every so-manyth row and column.
STRIDES = (4, 2, 1)
#: The coarsest pass is first run with this few trials.
_GLIMPSE_TRIALS = 3


@dataclass(frozen=True, kw_only=True)
class PhaseStudy(RecoveryStudy):
    """``values`` are the N of the columns, and ``levels`` the s or percentage (``versus``) of the rows."""

    kind = "phase"
    axes = ("N",)  # type: ignore[assignment]

    versus: str = "s"
    levels: tuple[int, ...] = ()
    trials: int = 25

    def _check(self) -> None:
        super()._check()
        by_sparsity = one_of("versus", self.versus, ("s", "gradients")) == "s"
        top = min(max(_SIDE, -(-2 * self.s // _SIDE) * _SIDE), self.terms)
        default = (
            np.unique(np.ceil(np.linspace(0, top, _SIDE + 1)[1:])) if by_sparsity else np.arange(0, 101, 5)
        )
        levels = self._listed("levels") or default.astype(int)
        low, high = (1, self.terms) if by_sparsity else (0, 100)
        self._set(levels=tuple(sorted({whole_number("levels", level, low, high) for level in levels})))
        if len(self.levels) > 1000:
            raise InputError("levels has more than 1,000 entries. Use a coarser grid.")

    def _default_values(self) -> Sequence[int]:
        step = int(np.ceil(max(self._likely_top(), self.N) / _SIDE))
        return range(step, step * _SIDE + 1, step)

    def rows_at(self, N: Any) -> Any:
        swept = N + derivative_count(N, self.d, self.levels[-1] if self.versus == "gradients" else 0)
        return np.maximum(super().rows_at(N), swept)

    @property
    def cells(self) -> int:
        return len(self.levels) * len(self.values)

    def coordinates(self) -> dict[str, Array]:
        return {
            "N": np.tile(self.values, len(self.levels)),
            self.versus: np.repeat(self.levels, len(self.values)),
        }

    def tasks(self) -> Iterator[Task]:
        glimpse = min(_GLIMPSE_TRIALS, self.trials)
        coarse, *finer = self._passes()
        passes = [(coarse, range(glimpse)), (coarse, range(glimpse, self.trials))]
        for rows, trials in passes + [(rows, range(self.trials)) for rows in finer]:
            for level, cells in rows.items():
                at_level = replace(self, s=level) if self.versus == "s" else self
                costs = [at_level.seconds_at(self.values[cell % len(self.values)]) for cell in cells]
                yield from self._cut(cells, costs, trials, small_start=False)

    def _passes(self) -> Iterator[dict[int, list[int]]]:
        """For each stride, the cells that it adds at each level."""
        width, seen = len(self.values), set[int]()
        for stride in STRIDES:
            rows = {
                self.levels[row]: sorted({row * width + column for column in _every(stride, width)} - seen)
                for row in _every(stride, len(self.levels))
            }
            seen.update(*rows.values())
            yield {level: cells for level, cells in rows.items() if cells}

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        """All ``cells`` lie in one row."""
        level = self.levels[cells[0] // len(self.values)]
        sizes = [self.values[cell % len(self.values)] for cell in cells]
        if self.versus == "s":
            return self._successes(number, sizes, [level], self.compared)
        return self._successes(number, sizes, [self.s], self._methods_at(level))


def _every(stride: int, count: int) -> list[int]:
    return sorted({*range(0, count, stride), count - 1})
