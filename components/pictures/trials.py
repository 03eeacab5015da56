"""Pictures of single trials, and of the ideas behind them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gradl1.charts import BLUE, DASHED, GREY, ORANGE, PINK, Chart, Style, Trace, number_text, style
from gradl1.course import (
    AgainstDegree,
    AgainstPoints,
    DrawnFits,
    LegendreCurves,
    Likeness,
    Solutions,
    SparseFit,
    draw_against_degree,
    drawn_fits,
    legendre_curves,
    likeness,
    likeness_against_points,
    nearest_solutions,
    row_and_column_lengths,
    sparse_fit,
)
from gradl1.studies import ENHANCED, PHI_HAT, PHI_TILDE, STANDARD
from gradl1.studies.plotting import mu_text
from gradl1.support import Array
from gradl1_core.theory import guaranteed_sparsity

from .. import specs
from ..jobs import Call
from ..plots.trial import coefficients_chart, cosine_chart, tangents_chart
from ..settings import LIMITS, Values, terms
from ..words import counted
from .picture import Number, Picture, single, whole

_BOTH = (STANDARD, ENHANCED)
_FEW, _MANY = 10, 200
_POINTS = (1, 2, 3, 5, 7, _FEW, 15, 20, 30, 50, 70, 100, 150, _MANY)
#: Errors under this share of a function's spread do not show in its picture. Within this ratio, two look alike.
_UNSEEN, _ALIKE = 0.01, 1.25
_ROUNDING = 1e-14


def _call(function: Any, study: Any, *more: Any) -> Call:
    return Call(function, (study, *more), study.working_bytes + 4 * study.terms**2)


def _sparse_call(values: Values) -> Call:
    method, s = ENHANCED if values["gradients"] else STANDARD, min(values["s"], terms(values))
    return _call(sparse_fit, specs.study("recovery", values, values=(values["N"],), methods=(method,), s=s))


def _sparse_chart(fit: SparseFit) -> Chart:
    study = fit.study
    outcome = "recovers the target" if fit.error <= study.tolerance else "misses the target"
    return replace(
        coefficients_chart(
            study, fit.truth, {study.methods[0]: fit.found}, "Rings are true, and dots are found."
        ),
        finding=f"Here {study.s} of {study.terms} coefficients {'is' if study.s == 1 else 'are'} not zero. "
        f"From {counted(study.N, 'run')}, ℓ₁ {outcome}: its largest error is {number_text(fit.error)}.",
    )


def _balls_chart(found: Solutions) -> Chart:
    """The line of all solutions of one equation in two unknowns, and the smallest ball of each norm that touches it."""
    (tilt, sparse, round_), turn, c1 = found, np.linspace(0, 2 * np.pi, 121), np.array([-1.6, 1.6])
    diamond = np.abs(sparse).sum() * np.array([[1, 0, -1, 0, 1], [0, 1, 0, -1, 0]])
    circle = np.hypot(*round_) * np.array([np.cos(turn), np.sin(turn)])
    traces = [
        Trace(
            Style("all solutions", GREY, definition="Every c on this line fits the one equation."),
            c1,
            1 - tilt * c1,
        ),
        Trace(Style("ℓ₁ ball", BLUE, definition="The smallest that reaches the line."), *diamond),
        Trace(Style("ℓ₂ ball", PINK, definition="The smallest circle that reaches the line."), *circle),
        Trace(Style("", BLUE, "circle"), sparse[:1], sparse[1:], line=False, size=10),
        Trace(Style("", PINK, "diamond"), round_[:1], round_[1:], line=False, size=10),
    ]
    finding = {
        0.0: "The line is level, so both balls touch it where c₁ is zero.",
        1.0: "A whole edge of the ℓ₁ ball lies on the line, so all of that edge is equally good.",
    }.get(
        abs(tilt),
        "The ℓ₁ ball touches the line with a corner, where one c is zero. The circle touches it off the axes.",
    )
    l1, l2 = ("({:.2g}, {:.2g})".format(*point + 0.0) for point in (sparse, round_))  # with no −0
    note = f"Least ℓ₁ norm: {l1}{', among others' * (abs(tilt) == 1)}. Least ℓ₂ norm: {l2}."
    return Chart("c₁", "c₂", traces, x_range=(-1.5, 1.5), y_range=(-1.5, 1.5), finding=finding, note=note)


def _guaranteed(found: Likeness) -> int:
    return guaranteed_sparsity(found.map.mu, found.terms)


def _cosines_chart(found: Likeness) -> Chart:
    chart = cosine_chart(found.map, found.terms)
    return replace(
        chart,
        finding=f"The two closest columns have μ = {mu_text(found.map.mu)}. The median pair "
        f"has {found.typical:.2f}.",
        note="Each cell shows the largest of a block of pairs, so the map is brighter than the median pair."
        if len(found.map.cosines) < found.terms
        else "The diagonal, where a column meets itself, is drawn as 0.",
    )


def _pairs_call(values: Values) -> Call:
    study = specs.study("incoherence", values, gradients=0, values=(*_POINTS, values["N"]))
    return _call(likeness_against_points, study)


def _fall(found: AgainstPoints, cosines: Array) -> float:
    few, many = np.interp([_FEW, _MANY], found.sizes, cosines)
    return float(few / many)


def _pairs_chart(found: AgainstPoints) -> Chart:
    N, sizes, worst, median = found
    traces = [
        Trace(Style("worst pair (μ)", BLUE, "circle"), sizes, worst),
        Trace(Style("median pair", GREY, "diamond"), sizes, median),
    ]
    finding = (
        f"From N = {_FEW} to {_MANY}, the worst pair's cosine falls by a factor of {_fall(found, worst):.1f}, and the "
        f"median pair's by {_fall(found, median):.1f}."
    )
    return Chart("sample points N", "|cosine|", traces, marker=N, y_range=(-0.03, 1.03), finding=finding)


def _swelling_chart(found: LegendreCurves) -> Chart:
    degree, x, values, slopes, tamed, scale = found
    traces = [
        Trace(Style("scaled derivative", PINK), x, slopes),
        Trace(
            Style("polynomial", BLUE, definition=f"The Legendre polynomial of degree {degree}."), x, values
        ),
        Trace(
            Style(
                "weighted derivative", ORANGE, definition="The scaled derivative, times the row weights W."
            ),
            x,
            tamed,
        ),
    ]
    peak, bound = np.abs(slopes).max(), np.abs(tamed).max()
    shape = f"swells to {peak:.1f} at the ends" if degree > 1 else f"is {peak:.1f} everywhere"
    finding = f"At degree {degree}, the scaled derivative {shape}. Weighted, its largest size is {bound:.1f}."
    note = f"The derivative is divided by {number_text(1 / scale, 3)} for this picture."
    return Chart("x", "value", traces, x_range=(-1.02, 1.02), finding=finding, note=note)


def _lengths_call(values: Values) -> Call:
    return _call(row_and_column_lengths, specs.study("incoherence", values, values=(values["N"],)))


def _spread(place: int, lengths: tuple[Array, ...]) -> float:
    return float(lengths[place][-1] / lengths[place][0])


def _lengths(part: str, first: int) -> Picture:
    """Of the rows or the columns, before and after W and P."""

    def chart(lengths: tuple[Array, ...]) -> Chart:
        traces = [
            Trace(style(name).called(label)._replace(marker=""), np.arange(1, len(each) + 1), each)
            for name, label, each in zip(
                (PHI_TILDE, PHI_HAT), ("Φ̃ before", "Φ̂ after"), lengths[first:], strict=False
            )
        ]
        before, after = (number_text(_spread(place, lengths)) for place in (first, first + 1))
        finding = f"The longest is {before} times the shortest before, and {after} times after."
        return Chart(f"{part}s, shortest first", "length", traces, log_y=True, finding=finding)

    numbers = {
        f"{part}s_{when}": Number(partial(_spread, first + k)) for k, when in enumerate(("before", "after"))
    }
    return Picture(f"Lengths of the {part}s", specs.MATRIX, single(_lengths_call), chart, numbers)


def _on_a_line(values: Values) -> Any:
    return specs.on_a_line(values, values=(values["N"],), methods=_BOTH)


def _fit_error(name: str, found: DrawnFits) -> float:
    return found.trial.attempts[name].error


def _verdict(alone: float, enhanced: float, spread: float) -> str:
    if max(alone, enhanced) < _UNSEEN * spread:
        return "Both fits lie on the function"
    if min(alone, enhanced) > spread:
        return "Neither fit has a lower error than a constant"
    if max(alone, enhanced) < _ALIKE * min(alone, enhanced):
        return "In this draw, gradients change little"
    if enhanced > alone:
        return "In this draw, gradients hurt"
    return "The fit of values alone fails" if alone > spread else "In this draw, gradients help"


def _fits_chart(found: DrawnFits) -> Chart:
    alone, enhanced = (_fit_error(name, found) for name in _BOTH)
    chart = tangents_chart(found.study, found.trial)
    low, high = chart.y_limits()
    leaving = sum(bool(fit.y.min() < low or fit.y.max() > high) for fit in chart.traces[1:3])
    return replace(
        chart,
        finding=f"{_verdict(alone, enhanced, found.spread)}: the error is {number_text(enhanced)} with gradients, and "
        f"{number_text(alone)} without.",
        note=f"At this degree, gradients have the larger error in {found.losses} of {found.study.trials} "
        "draws of the points." + ("", " One fit leaves the plot.", " Both fits leave the plot.")[leaving],
    )


def _degrees_chart(found: AgainstDegree) -> Chart:
    n, degrees, errors, spread = found
    traces = [Trace(style(name), degrees, row, size=4) for name, row in zip(_BOTH, errors, strict=True)]
    constant = Style(
        "a constant", GREY, dash=DASHED, definition="The error of the best constant. Worse fits are useless."
    )
    alone, enhanced = (
        f"{number_text(row.min())} at n = {degrees[row.argmin()]}"
        if row.min() > _ROUNDING * spread
        else "only rounding"
        for row in errors
    )
    return Chart(
        "degree n",
        "error of the fit (RMSE)",
        [*traces, Trace(constant, degrees[[0, -1]], np.full(2, spread))],
        log_y=True,
        marker=n,
        finding="Both errors fall to rounding."
        if errors.min(axis=1).max() <= _ROUNDING * spread
        else f"The least error is {enhanced} with gradients, and {alone} without.",
    )


_SOLVING = (*specs.MATRIX, *specs.SOLVING)
_FITS = (*_SOLVING, *specs.FUNCTION, "trials")

PICTURES = {
    "coefficients": Picture(
        "True and recovered coefficients",
        (*_SOLVING, "s", "tolerance"),
        single(_sparse_call),
        _sparse_chart,
        {
            "largest_error": Number(lambda fit: fit.error),
            "needed": Number(lambda fit: fit.needed, whole),
            "M": Number(lambda fit: fit.study.terms, whole),
        },
    ),
    "balls": Picture(
        "Why ℓ₁ finds zeros: one equation, two unknowns",
        ("tilt",),
        single(lambda values: Call(nearest_solutions, (values["tilt"],))),
        _balls_chart,
        aspect=1.08,
    ),
    "cosines": Picture(
        "How alike each two columns of Φ are",
        specs.MATRIX,
        single(
            lambda values: _call(
                likeness, specs.study("incoherence", values, gradients=0, values=(values["N"],))
            )
        ),
        _cosines_chart,
        {
            "mu": Number(lambda found: found.map.mu, mu_text),
            "median_cosine": Number(lambda found: found.typical, "{:.2f}".format),
            "guaranteed": Number(_guaranteed, whole),
        },
        aspect=1.35,
    ),
    "pairs": Picture(
        "The worst pair and the median one",
        specs.MATRIX,
        single(_pairs_call),
        _pairs_chart,
        {
            "worst_fall": Number(lambda found: _fall(found, found.worst), "{:.1f}".format),
            "median_fall": Number(lambda found: _fall(found, found.typical), "{:.1f}".format),
        },
    ),
    "swelling": Picture(
        "One polynomial and its derivative",
        ("n",),
        single(lambda values: Call(legendre_curves, (values["n"],))),
        _swelling_chart,
        {"peak": Number(lambda found: np.abs(found.slopes).max(), "{:.1f}".format)},
    ),
    "row-lengths": _lengths("row", 0),
    "column-lengths": _lengths("column", 2),
    "fits": Picture(
        "The function, and its fits with and without gradients",
        _FITS,
        single(lambda values: _call(drawn_fits, _on_a_line(values))),
        _fits_chart,
        {
            "error": Number(partial(_fit_error, ENHANCED)),
            "error_values": Number(partial(_fit_error, STANDARD)),
            "spread": Number(lambda found: found.spread),
            "losses": Number(lambda found: found.losses, whole),
            "draws": Number(lambda found: found.study.trials, whole),
        },
    ),
    "fits-by-degree": Picture(
        "The same points at every degree",
        _FITS,
        single(lambda values: _call(draw_against_degree, _on_a_line(values), LIMITS.n)),
        _degrees_chart,
        {
            "least_error": Number(lambda found: found.errors[1].min()),
            "least_error_values": Number(lambda found: found.errors[0].min()),
        },
    ),
}
