"""Pictures of a polynomial through a few runs of one uncertain input, and of its mean and variance."""

from typing import Any

import numpy as np

from gradl1.charts import BLUE, DASHED, GREY, PINK, Chart, Style, Trace, number_text, span, stems
from gradl1.course import MOST_RUNS, Interpolation, interpolation
from gradl1.support import whole_number

from .. import specs
from ..jobs import Call
from ..settings import Values
from ..words import counted
from .picture import Number, Picture, single

_RUNS = Style("runs", BLUE, "circle", definition="At the Gauss points of the input's density.")
_RANDOM = Style("Monte Carlo's runs", PINK, "diamond", definition="As many, at random values of the input.")
_DENSITY = Style(
    "density of x", GREY, definition="How likely each value of the input is. It is not to scale."
)


def _call(values: Values) -> Call:
    N = whole_number("N", values["N"], 1, MOST_RUNS)
    settings: dict[str, Any] = {"n": max(N - 1, 1), "values": (N,)}
    return Call(interpolation, (specs.on_a_line(values, **settings),))


def _figure(number: float) -> str:
    return number_text(number, 4)


def _runs_chart(found: Interpolation) -> Chart:
    (low, high), (x, density), N = span(found.function[1]), found.density, len(found.coefficients)
    bottom, room = low - 0.3 * (high - low), 0.12 * (high - low)
    heights = bottom + room * np.minimum(density / np.quantile(density, 0.9), 2)
    traces = [
        Trace(Style("simulator", GREY, dash=DASHED), *found.function),
        Trace(Style("polynomial", BLUE), *found.polynomial),
        Trace(_RUNS, found.runs[0], found.runs[1], line=False, size=9),
        Trace(_RANDOM, found.random_runs[0], found.random_runs[1], line=False, size=9, hollow=True),
        Trace(_DENSITY, x, heights, band=(0 * x + bottom, heights), faint=True),
    ]
    return Chart(
        "uncertain input x",
        "output",
        traces,
        x_range=span(x),
        y_range=(bottom, high + room),
        finding=f"A polynomial of degree {N - 1} passes through {counted(N, 'run')}.",
        note="The grey band shows how likely each x is.",
    )


def _terms_chart(found: Interpolation) -> Chart:
    c, degrees = found.coefficients, np.arange(len(found.coefficients))
    looks = Style("gives the mean", BLUE, "circle"), Style("give the variance", BLUE, "square")
    traces = [
        trace
        for look, part in zip(looks, (slice(1), slice(1, None)), strict=True)
        for trace in (
            stems(degrees[part], c[part], look),
            Trace(look, degrees[part], c[part], line=False, size=9, hollow=part.start == 1),
        )
    ]
    return Chart(
        "degree j",
        "coefficient c",
        traces,
        x_range=(-0.5, max(len(c), 4) - 0.5),
        finding=f"The mean is c₀ = {_figure(found.expansion[0])}. The other squares add up to the variance, "
        f"{_figure(found.expansion[1])}.",
        note=f"The true mean is {_figure(found.truth[0])}, and the true variance {_figure(found.truth[1])}.",
    )


def _errors_chart(found: Interpolation) -> Chart:
    N, runs = len(found.coefficients), np.arange(1, found.errors.shape[1] + 1)
    traces = [
        Trace(Style(f"{name}: {moment}", colour, marker, dash), runs, row, size=4)
        for name, colour, errors in (
            ("polynomial", BLUE, found.errors),
            ("Monte Carlo", PINK, found.monte_carlo_errors),
        )
        for moment, marker, dash, row in zip(
            ("mean", "variance"), ("circle", "square"), ((), DASHED), errors, strict=True
        )
    ]
    own, theirs = (number_text(errors[0, N - 1]) for errors in (found.errors, found.monte_carlo_errors))
    return Chart(
        "runs N",
        "error",
        traces,
        log_y=True,
        marker=N,
        finding=f"At N = {N}, the polynomial's mean is off by {own}, and Monte Carlo's typically by {theirs}.",
        note=f"The polynomial's variance is off by {number_text(100 * found.errors[1, N - 1] / variance)}%."
        if (variance := found.truth[1])
        else "",
    )


def _of_both_moments(name: str, read: Any, write: Any = _figure) -> dict[str, Number]:
    return {
        name.format(moment): Number(lambda found, k=k: read(found)[k], write)  # type: ignore[misc]
        for k, moment in enumerate(("mean", "variance"))
    }


def _at_n(errors: Any, found: Interpolation) -> Any:
    return errors[:, len(found.coefficients) - 1]


_USES = ("family", "families", "alpha", "beta", "d", "N", "seed", *specs.FUNCTION)

PICTURES = {
    "runs": Picture("The runs and their fit", _USES, single(_call), _runs_chart),
    "moments": Picture(
        "Its coefficients",
        _USES,
        single(_call),
        _terms_chart,
        _of_both_moments("{}", lambda found: found.expansion)
        | _of_both_moments("true_{}", lambda found: found.truth)
        | _of_both_moments("sample_{}", lambda found: found.monte_carlo),
    ),
    "monte-carlo": Picture(
        "Beside Monte Carlo",
        _USES,
        single(_call),
        _errors_chart,
        _of_both_moments("{}_error", lambda found: _at_n(found.errors, found), number_text)
        | _of_both_moments(
            "sample_{}_error", lambda found: _at_n(found.monte_carlo_errors, found), number_text
        ),
    ),
}
