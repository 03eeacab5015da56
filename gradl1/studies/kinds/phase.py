"""Recovery probability over a plane: N × s, or N × gradient percentage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...support import Array, InputError, one_of, whole_number
from ..sizes import Size
from .recovery import RecoveryStudy
from .transition import likely_rows

_SIDE = 20


@dataclass(frozen=True, kw_only=True)
class PhaseStudy(RecoveryStudy):
    """``values`` are the N of the columns, and ``levels`` the s or percentage (``versus``) of the rows."""

    kind = "phase"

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
        step = int(np.ceil(max(self.likely_points(), self.N) / _SIDE))
        return range(step, step * _SIDE + 1, step)

    def transition_of(self, method: str) -> range:
        """Values of N over which this method passes from failure to recovery, at every level."""
        s, percent = (self.levels[-1], self.gradients) if self.versus == "s" else (self.s, self.levels[0])
        (chosen,) = (each for each in self.methods_at(percent) if each.name == method)
        rows_a_point = 1 + (chosen.percent + chosen.doubled) * self.d / 100
        # The same few directions at every point say less than as many rows of other kinds.
        margin = 1.6 if 0 < chosen.percent < 100 and self.measurement == "partials" else 1.15
        top = max(margin * float(likely_rows(s, self.terms)) / rows_a_point, 8)
        step = int(np.ceil(top / _SIDE))
        return range(step, int(top) + step + 1, step)

    @property
    def size(self) -> Size:
        highest = self.levels[-1] if self.versus == "gradients" else 0
        return super().size._replace(gradients=max(super().size.gradients, highest))

    @property
    def cells(self) -> int:
        return len(self.levels) * len(self.values)

    def coordinates(self) -> dict[str, Array]:
        return {
            "N": np.tile(self.values, len(self.levels)),
            self.versus: np.repeat(self.levels, len(self.values)),
        }
