"""The groups that a user may state: of runs that share a design, and of inputs that share a Sobol' index."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..support import Array, InputError, quoted
from .method.designs import LEAST_DESIGNS
from .method.runs import Runs


def run_labels(groups: Any, count: int) -> Array | None:
    """Numbers for labels of any kind, and −1 for a missing one."""
    if groups is None:
        return None
    try:
        labels = pd.factorize(
            pd.Series(groups.squeeze(axis=1) if getattr(groups, "ndim", 1) == 2 else groups)
        )[0]
    except (TypeError, ValueError):
        labels = np.zeros(0)
    if len(labels) != count:
        raise InputError(f"groups must be a list with one label for each of the {count:,} runs.")
    return np.asarray(labels)


def stated_designs(labels: Array) -> Array:
    if missing := np.sum(labels < 0):
        raise InputError(f"{missing:,} runs have no group. Give each a label, or state no groups.")
    names, labels = np.unique(labels, return_inverse=True)
    if len(names) < LEAST_DESIGNS:
        raise InputError(
            f"Holding out whole groups needs {LEAST_DESIGNS} or more of them, and there are {len(names)}. "
            "Add runs of other designs, or state no groups."
        )
    return labels[:, None]


def design_notes(runs: Runs, names: Sequence[str], stated: bool) -> list[str]:
    if not runs.designs.size:
        return []
    counts = runs.designs.max(axis=0) + 1
    if stated:
        return [f"The runs are of {counts[0]:,} designs, as their groups state. Whole designs were held out."]
    sets = " and ".join(
        f"{count:,} designs ({', '.join(np.array(names)[runs.draws == count])})"
        for count in dict.fromkeys(counts)
    )
    return [
        f"The runs seem to be sweeps of {sets}. Whole designs were held out, so the error is that for a new one. "
        "To group the runs otherwise, state each run's group."
    ]


def checked_input_groups(groups: Any, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    if groups is None:
        return {}
    if not isinstance(groups, Mapping) or not all(
        isinstance(members, list | tuple) and members for members in groups.values()
    ):
        raise InputError(
            'input_groups must give each group a list of inputs, such as {"shape": ["x1", "x2"]}.'
        )
    for group, members in groups.items():
        if unknown := [name for name in members if name not in list(names)]:
            raise InputError(
                f"The group {quoted(group)} has {quoted(unknown[0])}, which is no input. "
                f"The inputs are: {', '.join(map(str, names))}."
            )
    return {str(group): tuple(dict.fromkeys(members)) for group, members in groups.items()}
