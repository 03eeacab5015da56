"""The lessons: their words, controls, work and live figures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from gradl1_core.charts.chart import Chart
from gradl1_core.studies.inspection import inspect_trial
from gradl1_core.studies.kinds.solving import ENHANCED, STANDARD

from .. import specs
from ..jobs import Call
from ..plots.concepts import balls_chart, swelling_chart
from ..plots.curves import study_chart
from ..plots.trial import coefficients_chart, cosine_chart
from ..settings import DEFAULTS, Values
from . import findings
from .base import Jobs, papers_curves

_CASES = {"runge": ("runge", ""), "kink": ("formula", "abs(x1 + x2/2 - 0.2)"), "smooth": ("f3", "")}


def _curves(jobs: Jobs, summary: Any) -> Chart:
    """With the paper's method beside them, if the lesson has that and it differs."""
    return study_chart(jobs["plot"].work, summary, pins=papers_curves(jobs["plot"], jobs.get("plot, paper")))


@dataclass(frozen=True)
class Lesson:
    #: Paragraphs, with formulas between double dollar signs.
    text: str
    question: str
    keys: tuple[str, ...]
    plot_title: str
    #: The work by name. ``chart`` gets the result of ``"plot"``. That of ``"picture"``, if any, is a chart itself.
    work: dict[str, Callable[[Values], Any]]
    finding: Callable[[Jobs], str]
    answer: Callable[[Jobs], str]
    chart: Callable[[Jobs, Any], Chart] = _curves
    picture_title: str = ""


def _fixed(kind: str, **settings: Any) -> Callable[[Values], Any]:
    """A study that an answer rests on, whatever the lesson's controls say."""
    return lambda _: specs.study(kind, DEFAULTS, **settings)


def _first_trial(method: str, values: Values) -> Call:
    study = specs.study("recovery", values, values=(values["N"],), methods=(method,))
    return Call(inspect_trial, (study, 0, method), study.working_bytes)


def _hard_case(values: Values) -> Any:
    function, formula = _CASES[values["case"]]
    return specs.study("rmse", values, function=function, formula=formula)


LESSONS = {
    "sparsity": Lesson(
        r"""A polynomial chaos expansion writes a simulator's output as
$$\textstyle f(x) = \sum_{j=1}^M c_j \psi_j(x)$$.
Each run gives one equation, and with $$N \lt M$$ runs endlessly many $$c$$ fit the data. If few coefficients
matter, it pays to take the one that solves

$$\min_c \lVert c \rVert_1 \quad \text{subject to} \quad \Phi c = f .$$

The $$\ell_1$$ ball has its corners on the axes, so the minimum tends to lie where most coefficients are zero.""",
        "Raise N until every dot sits in its ring. Then double s: does N have to double?",
        ("N", "s", "tilt"),
        "True and recovered coefficients",
        {
            "plot": partial(_first_trial, STANDARD),
            "picture": lambda values: Call(balls_chart, (values["tilt"],)),
            **{f"s = {s}": _fixed("recovery", s=s, methods=(STANDARD,)) for s in (8, 16)},
        },
        findings.on_sparsity,
        findings.sparsity_answer,
        lambda jobs, trial: coefficients_chart(
            jobs["plot"].work.arguments[0], trial.truth, {STANDARD: trial.attempts[STANDARD].coefficients}
        ),
        "One equation, two unknowns",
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
        {
            "plot": partial(_first_trial, ENHANCED),
            **{
                f"N = {N}": lambda _, N=N: _first_trial(ENHANCED, {**DEFAULTS, "n": 10, "N": N})
                for N in (20, 200)
            },
        },  # type: ignore[misc]
        findings.on_mu,
        findings.mu_answer,
        lambda jobs, trial: cosine_chart(trial.maps["phi"], len(trial.truth)),
    ),
    "raw": Lesson(
        r"""Each derivative adds a row: $$\tilde\Phi$$ stacks $$\Phi$$ on $$\partial\Phi/\partial x_k$$. More rows ought
to help. But derivatives of polynomials are huge near the ends of the interval. For Legendre polynomials,

$$P_n(1) = 1, \qquad P_n'(1) = \tfrac12 n(n+1) .$$

A few rows from near the boundary then outweigh all others, and in those rows the columns look alike.""",
        "Lower the degree n. Below which degree do raw gradients stop doing harm?",
        ("n", "gradients"),
        "Mutual incoherence",
        {
            "plot": partial(specs.study, "incoherence"),
            "picture": lambda values: Call(swelling_chart, (values["n"],)),
            "degrees": _fixed("incoherence", axis="M", values=range(1, 11), trials=40),
        },
        findings.on_raw,
        findings.raw_answer,
        picture_title="The polynomial of degree n, and its derivative",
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
        {
            "plot": partial(specs.study, "recovery"),
            "mu": partial(specs.study, "incoherence"),
            **{
                f"{name}, {case}": _fixed(kind, N=12, values=(12,), **switches)
                for name, kind in (("mu", "incoherence"), ("recovery", "recovery"))
                for case, switches in (("both", {}), ("no W", {"use_w": False}), ("no P", {"use_p": False}))
            },
        },
        findings.on_weights,
        findings.weights_answer,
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
        findings.on_cost,
        findings.cost_answer,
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
        findings.on_failure,
        findings.failure_answer,
    ),
    "beyond": Lesson(
        r"""The paper charges every term alike, and draws its points at random. Both can be bettered.

$$\min_c \textstyle\sum_j w_j |c_j|$$

A weighted penalty takes for $$w_j$$ the largest value of $$\psi_j$$, and so charges more for high degrees. That suits
smooth functions. A reweighted one solves again with $$w_j = 1/(|c_j| + \varepsilon)$$, which comes nearer to counting
the terms. That suits exactly sparse ones. Halton and Sobol' points leave no gaps and no clumps.

None of them wins everywhere. Under Tune, Find the best method races them on your own function.""",
        "Try each penalty and sequence on the three functions. Which helps where, and which can do harm?",
        ("case", "penalty", "sequence"),
        "RMSE",
        {
            "plot": _hard_case,
            "plot, paper": lambda values: _hard_case(specs.papers(values)),
            "sparse": partial(specs.study, "recovery", methods=(ENHANCED,)),
            "sparse, paper": _fixed("recovery", methods=(ENHANCED,)),
        },
        findings.on_beyond,
        findings.beyond_answer,
    ),
}
