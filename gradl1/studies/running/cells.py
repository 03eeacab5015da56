"""What the runner asks of any study. Along an axis that is not nested, each cell is an experiment of its own."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ...support import Array
from ..base import Study
from ..experiment import blank
from ..kinds import experiment_of


def _parts(study: Study) -> list[tuple[slice, Study]]:
    """Nested studies, each with its place among the cells."""
    if study.is_nested:
        return [(slice(None), study)]
    return [(slice(cell, cell + 1), study.at(value)) for cell, value in enumerate(study.values)]


def run_trials(study: Study, numbers: range, wanted: Array) -> tuple[Array, Array]:
    """Outcomes and solver codes, (series, cells, trials). Only the ``wanted`` (series, cells) count."""
    outcomes, codes = blank((*wanted.shape, len(numbers)))
    for cells, part in _parts(study):
        if wanted[:, cells].any():
            outcomes[:, cells], codes[:, cells] = experiment_of(part).run_trials(numbers, wanted[:, cells])
    return outcomes, codes


@lru_cache(maxsize=1024)
def cell_keys(study: Study) -> list[Hashable]:
    """For each series and then each cell, all that its outcomes depend on."""
    keys = [
        np.fromiter(experiment_of(part).keys(), object).reshape(-1, part.cells) for _, part in _parts(study)
    ]
    return list(np.hstack(keys).flat)


def cell_seconds(study: Study) -> Array:
    return np.concatenate([experiment_of(part).seconds() for _, part in _parts(study)])
