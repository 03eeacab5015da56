"""The lessons' charts. Each says what it shows, with numbers taken from what it draws."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gradl1.charts import Chart, number_text
from gradl1.rivals import ADAPTIVE, LEAST_NORM
from gradl1.studies import (
    ENHANCED,
    PHI,
    PHI_HAT,
    PHI_TILDE,
    STANDARD,
    Inspection,
    MiddleTrial,
    crossing,
)
from gradl1.studies.plotting import BEST_TERMS, PAPERS, Plot, along_the_axis, mu_text, study_chart
from gradl1_core.theory import guaranteed_sparsity

from ..plots.trial import coefficients_chart, cosine_chart, tangents_chart
from ..settings import Values
from ..words import counted
from .base import Jobs

#: Errors below this do not show in a picture of the function.
_UNSEEN = 1e-3


def _readings(plot: Plot) -> dict[str, float]:
    """At the marker, by method. Where a lesson's sentence lacks one of its curves, the plot's own stands."""
    curves = (curve for curve in plot.curves if curve.entry.label != PAPERS.label)
    return {curve.series.name: y for curve in curves if (y := plot.reading(curve)) is not None}


def sparsity(trial: Inspection, values: Values, jobs: Jobs) -> Chart:
    study, attempt = jobs["trial"].work.arguments[0], trial.attempts[STANDARD]
    outcome = "finds all of them" if attempt.error <= study.tolerance else "does not find them"
    return replace(
        coefficients_chart(
            study, trial.truth, {STANDARD: attempt.coefficients}, "Rings are true, and dots are found."
        ),
        finding=f"Here {study.s} of {study.terms} coefficients are not zero. "
        f"From {counted(study.N, 'value')}, ℓ₁ {outcome}: "
        f"its largest error is {number_text(attempt.error)}.",
    )


def cosines(trial: Inspection, values: Values, jobs: Jobs) -> Chart:
    found, terms = trial.maps[PHI], len(trial.truth)
    return replace(
        cosine_chart(found, terms),
        finding=f"The two closest columns have μ = {found.mu:.3f}, while the typical cell of the map has "
        f"{np.median(found.cosines):.2f}. That guarantees recovery up to s = {guaranteed_sparsity(found.mu, terms)}.",
    )


def raw_gradients(plot: Plot, values: Values) -> Chart:
    chart = study_chart(plot)
    if len(mu := _readings(plot)) < 3:
        return chart
    verb = "raise" if mu[PHI_TILDE] > mu[PHI] else "lower" if mu[PHI_TILDE] < mu[PHI] else "leave"
    return replace(
        chart,
        finding=f"At n = {values['n']}, raw gradients {verb} μ: it is {mu_text(mu[PHI])} for the values, "
        f"{mu_text(mu[PHI_TILDE])} with raw gradients, and {mu_text(mu[PHI_HAT])} after preconditioning.",
    )


def weights(plot: Plot, values: Values) -> Chart:
    chart, labels, mu = study_chart(plot), {PHI_TILDE: "Φ̃ before", PHI_HAT: "Φ̂ after"}, _readings(plot)
    return replace(
        chart,
        traces=[replace(trace, style=trace.style.called(labels[trace.key])) for trace in chart.traces],
        finding=f"At N = {values['N']}, μ is {mu_text(mu[PHI_TILDE])} before, and {mu_text(mu[PHI_HAT])} after."
        if len(mu) == 2
        else chart.finding,
        note=chart.note.partition(" Φ̃ lies")[0],
    )


def cost(plot: Plot, values: Values) -> Chart:
    # The axis stays as the price moves, so that it is the curve that is seen to move.
    chart = replace(study_chart(plot), marker=None, x_range=(0, 1.03 * plot.study.values[-1]))
    if len(plot.curves) < 2:
        return replace(chart, finding="Show both curves to compare them.")
    alone, enhanced = (crossing(pd.Series(curve.y, curve.x), 0.5) for curve in plot.curves)
    finding = "At these settings a curve passes one half outside the plot."
    if np.isfinite(alone + enhanced):
        ratio = round(enhanced) / round(alone)
        finding = (
            f"To recover half of the targets costs {alone:.0f} with values alone, and {enhanced:.0f} with gradients. "
            f"At this price they {'pay' if ratio < 1 else 'do not pay' if ratio > 1 else 'break even'}."
        )
    return replace(chart, finding=finding)


def failure(middle: MiddleTrial, values: Values, jobs: Jobs) -> Chart:
    study = jobs["trial"].work.arguments[0]
    alone, enhanced = (middle.trial.attempts[name].error for name in (STANDARD, ENHANCED))
    verdict = "Gradients hurt" if enhanced > alone else "Gradients help"
    if max(alone, enhanced) < _UNSEEN:
        verdict = "Both fits lie on the function"
    return replace(
        tangents_chart(study, middle.trial),
        finding=f"{verdict}: the error is {number_text(enhanced)} with gradients, and {number_text(alone)} without.",
        note=f"Gradients lose in {middle.losses} of {study.trials} draws of the points. This is the middle one.",
    )


def degree(plot: Plot, values: Values) -> Chart:
    return replace(study_chart(plot), marker=None, finding=along_the_axis(plot))


def beyond(plot: Plot, values: Values) -> Chart:
    chart, errors = study_chart(plot), _readings(plot)
    if len(errors) < 3:
        return chart
    finding = (
        f"At N = {values['N']} the error is {number_text(errors[LEAST_NORM])} for least squares, "
        f"{number_text(errors[ENHANCED])} for ℓ₁ (gradient-enhanced) and {number_text(errors[ADAPTIVE])} for the "
        "adaptive learner."
    )
    if plot.viewing.best_terms and BEST_TERMS.label not in plot.viewing.hidden:
        least = next(
            (t.y[t.x == chart.marker][0] for t in chart.traces if BEST_TERMS.label in t.entries), np.nan
        )
        finding += f" The best terms leave {number_text(least) if np.isfinite(least) else 'only rounding'}."
    return replace(chart, finding=finding)
