"""Pictures of studies."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gradl1.charts import Chart, number_text
from gradl1.rivals import ADAPTIVE, LEAST_NORM
from gradl1.studies import CURRENT, DOUBLE, ENHANCED, PHI, PHI_HAT, PHI_TILDE, STANDARD, crossing
from gradl1.studies.plotting import PAPERS, Curve, Plot, Viewing, along_the_axis, mu_text, study_chart
from gradl1_core.sampling import derivative_count

from .. import specs
from ..jobs import Makers, Refining
from ..settings import LIMITS, Values
from ..sources import limit_call, sources, viewing
from .picture import LIMIT, Number, Picture, percent, single, whole

_BOTH = (STANDARD, ENHANCED)
#: The lowest degrees are where raw gradients begin to do harm.
_DEGREES = (*range(1, 7), *range(8, 25, 2))
_RACE_POINTS = (5, 10, 15, 20, 30, 40)


def _curve(plot: Plot, name: str, label: str = CURRENT) -> Curve | None:
    return next((c for c in plot.offered if (c.series.name, c.entry.label) == (name, label)), None)


def _reading(name: str, plot: Plot, label: str = CURRENT) -> float:
    """At the dashed line."""
    found = plot.reading(curve) if (curve := _curve(plot, name, label)) else None
    return np.nan if found is None else found


def _half(name: str, plot: Plot) -> float:
    """Where recovery passes one half."""
    curve = _curve(plot, name)
    return crossing(pd.Series(curve.y, curve.x), 0.5, plot.study.sweep.more_helps) if curve else np.nan


def _shows_all(plot: Plot, *names: str) -> bool:
    """Where a lesson's sentence lacks one of its curves, the plot's own stands."""
    drawn = (c for c in plot.curves if c.entry.label != PAPERS.label and plot.reading(c) is not None)
    return set(names) <= {curve.series.name for curve in drawn}


def _as_in_the_overview(kind: str, values: Values) -> Makers:
    makers: Makers = {source.label: source.make for source in sources(kind, values)}
    if kind == "rmse" and values["limits"]:
        makers[LIMIT] = partial(limit_call, values)
    return makers


def _against_the_degree(values: Values) -> Any:
    study = specs.study("incoherence", values, axis="n")
    return replace(study, values=(*(n for n in _DEGREES if n <= study.values[-1]), study.n)).within(LIMITS)


def _harm_from(plot: Plot) -> float:
    alone, raw = (_curve(plot, name) for name in (PHI, PHI_TILDE))
    assert alone and raw
    harmless = np.flatnonzero(raw.y <= alone.y)
    return float(np.append(raw.x, np.inf)[harmless[-1] + 1 if len(harmless) else 0])


def _raw_chart(plot: Plot) -> Chart:
    chart = study_chart(plot)
    if not _shows_all(plot, PHI, PHI_TILDE, PHI_HAT):
        return chart
    alone, raw, rescaled = (mu_text(_reading(name, plot)) for name in (PHI, PHI_TILDE, PHI_HAT))
    verb = "raise" if _reading(PHI_TILDE, plot) > _reading(PHI, plot) else "lower"
    finding = (
        f"raw gradients {'leave' if raw == alone else verb} μ: it is {alone} for the values, {raw} with raw "
        f"gradients, and {rescaled} after rescaling"
        if plot.study.gradients
        else f"with no gradients, μ is {alone} for the values, and {rescaled} after rescaling them"
    )
    return replace(chart, finding=f"At n = {plot.study.n}, {finding}.")


def _weighting_chart(plot: Plot) -> Chart:
    chart, labels = study_chart(plot), {PHI_TILDE: "Φ̃ before", PHI_HAT: "Φ̂ after"}
    before, after = (mu_text(_reading(name, plot)) for name in labels)
    return replace(
        chart,
        traces=[replace(trace, style=trace.style.called(labels[trace.key])) for trace in chart.traces],
        finding=f"At N = {plot.study.N}, μ is {before} before, and {after} after."
        if _shows_all(plot, *labels)
        else chart.finding,
    )


def _against_cost(values: Values) -> Any:
    """From the very first N, so that even one term's curve is seen to pass one half."""
    study = specs.study("recovery", values, methods=_BOTH)
    return replace(study, values=(1, *study.values))


def _break_even(plot: Plot) -> float:
    """The price of a derivative at which both methods reach one half at the same cost."""
    curve = _curve(plot, ENHANCED)
    assert curve
    derivatives = derivative_count(curve.values, plot.study.d, plot.study.gradients)
    paid_for = np.float64(crossing(pd.Series(curve.y, derivatives), 0.5))
    return float(
        plot.viewing.costs.per_derivative + (_half(STANDARD, plot) - _half(ENHANCED, plot)) / paid_for
    )


def _cost_chart(plot: Plot) -> Chart:
    alone, enhanced = (_half(name, plot) for name in _BOTH)
    # The axis stays while it can, so that it is the curve that is seen to move with the price.
    end = max(1.03 * plot.study.values[-1], 1.15 * enhanced if np.isfinite(enhanced) else 0)
    chart = replace(study_chart(plot), marker=None, x_range=(0, end))
    if len(plot.curves) < 2:
        return replace(chart, finding="Show both curves to compare them.")
    if not plot.study.gradients:
        return replace(chart, finding="With no gradients, the two methods are the same.")
    if not np.isfinite(alone + enhanced):
        return replace(chart, finding="At these settings a curve passes one half outside the plot.")
    verdict = "pay" if enhanced < alone else "do not pay"
    return replace(
        chart,
        finding=f"To recover half of the targets costs {alone:.1f} with values alone, and {enhanced:.1f} with "
        f"gradients. At this price they {'about break even' if abs(enhanced / alone - 1) < 0.03 else verdict}.",
    )


def _best(plot: Plot) -> int:
    return plot.lead.answer.point if plot.lead.answer else 0


def _race(values: Values) -> Makers:
    def study(values: Values, name: str = ENHANCED) -> Any:
        made = specs.study("rmse", values, methods=(name,), values=(*_RACE_POINTS, values["N"]))
        return made if name == ENHANCED else replace(made, penalty="plain", trials=-(-made.trials // 4))

    papers = specs.papers(values)
    rivals = {name: partial(study, values, name) for name in (LEAST_NORM, ADAPTIVE)}
    limit = partial(limit_call, papers, methods=(ENHANCED,), values=(*_RACE_POINTS, values["N"]))
    return {CURRENT: partial(study, values), **rivals, PAPERS.label: partial(study, papers), LIMIT: limit}


def _papers_error(plot: Plot) -> float:
    return _reading(ENHANCED, plot, CURRENT if PAPERS.label in plot.repeats else PAPERS.label)


def _gap_closed(plot: Plot) -> float:
    """Of the way from the paper's method to the adaptive learner, on a logarithmic axis."""
    errors = _papers_error(plot), _reading(ENHANCED, plot), _reading(ADAPTIVE, plot, ADAPTIVE)
    papers, own, adaptive = np.log(errors)
    return float((papers - own) / (papers - adaptive))


def _race_chart(plot: Plot) -> Chart:
    chart = study_chart(plot)
    if not _shows_all(plot, ENHANCED, LEAST_NORM, ADAPTIVE):
        return chart
    least_norm, adaptive = (number_text(_reading(name, plot, name)) for name in (LEAST_NORM, ADAPTIVE))
    return replace(
        chart,
        finding=f"At N = {plot.study.N} the error is {least_norm} for least squares, "
        f"{number_text(_reading(ENHANCED, plot))} for ℓ₁ (gradient-enhanced) and {adaptive} for the adaptive learner.",
    )


def _readings(write: Any, **names: str) -> dict[str, Number]:
    return {key: Number(partial(_reading, name), write) for key, name in names.items()}


def _unmagnified(values: Values) -> Viewing:
    return Viewing(may_magnify=False)


_MATRIX = (*specs.MATRIX, "trials", "top")
_SOLVING = (*_MATRIX, *specs.SOLVING)
_VIEWING = ("against", "limits", "fixed_cost", "derivative_cost")
_RECOVERY, _RMSE = (*_SOLVING, "s", "tolerance"), (*_SOLVING, *specs.FUNCTION)

PICTURES = {
    "incoherence": Picture(
        "Mutual incoherence",
        (*_MATRIX, "weighted_phi", *_VIEWING),
        partial(_as_in_the_overview, "incoherence"),
        study_chart,
        _readings(mu_text, mu_values=PHI, mu_raw=PHI_TILDE, mu_rescaled=PHI_HAT),
        viewing,
    ),
    "recovery": Picture(
        "Recovery probability",
        (*_RECOVERY, "percentages", "rivals", *_VIEWING),
        partial(_as_in_the_overview, "recovery"),
        study_chart,
        _readings(percent, recovery=ENHANCED, recovery_values=STANDARD, recovery_double=DOUBLE)
        | {"half": Number(partial(_half, ENHANCED)), "half_values": Number(partial(_half, STANDARD))},
        viewing,
    ),
    "rmse": Picture(
        "Error of the fit",
        (*_RMSE, "percentages", "rivals", *_VIEWING),
        partial(_as_in_the_overview, "rmse"),
        study_chart,
        _readings(number_text, error=ENHANCED, error_values=STANDARD, error_double=DOUBLE),
        viewing,
    ),
    "raw-gradients": Picture(
        "μ against the degree. Lower is better",
        _MATRIX,
        single(_against_the_degree),
        _raw_chart,
        _readings(mu_text, mu_values=PHI, mu_raw=PHI_TILDE, mu_rescaled=PHI_HAT)
        | {"harm_from": Number(_harm_from, whole)},
        _unmagnified,
    ),
    "weighting": Picture(
        "μ. Lower is better",
        _MATRIX,
        single(partial(specs.study, "incoherence", omit=(PHI,))),
        _weighting_chart,
        _readings(mu_text, mu_raw=PHI_TILDE, mu_rescaled=PHI_HAT),
        _unmagnified,
    ),
    "cost": Picture(
        "Recovery against the total cost",
        (*_RECOVERY, "fixed_cost", "derivative_cost"),
        single(_against_cost),
        _cost_chart,
        {
            "cost": Number(partial(_half, ENHANCED), "{:.1f}".format),
            "cost_values": Number(partial(_half, STANDARD), "{:.1f}".format),
            "break_even": Number(_break_even, "{:.2f}".format),
        },
        lambda values: Viewing("cost", specs.costs(values)),
    ),
    "best-degree": Picture(
        "RMSE against the degree",
        _RMSE,
        single(lambda values: Refining(specs.study("rmse", values, axis="n", methods=_BOTH))),
        lambda plot: replace(study_chart(plot), marker=None, finding=along_the_axis(plot)),
        {
            "best_degree": Number(lambda plot: plot.lead.x[_best(plot)], whole),
            "best_terms": Number(lambda plot: plot.study.along("M")[_best(plot)], whole),
            "best_error": Number(lambda plot: plot.lead.y[_best(plot)]),
            "at_rounding": Number(lambda plot: bool(plot.lead.answer and plot.lead.answer.floor), whole),
            "rows": Number(lambda plot: plot.study.size.rows, whole),
        },
        _unmagnified,
    ),
    "methods": Picture(
        "RMSE of three methods on the same rows",
        _RMSE,
        _race,
        _race_chart,
        {
            "error": Number(partial(_reading, ENHANCED)),
            "error_paper": Number(_papers_error),
            "error_adaptive": Number(partial(_reading, ADAPTIVE, label=ADAPTIVE)),
            "error_least_squares": Number(partial(_reading, LEAST_NORM, label=LEAST_NORM)),
            "gap_closed": Number(_gap_closed, percent),
        },
        lambda values: Viewing(limits=True),
    ),
}
