"""Outcomes as they arrive, and their summary as tidy rows."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gradl1_core.solvers.result import LEAST_SQUARES, STATUSES, UNCHECKED

from ...support import Array
from ..base import Study
from ..kinds.solving import SolvingStudy
from ..parts import Record
from ..rivals import RIVALS

#: A study's rows, as columns.
Summary = Mapping[str, Array]
_Z95 = 1.959963984540054


class Block(NamedTuple):
    """What a task produced: outcomes and solver codes, each (series, cells, trials). NaN was not asked for."""

    cells: Array
    trials: range
    outcomes: Array
    codes: Array
    #: The solver's, if they were asked for.
    seconds: Array | None = None


def wilson(successes: Any, trials: Any) -> tuple[Array, Array]:
    """The 95% Wilson interval of a probability."""
    p, ratio = successes / trials, _Z95**2 / trials
    half = np.sqrt(ratio * p * (1 - p) + ratio**2 / 4)
    low, high = (p + ratio / 2 - half) / (1 + ratio), (p + ratio / 2 + half) / (1 + ratio)
    return np.clip(low, 0, p), np.clip(high, p, 1)


class Results:
    """Every trial's outcome, in arrays of shape (series, cells, trials). NaN marks what is still to come."""

    def __init__(self, study: Study, timed: bool = False) -> None:
        self.study = study
        shape = (len(study.series), study.cells, study.trials)
        self.outcomes = np.full(shape, np.nan)
        self.codes = np.zeros(shape, np.int8)
        self.seconds = np.full(shape, np.nan) if timed else None
        self._kept = np.array(study.kept)[:, None, None]
        self._summary: dict[str, Array] | None = None

    def add(self, block: Block) -> None:
        place = np.s_[:, block.cells, block.trials.start : block.trials.stop]
        new = ~np.isnan(block.outcomes)
        self.outcomes[place] = np.where(new, block.outcomes, self.outcomes[place])
        self.codes[place] = np.where(new, block.codes, self.codes[place])
        if self.seconds is not None and block.seconds is not None:
            self.seconds[place] = np.where(new, block.seconds, self.seconds[place])
        self._summary = None

    @property
    def missing(self) -> Array:
        return np.isnan(self.outcomes) & self._kept

    @property
    def progress(self) -> float:
        return 1 - np.count_nonzero(self.missing) / (self.outcomes[0].size * int(self._kept.sum()))

    def summary(self) -> dict[str, Array]:
        """The columns of :meth:`rows`, as arrays."""
        if self._summary is None:
            self._summary = self._summarise()
        return self._summary

    def rows(self) -> pd.DataFrame:
        """One row for each curve and cell that has a trial so far.

        ``estimate``, ``low`` and ``high`` are a probability with its 95% Wilson interval, or a median with
        its quartiles. ``uncertified`` and ``least_squares`` count trials, which are included all the same.
        So does ``unchecked``, which a study has if its solver is a user's.
        """
        rows = pd.DataFrame(self.summary())
        rows.attrs["study"] = Record(kind=self.study.kind, **asdict(self.study))  # for plot_study
        return rows

    def trials(self) -> dict[str, Array]:
        """The columns of a row for each trial so far. Trials count from 1, as on the page."""
        study, place = self.study, np.nonzero(~np.isnan(self.outcomes) & self._kept)
        compared = study.compared if isinstance(study, SolvingStudy) else ()
        l1 = {method.name for method in compared if method.name not in RIVALS}
        solved = np.array([name in l1 and quantity != "guaranteed" for name, quantity in study.series])
        return {
            **self._places(*place[:2]),
            "trial": place[2] + 1,
            "value": self.outcomes[place],
            "status": np.where(solved[place[0]], np.array(STATUSES)[self.codes[place]], "computed"),
            **(
                {}
                if self.seconds is None
                else {"seconds": np.where(solved[place[0]], self.seconds[place], np.nan)}
            ),
        }

    def _places(self, series: Array, cell: Array) -> dict[str, Array]:
        study = self.study
        return {
            "series": np.array([s.name for s in study.series])[series],
            "quantity": np.array([s.quantity or study.outcome for s in study.series])[series],
            **{name: values[cell] for name, values in study.coordinates().items()},
        }

    def _summarise(self) -> dict[str, Array]:
        study = self.study
        counts = np.sum(~np.isnan(self.outcomes) & self._kept, axis=2)
        series, cell = np.nonzero(counts)
        outcomes, codes, trials = self.outcomes[series, cell], self.codes[series, cell], counts[series, cell]
        ordered = np.sort(outcomes, axis=1)
        total = np.nansum(ordered, axis=1)
        if study.binary:
            estimate, (low, high) = total / trials, wilson(total, trials)
        else:
            low, estimate, high = (_quantile(ordered, trials, level) for level in (0.25, 0.5, 0.75))
        return {
            **self._places(series, cell),
            "estimate": estimate,
            "low": low,
            "high": high,
            "mean": total / trials,
            "trials": trials,
            "uncertified": np.sum(codes > LEAST_SQUARES, axis=1),
            "least_squares": np.sum(codes == LEAST_SQUARES, axis=1),
            **({"unchecked": np.sum(codes == UNCHECKED, axis=1)} if "solver" in study.parts else {}),
        }


def _quantile(ordered: Array, counts: Array, level: float) -> Array:
    """As ``numpy.nanquantile`` along rows, which is far slower."""
    place, rows = level * (counts - 1), np.arange(len(counts))
    below, above = ordered[rows, np.floor(place).astype(int)], ordered[rows, np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(above == below, below, below + (above - below) * (place % 1))
