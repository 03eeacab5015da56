"""The lessons' words and work. Words here hold no result: what a picture shows is said from its own numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from gradl1.charts import Chart
from gradl1.rivals import ADAPTIVE, LEAST_NORM
from gradl1.studies import CURRENT, ENHANCED, PHI, STANDARD, Costs, inspect_trial, middle_trial
from gradl1.studies.plotting import PAPERS, Plot, Viewing

from .. import specs
from ..jobs import Call, Refining
from ..plots.concepts import balls_chart, length_charts, swelling_chart
from ..settings import Values
from . import lesson_charts as charts
from .base import Jobs
from .overview_work import limit_call

#: Each function of the lessons, for one input and for two.
_CASES = {
    "runge": ("1/(1 + 25*x1^2)", "1/(1 + 12.5*(x1^2 + x2^2))"),
    "kink": ("abs(x1 - 0.2)", "abs(x1 + x2/2 - 0.2)"),
    "ripple": ("sin(2*x1) + 0.03*sin(60*x1)", "sin(2*x1 + x2) + 0.03*sin(30*x1)"),
}


class Picture(NamedTuple):
    title: str
    #: The name of the work that it waits for, and its chart from that work's result, the settings and all jobs.
    work: str
    chart: Callable[[Any, Values, Jobs], Chart] = lambda chart, values, jobs: chart
    aspect: float | None = None


class StudyPicture(NamedTuple):
    title: str
    #: The name of each study's work by its label, and the chart from their plot and the settings.
    studies: dict[str, str]
    chart: Callable[[Plot, Values], Chart]
    viewing: Callable[[Values, Jobs], Viewing] = lambda values, jobs: Viewing(may_magnify=False)
    aspect: float | None = None


@dataclass(frozen=True)
class Lesson:
    question: str
    #: With formulas between double dollar signs.
    text: str
    task: str
    answer: str
    work: dict[str, Callable[[Values], Any]]
    pictures: tuple[Picture | StudyPicture, ...]


def _first_trial(method: str, values: Values) -> Call:
    s = min(values["s"], (values["n"] + 1) * (values["n"] + 2) // 2)
    study = specs.study("recovery", values, values=(values["N"],), methods=(method,), s=s)
    return Call(inspect_trial, (study, 0, method), study.working_bytes)


def _case(values: Values, d: int, /, **settings: Any) -> Any:
    function = (
        {"function": "formula", "formula": _CASES[values["case"]][d - 1]} if values["case"] in _CASES else {}
    )
    return specs.study("rmse", {**values, **function, "d": d}, **settings)


def _on_a_line(values: Values) -> Call:
    return Call(
        middle_trial, (_case(values, 1, N=30, values=(30,), methods=(STANDARD, ENHANCED), trials=41),)
    )


def _race(methods: tuple[str, ...], values: Values, trials: int = 20) -> Any:
    return _case(values, 2, methods=methods, values=(5, 10, 15, 20, 30, 40), trials=trials)


def _rival(name: str, values: Values) -> Any:
    return _race((name,), {**values, "penalty": "plain"}, trials=5)


LESSONS = {
    "sparsity": Lesson(
        "How can few runs find many coefficients?",
        r"""We replace a slow simulator $$f$$ by a sum of polynomials, $$\textstyle\sum_j c_j \psi_j$$, with $$M$$
unknown coefficients. Each run of it gives one equation, so with $$N \lt M$$ runs endlessly many $$c$$ fit. We take the
one with the least $$\textstyle\sum_j |c_j|$$, its $$\ell_1$$ norm. That norm's ball has its corners on the axes, so the
winner tends to be mostly zeros.""",
        "Raise N until every dot sits in its ring.",
        "The dots jump into their rings all at once, at an N far below M. That N grows with s, and hardly with M.",
        {
            "trial": partial(_first_trial, STANDARD),
            "balls": lambda values: Call(balls_chart, (values["tilt"],)),
        },
        (
            Picture("True and recovered coefficients", "trial", charts.sparsity),
            Picture("Why ℓ₁ finds zeros: one equation, two unknowns", "balls", aspect=1.08),
        ),
    ),
    "mu": Lesson(
        "Can the samples tell the terms apart?",
        r"""Column $$j$$ of the matrix $$\Phi$$ holds term $$j$$ at the $$N$$ points. If two columns point the same way,
no solver can tell their terms apart. The map shows the cosine between each two different columns. The largest is
$$\mu$$, the mutual incoherence, and lower is better. If $$\mu \lt 1/(2s-1)$$, even the hardest $$s$$ terms are
recovered. Random ones are far easier.""",
        "Raise N and watch the map darken. Does the worst pair improve as fast as the typical one?",
        "No. The worst pair stays far behind, and it alone decides μ. That is why the guarantee is so cautious.",
        {"trial": partial(_first_trial, ENHANCED)},
        (Picture("How alike each two columns of Φ are", "trial", charts.cosines, aspect=1.35),),
    ),
    "raw": Lesson(
        "Do raw derivatives make the terms easier to tell apart?",
        r"""Many simulators also give derivatives, and each adds a row: $$\tilde\Phi$$ is $$\Phi$$ with those rows
below it. More rows ought to lower $$\mu$$. But a polynomial's derivative is huge near the ends of the interval. A few
rows from there outweigh all others, and in them the columns look alike. The orange curves show the next lesson's
cure.""",
        "Lower the degree n. Where do raw gradients stop doing harm?",
        "Only at the lowest degrees, where derivatives hardly swell. Weighting the rows, as Φ̂ does, cures it.",
        {
            "mu": lambda values: specs.study(
                "incoherence", values, axis="n", values=(*range(1, 7), *range(8, 25, 2), values["n"])
            ),
            "swelling": lambda values: Call(swelling_chart, (values["n"],)),
        },
        (
            StudyPicture("μ against the degree. Lower is better", {CURRENT: "mu"}, charts.raw_gradients),
            Picture("The cause: derivatives swell at the ends", "swelling"),
        ),
    ),
    "weights": Lesson(
        "What do W and P each do?",
        r"""The method solves with $$\hat\Phi = W \tilde\Phi P$$ in place of the raw $$\tilde\Phi$$. The weights $$W$$
damp the rows from near the boundary. The scaling $$P$$ shortens the columns of high degree, which
$$\ell_1$$ would otherwise favour. A cosine ignores the columns' lengths, so only one of the two can change $$\mu$$.""",
        "Switch W off and on, then P. Which one moves μ?",
        "W does. P evens out the columns and leaves μ alone. But it makes high degrees dearer, and so changes the fit.",
        {
            "mu": partial(specs.study, "incoherence", omit=(PHI,)),
            "lengths": lambda values: Call(length_charts, (specs.study("incoherence", values),)),
        },
        (
            Picture("Lengths of the rows", "lengths", lambda found, values, jobs: found["row"]),
            Picture("Lengths of the columns", "lengths", lambda found, values, jobs: found["column"]),
            StudyPicture("μ. Lower is better", {CURRENT: "mu"}, charts.weights),
        ),
    ),
    "cost": Lesson(
        "When do gradients pay?",
        r"""A derivative is one more equation, and seldom a better one than a fresh value. It pays if it is cheaper.
If a run costs 1 and a derivative costs $$p$$, then $$N$$ points with $$k$$ derivatives each cost $$N(1 + kp)$$. An
adjoint solver gives all derivatives at once, so its $$p$$ is small. A finite difference is one more run: $$p = 1$$.""",
        "Raise the price until the orange curve crosses the blue one.",
        "They cross at a price near one run. Cheaper derivatives pay, and finite differences do not.",
        {"recovery": lambda values: specs.study("recovery", values, methods=(STANDARD, ENHANCED))},
        (
            StudyPicture(
                "Recovery against the total cost",
                {CURRENT: "recovery"},
                charts.cost,
                lambda values, jobs: Viewing("cost", Costs(0, values["derivative_cost"])),
            ),
        ),
    ),
    "failure": Lesson(
        "Can gradients make a fit worse?",
        r"""What the polynomials cannot follow acts as noise, and differentiating magnifies it: a detail of size $$a$$
and degree $$m$$ adds about $$a$$ to the values, but $$m \, a$$ to the derivatives. Both fits come as near as they can
to the same 30 points. The orange one must also follow their slopes, which pull it off the points.""",
        "Compare the functions, then raise n. When does the harm stop showing?",
        "Once the basis can follow the function. For a kink or a ripple that takes a far higher degree.",
        {"trial": _on_a_line},
        (Picture("The function, and its fits with and without gradients", "trial", charts.failure),),
    ),
    "degree": Lesson(
        "Which degree n is best?",
        r"""A low degree has too few terms to follow the function, however many runs there are. A high degree has more
terms than the runs can pin down. The plot shows the root-mean-square error (RMSE) of the fit to a smooth
function at each degree, from the same $$N$$ points. The ring marks the best.""",
        "Raise N. Which way does the best degree move?",
        "Up, since more rows pin down more terms. Where the function is unknown, held-out runs choose the degree.",
        {
            "rmse": lambda values: Refining(
                _case({**values, "case": "smooth"}, 2, axis="n", methods=(STANDARD, ENHANCED))
            ),
        },
        (StudyPicture("RMSE against the degree", {CURRENT: "rmse"}, charts.degree),),
    ),
    "beyond": Lesson(
        "Is ℓ₁ the best that these rows allow?",
        r"""All three methods get the same values and derivatives. Least squares takes the shortest $$c$$ that fits,
which is never sparse. The adaptive learner finds out from the data which terms matter. It leads while rows are few,
and then levels off. An exact $$\ell_1$$ fit has no more terms than rows, and the dotted line is the least error that so
many terms can have.""",
        "Choose the weighted penalty, which charges more for high degrees. How much of the gap does it close?",
        "A good part for the smooth function, and little for the others.",
        {
            "l1": partial(_race, (ENHANCED,)),
            "paper": lambda values: _race((ENHANCED,), specs.papers(values)),
            LEAST_NORM: partial(_rival, LEAST_NORM),
            ADAPTIVE: partial(_rival, ADAPTIVE),
            "limit": lambda values: limit_call(_race((ENHANCED,), specs.papers(values))),
        },
        (
            StudyPicture(
                "RMSE of three methods on the same rows",
                {CURRENT: "l1", LEAST_NORM: LEAST_NORM, ADAPTIVE: ADAPTIVE, PAPERS.label: "paper"},
                charts.beyond,
                lambda values, jobs: Viewing(limits=True, best_terms=jobs["limit"].result),
            ),
        ),
    ),
}
