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
    Costs,
    Inspection,
    MiddleTrial,
    crossing,
)
from gradl1.studies.plotting import (
    BEST_TERMS,
    Beside,
    Placed,
    Summary,
    Viewing,
    along_the_axis,
    mu_text,
    study_chart,
)
from gradl1_core.theory import guaranteed_sparsity

from ..plots.trial import coefficients_chart, cosine_chart, tangents_chart
from ..settings import Values
from ..words import counted
from .base import Jobs, papers_curves

_PLAIN = Viewing(limits=False, may_magnify=False)
#: Errors below this do not show in a picture of the function.
_UNSEEN = 1e-3


def _at_marker(chart: Chart) -> dict[str, float]:
    """Each curve's point on the marker, by its key or else its legend entry."""
    named = {t.key or t.entries[0]: t for t in chart.traces if (t.key or t.entries) and not t.upright}
    return {name: float(t.y[t.x == chart.marker][0]) for name, t in named.items() if chart.marker in t.x}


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


def raw_gradients(summary: Summary, values: Values, jobs: Jobs) -> Chart:
    chart = study_chart(jobs["mu"].work, summary, _PLAIN)
    if len(mu := _at_marker(chart)) < 3:
        return replace(chart, finding="")
    verb = "raise" if mu[PHI_TILDE] > mu[PHI] else "lower" if mu[PHI_TILDE] < mu[PHI] else "leave"
    return replace(
        chart,
        finding=f"At n = {values['n']}, raw gradients {verb} μ: it is {mu_text(mu[PHI])} for the values, "
        f"{mu_text(mu[PHI_TILDE])} with raw gradients, and {mu_text(mu[PHI_HAT])} after preconditioning.",
    )


def weights(summary: Summary, values: Values, jobs: Jobs) -> Chart:
    chart = study_chart(jobs["mu"].work, summary, _PLAIN)
    labels, mu = {PHI_TILDE: "Φ̃ before", PHI_HAT: "Φ̂ after"}, _at_marker(chart)
    return replace(
        chart,
        traces=[
            replace(t, style=t.style._replace(label=labels[t.key])) for t in chart.traces if t.key in labels
        ],
        finding=f"At N = {values['N']}, μ is {mu_text(mu[PHI_TILDE])} before, and {mu_text(mu[PHI_HAT])} after."
        if labels.keys() <= mu.keys()
        else "",
        note=chart.note.partition(" Φ̃ lies")[0],
    )


def cost(summary: Summary, values: Values, jobs: Jobs) -> Chart:
    study = jobs["recovery"].work
    chart = study_chart(
        study, summary, replace(_PLAIN, against="cost", costs=Costs(0, values["derivative_cost"]))
    )
    alone, enhanced = (crossing(pd.Series(trace.y, trace.x), 0.5) for trace in chart.traces)
    finding = "At these settings a curve passes one half outside the plot."
    if np.isfinite(alone + enhanced):
        ratio = round(enhanced) / round(alone)
        finding = (
            f"To recover half of the targets costs {alone:.0f} with values alone, and {enhanced:.0f} with gradients. "
            f"At this price they {'pay' if ratio < 1 else 'do not pay' if ratio > 1 else 'break even'}."
        )
    # The axis stays as the price moves, so that it is the curve that is seen to move.
    return replace(chart, finding=finding, marker=None, x_range=(0, 1.03 * study.values[-1]))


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


def degree(summary: Summary, values: Values, jobs: Jobs) -> Chart:
    study = jobs["rmse"].work
    chart = study_chart(study, summary, _PLAIN)
    return replace(chart, marker=None, finding=along_the_axis(Placed(study, summary)))


def beyond(summary: Summary, values: Values, jobs: Jobs) -> Chart:
    job, rivals = jobs["l1"], jobs["rivals"]
    beside = papers_curves(job, jobs["paper"]) + [Beside(rivals.work, rivals.result)] * (
        rivals.result is not None
    )
    chart = study_chart(job.work, summary, Viewing(best_terms=jobs["limit"].result), beside)
    errors = _at_marker(chart)
    if not {ENHANCED, LEAST_NORM, ADAPTIVE} <= set(errors):
        return replace(chart, finding="")
    least = errors.get(BEST_TERMS.label, np.nan)
    return replace(
        chart,
        finding=f"At N = {values['N']} the error is {number_text(errors[LEAST_NORM])} for least squares, "
        f"{number_text(errors[ENHANCED])} for ℓ₁ (gradient-enhanced) and {number_text(errors[ADAPTIVE])} for the "
        f"adaptive learner. The best terms leave {number_text(least) if np.isfinite(least) else 'only rounding'}.",
    )
