"""Do the gradients contradict the values?"""

from collections.abc import Sequence

import numpy as np

from gradl1_core import Expansion

from ..support import Array
from .chords import neighbour_pairs, predicted_changes
from .method.runs import Runs

_MOST_POINTS = 400


def contradictions(
    runs: Runs, fitted: Expansion, error: float, names: Sequence[str], stretch: Array
) -> list[str]:
    """Warnings, from the fit's own slopes where it is good enough to judge by, or else from neighbouring runs.

    ``error`` is the held-out error, and ``stretch`` (N, d) turns physical derivatives into standard ones.
    """
    runs, stretch = runs.subset(np.arange(len(runs))[:_MOST_POINTS]), stretch[:_MOST_POINTS]
    given, slopes = runs.gradients, fitted.gradient(runs.points)
    found = []
    for k in np.flatnonzero(np.sum(~np.isnan(given), axis=0) >= 3).tolist():
        seen = ~np.isnan(given[:, k])
        effect = max(_typical(given[seen, k]), _typical(slopes[seen, k])) * runs.points[:, k].std()
        mismatch = _mismatch(given[seen, k], slopes[seen, k])
        # The fit's own slope is uncertain by about its error, so a milder mismatch needs a better fit.
        if error < 0.4 and mismatch > 0.25 and effect > (1.5 if mismatch > 0.6 else 10) * error + 1e-6:
            cause = _cause(given[seen, k] / stretch[seen, k], (slopes / stretch)[seen], k, names)
            found.append(f"The derivatives by {names[k]} contradict the values: {cause}")
    return found if found or error < 0.1 else _along_chords(runs)


def _typical(values: Array) -> float:
    """A size that a few outliers do not change."""
    return float(np.quantile(np.abs(values), 0.7))


def _mismatch(given: Array, slopes: Array) -> float:
    return _typical(given - slopes) / (max(_typical(given), _typical(slopes)) or 1)


def _cause(given: Array, slopes: Array, k: int, names: Sequence[str]) -> str:
    if _mismatch(-given, slopes[:, k]) < 0.5:
        return "they seem to have the wrong sign."
    other = min(range(len(names)), key=lambda j: _mismatch(given, slopes[:, j]))
    if _mismatch(given, slopes[:, other]) < 0.25:
        return f"they match the slope along {names[other]}. Check the order of the columns."
    factor = np.sign(given @ slopes[:, k]) * _typical(given) / (_typical(slopes[:, k]) or np.inf)
    if factor and _mismatch(given / factor, slopes[:, k]) < 0.35:
        return f"they are about {factor:.3g} times the slope that the values show. Check their unit."
    return "check their sign, unit and column."


def _along_chords(runs: Runs) -> list[str]:
    """Between near runs, the values should change by about the mean gradient times the step."""
    runs = runs.subset(np.isfinite(runs.gradients.sum(axis=1)))
    if len(runs) < 8:
        return []
    i, j = pairs = neighbour_pairs(runs.points)
    if len(i) < 8:
        return []
    actual, predicted = runs.values[j] - runs.values[i], predicted_changes(runs.points, runs.gradients, pairs)
    agreement = np.mean(np.sign(actual) * np.sign(predicted))
    factor = np.median(np.abs(predicted)) / (np.median(np.abs(actual)) or np.inf)
    if agreement < -0.55:
        return ["The gradients contradict the values: they point the other way. Check their sign."]
    if factor > 8 or 0 < factor < 1 / 8:
        return [
            f"The gradients contradict the values: they promise {factor:.3g} times the changes seen. Check their unit."
        ]
    return []
