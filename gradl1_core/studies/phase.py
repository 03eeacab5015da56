"""Recovery probability over a plane: N × s, or N × gradient percentage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import Array, InputError, one_of, whole_number
from ..sampling import derivative_count
from .recovery import RecoveryStudy
from .spec import Task

_SIDE = 20
#: The plane fills in three passes, each over every so-manyth row and column.
STRIDES = (4, 2, 1)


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
        width, seen = len(self.values), set[int]()
        by_level = self.versus == "s"
        for stride in STRIDES:
            for row in _every(stride, len(self.levels)):
                cells = [
                    cell for column in _every(stride, width) if (cell := row * width + column) not in seen
                ]
                seen.update(cells)
                if cells:
                    at_level = replace(self, s=self.levels[row]) if by_level else self
                    costs = [at_level.seconds_at(self.values[cell % width]) for cell in cells]
                    yield from self._cut(cells, costs, small_start=False)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        """All ``cells`` lie in one row."""
        level = self.levels[cells[0] // len(self.values)]
        sizes = [self.values[cell % len(self.values)] for cell in cells]
        if self.versus == "s":
            return self._successes(number, sizes, [level], self.compared)
        return self._successes(number, sizes, [self.s], self._methods_at(level))


def _every(stride: int, count: int) -> list[int]:
    return sorted({*range(0, count, stride), count - 1})
