"""The plots of a fitted surrogate."""

import numpy as np

from gradl1_core.checks import Array
from gradl1_core.surrogate.exchange.report import coefficient_table
from gradl1_core.surrogate.model import Surrogate

from ..theme import AMBER, DASHED, GREY, PINK, SKY, Style, style
from .chart import Chart, Trace, span, stems


def _short(name: str) -> str:
    # Bokeh would typeset a label that is wrapped in dollar signs or brackets, so ours begin with a word.
    return name if len(name) <= 30 else name[:29] + "…"


def held_out_chart(model: Surrogate) -> Chart:
    report, ends = model.validation, np.array(span(model.validation.actual))
    alone = style("standard")._replace(label="values only")
    traces = [Trace(Style("", GREY, dash=DASHED), ends, ends)]
    if report.derivatives:
        traces.append(Trace(alone, report.actual, report.predicted_from_values, line=False, hollow=True))
    own = style("gradient-enhanced")._replace(label="this model") if report.derivatives else alone
    traces.append(Trace(own, report.actual, report.predicted, line=False, size=5))
    note = "Each run is predicted by a fit that did not see it."
    return Chart(f"actual {_short(model.output)}", "predicted", traces, note=note)


def sobol_chart(model: Surrogate) -> Chart:
    if model.is_constant:
        return Chart("input", "share of the variance", note="A constant output has no Sobol' indices.")
    sobol, places = model.sobol(), np.arange(1.0, len(model.inputs) + 1)
    traces = []
    for look, shares, shift in (
        (Style("first-order", SKY, "circle"), sobol.first, -0.12),
        (Style("total", PINK, "square"), sobol.total, 0.12),
    ):
        tips = [
            f"{each.name}, {look.label}: {share:.4f}"
            for each, share in zip(model.inputs, shares, strict=True)
        ]
        traces += [
            stems(places + shift, shares, look),
            Trace(look, places + shift, shares, line=False, tips=tips),
        ]
    names = tuple(each.name if len(each.name) <= 12 else each.name[:11] + "…" for each in model.inputs)
    return Chart("input", "share of the variance", traces, x_range=(0.4, len(places) + 0.6), x_names=names)


def distribution_chart(model: Surrogate, sample: Array) -> Chart:
    label = f"value of {_short(model.output)}"
    if model.is_constant:
        return Chart(
            label, "density", marker=model.mean, x_range=span(sample), note="The output is constant."
        )
    counts, edges = np.histogram(sample, 50, span(np.quantile(sample, [0.0005, 0.9995])))
    x, y = (edges[1:] + edges[:-1]) / 2, counts / (len(sample) * np.diff(edges))
    tips = [f"{at:.5g}: {density:.3g}" for at, density in zip(x, y, strict=True)]
    low, high = np.quantile(sample, [0.05, 0.95])
    note = f"From {len(sample):,} draws of the model. 90% lie from {low:.4g} to {high:.4g}; the line is the mean."
    return Chart(
        label,
        "density",
        [Trace(Style("density", AMBER), x, y, (0 * y, y), tips=tips)],
        marker=model.mean,
        note=note,
    )


def coefficients_chart(model: Surrogate) -> Chart:
    order = np.argsort(-np.abs(model.coefficients), kind="stable")[:300]
    largest = coefficient_table(model).iloc[order]
    tips = [f"{term}: {c:.5g}" for term, _, c in largest.itertuples(index=False)]
    sizes = np.abs(model.coefficients[order])
    trace = Trace(
        Style("coefficients", AMBER, "circle"),
        np.arange(1, len(order) + 1),
        sizes,
        line=False,
        size=4,
        tips=tips,
    )
    note = f"The largest {len(order)} of {len(model.basis):,}. Hover for a term's name."
    return Chart("rank", "size of the coefficient", [trace], log_y=True, note=note)
