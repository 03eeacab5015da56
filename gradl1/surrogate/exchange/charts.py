"""The plots of a fitted surrogate."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...charts.chart import Chart, Trace, span
from ...charts.looks import AMBER, BLUE, DASHED, GREEN, GREY, ORANGE, PINK, SKY, Style, style
from ...support import Array
from ..predictor import Predictor
from .report import largest_terms

#: A plot of Sobol' indices shows the strongest inputs: this many as bars, or one for each colour as curves.
_MOST_BARS, _COLOURS = 12, (ORANGE, BLUE, GREEN, PINK, AMBER, SKY)
_FIRST_ORDER = Style("first-order", SKY, "square", (), "The share of the variance from this input alone.")
_TOTAL = Style("total", PINK, "square", (), "The same with all its interactions.")


def _short(name: str, most: int = 30) -> str:
    # Bokeh would typeset a label that is wrapped in dollar signs or brackets, so ours begin with a word.
    return name if len(name) <= most else name[: most - 1] + "…"


def held_out_chart(model: Predictor) -> Chart:
    report, ends = model.validation, np.array(span(model.validation.actual))
    alone = (
        style("standard").called("values only")._replace(definition="The same fit without the derivatives.")
    )
    traces = [Trace(Style("", GREY, dash=DASHED), ends, ends)]
    if report.derivatives:
        traces.append(Trace(alone, report.actual, report.predicted_from_values, line=False, hollow=True))
    look = (
        style("gradient-enhanced").called("this model")._replace(definition="")
        if report.derivatives
        else alone
    )
    traces.append(Trace(look, report.actual, report.predicted, line=False, size=5))
    note = "Each run is predicted by a fit that did not see it."
    return Chart(f"actual {_short(model.output)}", "predicted", traces, note=note)


def sobol_chart(model: Predictor) -> Chart:
    if model.is_constant:
        return Chart("input", "share of the variance", note="A constant output has no Sobol' indices.")
    sobol, ends = model.sobol(), model.sobol_interval() if model.uncertainty else ()
    order, traces = np.argsort(-sobol.total, kind="stable")[:_MOST_BARS], []
    for part, shift, look in (("first", -0.19, _FIRST_ORDER), ("total", 0.19, _TOTAL)):
        places, shares = np.arange(1, len(order) + 1) + shift, getattr(sobol, part)[order]
        plain = Style("", look.colour)
        for place, top in zip(places, shares, strict=True):
            sides, tops = place + np.array([-0.17, 0.17]), np.full(2, top)
            traces.append(
                Trace(plain, sides, tops, (0 * sides, tops), line=False, solid=True, entries=(look.label,))
            )
        tips = [
            f"{model.inputs[k].name}, {look.label}: {share:.4f}"
            for k, share in zip(order, shares, strict=True)
        ]
        traces.append(Trace(look, places, shares, line=False, size=3, tips=tips))
        if ends:
            whiskers = np.column_stack([*(getattr(end, part)[order] for end in ends), np.nan * shares])
            traces.append(
                Trace(Style("", GREY), np.repeat(places, 3), whiskers.ravel(), entries=(look.label,))
            )
    names = tuple(_short(model.inputs[k].name, 12) for k in order)
    note = "Lines: 90% intervals." * bool(ends) + f" The strongest {_MOST_BARS} inputs." * (
        len(model.inputs) > _MOST_BARS
    )
    return Chart(
        "input",
        "share of the variance",
        traces,
        x_range=(0.4, len(order) + 0.6),
        x_names=names,
        note=note.strip(),
    )


def distribution_chart(model: Predictor) -> Chart:
    label, sample = f"value of {_short(model.output)}", model.output_sample()
    mean = Trace(Style("", GREY, dash=DASHED), np.array([model.mean]), np.zeros(1), upright=True)
    if model.is_constant:
        return Chart(label, "density", [mean], x_range=span(sample), note="The output is constant.")
    counts, edges = np.histogram(sample, 150, span(np.quantile(sample, [0.0005, 0.9995])))
    # A Gaussian kernel, half as wide again as Silverman's rule, mirrored at the ends so that hard edges stay.
    width = 1.35 * min(sample.std(), np.ptp(np.quantile(sample, [0.25, 0.75])) / 1.34) * len(sample) ** -0.2
    step = edges[1] - edges[0]
    x = edges[1:] - step / 2
    y = gaussian_filter1d(counts / (len(sample) * step), max(width / step, 1), mode="reflect")
    tips = [f"{at:.5g}: {density:.3g}" for at, density in zip(x, y, strict=True)]
    low, high = np.quantile(sample, [0.05, 0.95])
    note = f"90% of the output lies from {low:.4g} to {high:.4g}. The line is the mean."
    return Chart(
        label, "density", [Trace(Style("density", AMBER), x, y, (0 * y, y), tips=tips), mean], note=note
    )


def learning_chart(sizes: Array, errors: Array) -> Chart:
    trace = Trace(Style("held-out error", ORANGE, "square"), sizes, errors)
    return Chart("runs N", "held-out error", [trace], log_y=True, note="Of a quick fit to some of the runs.")


def band_chart(models: Sequence[Predictor]) -> Chart:
    places = np.arange(1, len(models) + 1)
    mean, std = np.transpose([(model.mean, model.std) for model in models])
    tips = [f"{model.output}: {model.mean:.5g} ± {model.std:.3g}" for model in models]
    trace = Trace(Style("mean", ORANGE), places, mean, (mean - 2 * std, mean + 2 * std), tips=tips)
    return Chart(
        "output, in the table's order", "value", [trace], note="Band: two standard deviations of the output."
    )


def indices_along_chart(models: Sequence[Predictor]) -> Chart:
    total, places = np.array([model.sobol().total for model in models]), np.arange(1, len(models) + 1)
    strongest = np.argsort(-np.nan_to_num(total).sum(axis=0), kind="stable")[: len(_COLOURS)]
    traces = [
        Trace(Style(_short(models[0].inputs[k].name), colour), places, total[:, k], key=f"input {k + 1}")
        for k, colour in zip(strongest, _COLOURS, strict=False)
    ]
    return Chart("output, in the table's order", "total Sobol' index", traces, y_range=(-0.03, 1.03))


def charts_of(model: Predictor) -> dict[str, Chart]:
    """By title."""
    return {
        "Predicted against actual": held_out_chart(model),
        "Sobol' indices": sobol_chart(model),
        "The output's distribution": distribution_chart(model),
        "Coefficients": coefficients_chart(model),
    }


def charts_along(outputs: Iterable[Predictor]) -> dict[str, Chart]:
    models = list(outputs)
    return {
        "Mean along the outputs": band_chart(models),
        "Sobol' indices along the outputs": indices_along_chart(models),
    }


def coefficients_chart(model: Predictor) -> Chart:
    largest = largest_terms(model, 300)
    tips = [f"{term}: {c:.5g}" for term, _, c in largest.itertuples(index=False)]
    ranks, sizes = np.arange(1, len(largest) + 1), np.abs(largest["coefficient"].to_numpy())
    trace = Trace(Style("coefficients", AMBER, "circle"), ranks, sizes, line=False, size=4, tips=tips)
    note = f"The largest {len(largest)} of {len(model.basis):,}. Hover for a term's name."
    return Chart("rank", "size of the coefficient", [trace], log_y=True, note=note)
