"""The lessons: their words, controls, work and live figures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from gradl1_core.studies.inspection import inspect_trial
from gradl1_core.studies.kinds.solving import DOUBLE, ENHANCED, STANDARD
from gradl1_core.studies.kinds.transition import TOLERANCE
from gradl1_core.studies.verdicts import crossing_text, curves
from gradl1_core.theory import guaranteed_sparsity

from .. import specs
from ..jobs import Call
from ..plots.chart import Chart
from ..plots.curves import at_own_value, study_chart
from ..plots.trial import coefficients_chart, cosine_chart
from ..settings import Values
from ..theme import figure
from .base import Jobs

_CASES = {"runge": ("runge", ""), "kink": ("formula", "abs(x1 + x2/2 - 0.2)"), "smooth": ("f3", "")}


@dataclass(frozen=True)
class Lesson:
    #: Paragraphs, with formulas between double dollar signs.
    text: str
    question: str
    keys: tuple[str, ...]
    plot_title: str
    #: The work by name. The plot is of ``"plot"``, and ``chart`` gets that work and its result.
    work: dict[str, Callable[[Values], Any]]
    finding: Callable[[Jobs], str]
    chart: Callable[[Any, Any], Chart] = study_chart


def _first_trial(method: str, values: Values) -> Call:
    study = specs.study("recovery", values, values=(values["N"],), methods=(method,))
    return Call(inspect_trial, (study, 0, method), study.working_bytes)


def _hard_case(values: Values) -> Any:
    function, formula = _CASES[values["case"]]
    return specs.study("rmse", values, function=function, formula=formula)


def _at_own(jobs: Jobs, name: str = "plot") -> dict[str, float]:
    return at_own_value(jobs[name].work, jobs[name].result)


def _on_sparsity(jobs: Jobs) -> str:
    study, error = jobs["plot"].work.arguments[0], jobs["plot"].result.attempts[STANDARD].error
    outcome = "finds all of them" if error <= TOLERANCE else "does not find them"
    return (
        f"Here {study.s} of {study.terms} coefficients are non-zero. From {study.N} values, ℓ₁ {outcome}: "
        f"its largest error is {figure(error)}."
    )


def _on_mu(jobs: Jobs) -> str:
    cosines, terms = jobs["plot"].result.maps["phi"], len(jobs["plot"].result.truth)
    return (
        f"The closest columns are {cosines.names[0]} and {cosines.names[1]}, with μ = {cosines.mu:.3f}. "
        f"That guarantees recovery up to s = {guaranteed_sparsity(cosines.mu, terms)}."
    )


def _on_raw(jobs: Jobs) -> str:
    mu = _at_own(jobs)
    return (
        f"At N = {jobs['plot'].work.N}, μ is {mu['phi']:.3f} for the values, {mu['phi-tilde']:.3f} with raw "
        f"gradients, and {mu['phi-hat']:.3f} after preconditioning."
    )


def _on_weights(jobs: Jobs) -> str:
    return (
        f"With these switches, at N = {jobs['plot'].work.N}, μ(Φ̂) is {_at_own(jobs, 'mu')['phi-hat']:.3f} and the "
        f"gradient-enhanced method recovers {_at_own(jobs)[ENHANCED]:.0%} of the targets."
    )


def _on_cost(jobs: Jobs) -> str:
    table = curves(jobs["plot"].work, pd.DataFrame(jobs["plot"].result))
    alone, enhanced, double = (crossing_text(table[name], 0.5) for name in (STANDARD, ENHANCED, DOUBLE))
    return (
        f"Half the targets are recovered at N {alone} with values alone, at N {enhanced} with gradients, and at "
        f"N {double} with a further value in place of each derivative."
    )


def _on_failure(jobs: Jobs) -> str:
    last = curves(jobs["plot"].work, pd.DataFrame(jobs["plot"].result)).iloc[-1]
    return (
        f"At N = {last.name} the RMSE is {figure(last[STANDARD])} with values alone, {figure(last[ENHANCED])} with "
        f"gradients, and {figure(last[DOUBLE])} with as many extra values."
    )


LESSONS = {
    "sparsity": Lesson(
        r"""A polynomial chaos expansion writes a simulator's output as
$$\textstyle f(x) = \sum_{j=1}^M c_j \psi_j(x)$$.
Each run gives one equation, and with $$N \lt M$$ runs endlessly many $$c$$ fit the data. If few coefficients
matter, it pays to take the one that solves

$$\min_c \lVert c \rVert_1 \quad \text{subject to} \quad \Phi c = f .$$

The $$\ell_1$$ ball has its corners on the axes, so the minimum tends to lie where most coefficients are zero.""",
        "Raise N until every dot sits in its ring. Then double s: does N have to double?",
        ("N", "s"),
        "True and recovered coefficients",
        {"plot": partial(_first_trial, STANDARD)},
        _on_sparsity,
        lambda call, trial: coefficients_chart(
            call.arguments[0], trial.truth, {STANDARD: trial.attempts[STANDARD].coefficients}
        ),
    ),
    "mu": Lesson(
        r"""Column $$a_j$$ of $$\Phi$$ is what the samples see of term $$j$$. If two columns point the same way, no
solver can tell their terms apart. Mutual incoherence is the worst such likeness:

$$\mu = \max_{i \ne j} \frac{|\langle a_i, a_j \rangle|}{\lVert a_i \rVert \, \lVert a_j \rVert} .$$

Smaller is better: $$\mu \lt 1/(2s-1)$$ guarantees that any $$s$$ terms are recovered. The guarantee is cautious,
since one bad pair decides it.""",
        "Raise N and watch the map darken. Does the worst pair improve as fast as the typical one?",
        ("N", "n"),
        "|cosine| between the columns of Φ",
        {"plot": partial(_first_trial, ENHANCED)},
        _on_mu,
        lambda call, trial: cosine_chart(trial.maps["phi"], len(trial.truth)),
    ),
    "raw": Lesson(
        r"""Each derivative adds a row: $$\tilde\Phi$$ stacks $$\Phi$$ on $$\partial\Phi/\partial x_k$$. More rows ought
to help. But derivatives of polynomials are huge near the ends of the interval. For Legendre polynomials,

$$P_n(1) = 1, \qquad P_n'(1) = \tfrac12 n(n+1) .$$

A few rows from near the boundary then outweigh all others, and in those rows the columns look alike.""",
        "Lower the degree n. Below which degree do raw gradients stop doing harm?",
        ("n", "gradients"),
        "Mutual incoherence",
        {"plot": partial(specs.study, "incoherence")},
        _on_raw,
    ),
    "weights": Lesson(
        r"""The cure has two parts: $$\hat\Phi = W \tilde\Phi P$$. The row weights $$W$$ damp the points near the
boundary, which makes the columns orthogonal on average. The column scaling $$P$$ gives them equal lengths:

$$\mathbb E \left[ \tfrac1N \hat\Phi^\top \hat\Phi \right] = I .$$

Lengths do not enter a cosine, so only $$W$$ changes $$\mu$$. Weighting the rows of exact equations leaves
their solutions alone, so without noise only $$P$$ changes what $$\ell_1$$ recovers.""",
        "Turn each off in turn. Which one moves μ, and which one moves the curve?",
        ("use_w", "use_p"),
        "Recovery probability",
        {"plot": partial(specs.study, "recovery"), "mu": partial(specs.study, "incoherence")},
        _on_weights,
    ),
    "cost": Lesson(
        r"""A derivative is one more equation, and seldom a better one than a fresh value. Standard-double spends the
same number of rows on values alone. What makes gradients pay is their price. In units of one run,

$$\text{cost} = N \, (1 + c_\text{fixed} + k \, c_\text{each})$$

for $$k$$ derivatives a point. An adjoint has $$c_\text{fixed} \approx 1$$ and $$c_\text{each} \approx 0$$. Finite
differences have $$c_\text{each} = 1$$, the price of standard-double.""",
        "An adjoint doubles the cost of a run. Does it halve N here? Then ask the planner under Tune at d = 10.",
        ("gradients", "s"),
        "Recovery probability",
        {"plot": partial(specs.study, "recovery")},
        _on_cost,
    ),
    "failure": Lesson(
        r"""Real functions are only nearly sparse. What the basis leaves out acts as noise, and differentiating
magnifies it: a term of degree $$m$$ with coefficient $$c$$ adds about

$$|c| \ \text{to the values}, \qquad m \, |c| \ \text{to the weighted derivatives} .$$

When coefficients decay slowly, as with a kink or a sharp peak, gradients carry more of what cannot be fitted.
Matching them exactly can then be worse than leaving them out.""",
        "Compare the three functions, then change n. When do gradients lose to the same number of values?",
        ("case", "n"),
        "RMSE",
        {"plot": _hard_case},
        _on_failure,
    ),
}
