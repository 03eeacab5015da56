"""Do a study's rows bear out the paper's claim? Each verdict quotes the figures that decide it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..charts.looks import number_text
from .base import Study
from .kinds.incoherence import PHI, PHI_HAT, PHI_TILDE
from .kinds.solving import DOUBLE, ENHANCED, STANDARD, SolvingStudy

#: Differences between errors below this mean nothing.
ROUNDING = 1e-12
_SIZES_FOR_A_RATIO = 3


class Verdict(NamedTuple):
    holds: bool
    figures: str


def curves(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """The estimates, with one row for each value of the axis and one column a curve."""
    return rows.pivot(index=study.sweep.column, columns="series", values="estimate")


def crossing(curve: pd.Series, level: float, rising: bool = True) -> float:
    """Where the curve first passes the level, interpolated. ±inf if that lies outside the sweep."""
    x, y = curve.index.to_numpy(float), (curve.to_numpy(float) - level) * (1 if rising else -1)
    if not (y >= 0).any():
        return np.inf
    first = int(np.argmax(y >= 0))
    return float(np.interp(0, y[first - 1 : first + 1], x[first - 1 : first + 1])) if first else -np.inf


def crossing_text(curve: pd.Series, level: float, rising: bool = True) -> str:
    at = crossing(curve, level, rising)
    return f"= {at:.0f}" if np.isfinite(at) else f"> {curve.index[-1]}" if at > 0 else f"≤ {curve.index[0]}"


def on_incoherence(study: Study, rows: pd.DataFrame) -> Verdict:
    mu = curves(study, rows)
    best = int((mu[PHI_HAT] < mu[[PHI, PHI_TILDE]].min(axis=1)).sum())
    spoilt = int((mu[PHI_TILDE] > mu[PHI]).sum())
    last = mu.iloc[-1]
    return Verdict(
        min(best, spoilt) >= 0.75 * len(mu),
        f"Φ̂ has the lowest μ at {best} of {len(mu)} points, and Φ̃ lies above Φ at {spoilt}. At {study.axis} = "
        f"{mu.index[-1]}, μ is {last[PHI]:.2f} for Φ, {last[PHI_TILDE]:.2f} for Φ̃ and {last[PHI_HAT]:.2f} for Φ̂.",
    )


def on_recovery(study: Study, rows: pd.DataFrame) -> Verdict:
    assert isinstance(study, SolvingStudy)
    table, rising = curves(study, rows), study.sweep.more_helps
    ladder = sorted((m for m in study.compared if m.name != DOUBLE), key=lambda method: method.percent)
    halves = np.array([crossing(table[m.name], 0.5, rising) for m in ladder]) * (1 if rising else -1)
    figures = [
        f"{study.axis} {crossing_text(table[m.name], 0.5, rising)} with {m.percent:g}%" for m in ladder
    ]
    return Verdict(
        bool((halves[1:] < halves[:-1]).all()),
        f"Half the targets are recovered at {', '.join(figures)} gradients. Standard-double, with as many "
        f"rows, gets there at {study.axis} {crossing_text(table[DOUBLE], 0.5, rising)}.",
    )


def on_error(study: Study, rows: pd.DataFrame) -> Verdict:
    """The claim is a far smaller error at the same N. Sizes at which both fits are exact say nothing about that.

    It holds if gradients at least halve the error at most of the other sizes, and cut it tenfold at one.
    """
    errors = curves(study, rows)
    floored = errors[errors[[STANDARD, ENHANCED]].max(axis=1) > ROUNDING].clip(lower=ROUNDING)
    if floored.empty:
        return Verdict(
            False, f"Both fits are exact up to rounding from N = {errors.index[0]}, so no gain can show."
        )
    gains = floored[STANDARD] / floored[ENHANCED]
    wins, losses, widest = int((gains >= 2).sum()), int((gains < 1).sum()), errors.loc[gains.idxmax()]
    beats_double = int((floored[DOUBLE] >= 2 * floored[ENHANCED]).sum())
    sizes = f"{len(gains)} sizes" + " that are not exact for both" * (len(gains) < len(errors))
    return Verdict(
        bool(2 * wins > len(gains) and gains.max() >= 10),
        f"Gradients at least halve the standard method's error at {wins} of {sizes}, and raise it at "
        f"{losses or 'none'}. They halve standard-double's at {beats_double or 'none'}. The gap is widest at "
        f"N = {widest.name}, where the errors are {number_text(widest[STANDARD])} (standard), "
        f"{number_text(widest[ENHANCED])} (gradient-enhanced) and {number_text(widest[DOUBLE])} (standard-double)."
        + _exact_from(errors[ENHANCED], errors[STANDARD], "values alone"),
    )


def _exact_from(errors: pd.Series, others: pd.Series, other_name: str) -> str:
    """Where either curve falls to rounding, a ratio means nothing, and the N at which it does says more."""
    if min(errors.min(), others.min()) > ROUNDING:
        return ""
    first, second = (
        f"from N = {(curve <= ROUNDING).idxmax()}" if curve.min() <= ROUNDING else "at no size"
        for curve in (errors, others)
    )
    return f" The fit is exact up to rounding {first}, and that of {other_name} {second}."


def on_improvement(study: Study, improved: pd.Series, papers: pd.Series) -> str:
    """What a curve gains or loses against that of the paper's method, over the whole sweep."""
    if study.binary:
        rising, change = study.sweep.more_helps, 100 * (improved - papers).mean()
        verdict = "A gain" if change > 0.5 else "A loss" if change < -0.5 else "No change"
        return (
            f"{verdict}: half the targets are recovered at {study.axis} {crossing_text(improved, 0.5, rising)}, "
            f"against {crossing_text(papers, 0.5, rising).removeprefix('= ')} by the paper's method. "
            f"The probability changes by {change:+.1f} points on average."
        )
    gains = (papers.clip(lower=ROUNDING) / improved.clip(lower=ROUNDING))[
        np.maximum(improved, papers) > ROUNDING
    ]
    if gains.empty:
        return "No change: both are exact up to rounding."
    typical, exact = float(gains.median()), _exact_from(improved, papers, "the paper's method")
    verdict = "A gain" if typical > 1.1 else "A loss" if typical < 1 / 1.1 else "No change"
    if len(measurable := gains[np.minimum(improved, papers) > ROUNDING]) < _SIZES_FOR_A_RATIO:
        return (
            f"{verdict}:{exact[:2].lower()}{exact[2:]}"
            if exact
            else f"{verdict}, from too few sizes to say more."
        )
    return (
        f"{verdict}: at the median of {len(measurable)} sizes, the error is "
        f"{times_text(float(measurable.median()))} the paper's.{exact}"
    )


def times_text(gain: float) -> str:
    """Such as "12 times lower than", for the old error over the new."""
    size = max(gain, 1 / gain)
    if size < 1.1:
        return "about the same as"
    amount = f"{number_text(size)} times" if size < 1000 else f"{np.log10(size):.0f} orders of magnitude"
    return f"{amount} {'lower' if gain > 1 else 'higher'} than"
