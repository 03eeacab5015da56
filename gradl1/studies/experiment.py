"""How a kind of study is computed."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import fields
from typing import Generic, TypeVar

import numpy as np

from ..support import Array, check_stop
from .base import Study
from .layout import layout_of
from .trial import System, Trial

Kind = TypeVar("Kind", bound=Study)


class Experiment(ABC, Generic[Kind]):
    """The trials of a nested study, in which one trial serves all cells. The runner cuts other studies into such.

    An outcome depends on the seed, on the trial's number and on its own key alone.
    """

    def __init__(self, study: Kind) -> None:
        self.study, self.layout = study, layout_of(study)

    @abstractmethod
    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        """Outcomes and solver codes, (series, cells). Only the ``wanted`` ones count."""

    def run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        """The same, (series, cells, trials)."""
        outcomes, codes = blank((*wanted.shape, len(numbers)))
        for k, number in enumerate(numbers):
            check_stop()
            outcomes[..., k], codes[..., k] = self.run_trial(number, wanted)
        return outcomes, codes

    def keys(self) -> list[Hashable]:
        """For each series and then each cell, all that its outcomes depend on. Other studies may share a key."""
        study = self.study
        common = study.kind, self.identity(study.swept)
        return [(*common, series, value) for series in study.series for value in study.values]

    def identity(self, *ignored: str) -> str:
        """The settings as text, less the ignored ones and those that only say how much is computed."""
        ignored += ("axis", "values", "trials", "omit")
        return repr(
            [(f.name, getattr(self.study, f.name)) for f in fields(self.study) if f.name not in ignored]
        )

    def seconds(self) -> Array:
        """A rough cost of each cell in one trial. It only decides how the work is cut."""
        return 1e-4 + 1e-10 * self.layout.rows.max(axis=0) * self.study.terms**2

    def systems(self, number: int, wanted: Array) -> Iterator[tuple[Trial, System, Array, Array]]:
        """Each system that the wanted outcomes need, with a mask of those it serves and their places in its sizes.

        Outcomes with the same gradient percentage share one, if more points extend fewer.
        """
        percents, points, wanted = self.layout.percents, self.layout.points, wanted & (self.layout.points > 0)
        nested = self.study.sampling_rule.nested
        for group in [wanted] if nested else (wanted & (points == N) for N in np.unique(points[wanted])):
            trial = Trial(self.study, number, points[group].max(initial=1))
            for percent in sorted(set(percents[group].tolist())):
                cells = group & (percents == percent)
                sizes = np.array(sorted(set(points[cells].tolist())))
                yield trial, trial.system(percent, sizes), cells, np.searchsorted(sizes, points[cells])


def blank(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Outcomes and codes to fill in."""
    return np.zeros(shape), np.zeros(shape, int)
