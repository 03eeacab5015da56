"""A surrogate's summary, in the same words for the command line, the page, notebooks and reports."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from gradl1_core.indices import term_name

from ...support import Array
from ..advice import as_warning
from ..predictor import FEW_OUTPUTS, Predictor
from ..uncertainty import Estimate

#: A kind (heading, lead, text, small, warning or table) and its content.
Paragraph = tuple[str, Any]
_PROBABILITIES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
#: What a model is good enough for, below each held-out error.
_USES = (
    (
        0.01,
        "It can stand in for the simulator within the inputs' range, for single points and for statistics.",
    ),
    (
        0.1,
        "It is good for the mean, the spread and Sobol' indices. Check single points and far tails by their intervals.",
    ),
    (0.3, "It is good for trends, the mean and ranking the main inputs, but not for single points or tails."),
    (0.5, "It shows rough trends and the strongest inputs, and no more."),
    (np.inf, "It is not yet good enough to rely on."),
)


def headline(model: Predictor) -> list[Paragraph]:
    report = model.validation
    comparison = f"; from the values alone it is {report.values_only_error:.2g}" * bool(report.derivatives)
    blend = ", ".join(f"{weight:.0%} {name}" for name, weight in report.blend.items()) or "a constant"
    use = next(text for limit, text in _USES if report.error < limit)
    moments = (
        f"Mean {model.mean:.6g}, standard deviation {model.std:.4g}. A file of version 1 has no intervals."
    )
    if model.uncertainty:
        moments = "Mean {}, standard deviation {}. Brackets hold 90% intervals.".format(*model.moments())
    return [
        ("heading", f"Model of {model.output}"),
        ("lead", f"Held-out error: {report.error:.2g} of the output's standard deviation{comparison}."),
        (
            "text",
            f"Settle the warnings first. By its error alone: {use[0].lower()}{use[1:]}"
            if model.warnings
            else use,
        ),
        ("lead", moments),
        *(("warning", as_warning(text)) for text in model.warnings),
        (
            "small",
            f"{report.runs:,} runs with {report.derivatives:,} derivatives; {len(report.actual):,} runs were held out "
            f"in turn. The model has {len(model.basis):,} terms up to degree {model.basis.degree}. Blend: {blend}.",
        ),
        *(("small", text) for text in model.notes),
    ]


def coefficient_table(model: Predictor) -> pd.DataFrame:
    names = tuple(each.name for each in model.inputs)
    terms = [term_name(index, names) for index in model.basis.indices]
    return pd.DataFrame(
        {"term": terms, "degree": model.basis.indices.sum(axis=1), "coefficient": model.coefficients}
    )


def largest_terms(model: Predictor, count: int) -> pd.DataFrame:
    return coefficient_table(model).iloc[np.argsort(-np.abs(model.coefficients), kind="stable")[:count]]


def _share(value: float, *ends: float) -> str:
    """An index with its two ends, if they are known. Nobody acts on more than four decimals."""
    if ends and ends[1] - ends[0] >= 1e-3:
        return str(Estimate(value, *ends))
    return (
        "none" if np.isnan(value) else f"{value:.4f}" + (" ({:.4f} to {:.4f})".format(*ends) if ends else "")
    )


def index_tables(model: Predictor) -> list[Paragraph]:
    """For each input and each group, and for the pairs that interact by over a thousandth of the variance."""
    parts = model.sobol(), *(model.sobol_interval() if model.uncertainty else ())

    def share(name: str, place: Any) -> str:
        return _share(*(float(getattr(part, name)[place]) for part in parts))

    groups = [
        [group, ", ".join(model.input_groups[group]), _share(*first), _share(*total)]
        for group, (first, total) in (model.group_sobol() if model.input_groups else {}).items()
    ]
    rows = [
        [each.name, str(each), share("first", k), share("total", k)] for k, each in enumerate(model.inputs)
    ]
    second = np.triu(parts[0].second)
    pairs = sorted(map(tuple, np.argwhere(second > 1e-3)), key=lambda pair: -second[pair])[:5]
    together = [[" and ".join(model.inputs[k].name for k in pair), share("second", pair)] for pair in pairs]
    return [
        ("table", [["Input", "Distribution", "First-order Sobol'", "Total Sobol'"], *rows]),
        *[("table", [["Group", "Inputs", "First-order Sobol'", "Total Sobol'"], *groups])] * bool(groups),
        *[("table", [["Inputs together", "Second-order Sobol'"], *together])] * bool(together),
    ]


def quantile_table(model: Predictor) -> Paragraph:
    if model.uncertainty:
        quantiles = [str(model.quantile(probability)) for probability in _PROBABILITIES]
    else:
        quantiles = [f"{q:.5g}" for q in np.quantile(model.output_sample(), _PROBABILITIES)]
    return "table", [
        ["Quantile", model.output],
        *([f"{p:.0%}", q] for p, q in zip(_PROBABILITIES, quantiles, strict=True)),
    ]


def exceedance_line(model: Predictor, threshold: float) -> Paragraph:
    line = f"The probability that {model.output} exceeds {threshold:g} is {model.exceedance(threshold, warn=False)}."
    warning = model.wrong_side(threshold)
    return ("warning", f"{line} Warning: {warning}") if warning else ("lead", line)


def summary(model: Predictor, thresholds: Iterable[float] = ()) -> list[Paragraph]:
    report = model.validation
    worst = np.argsort(-np.abs(report.predicted - report.actual), kind="stable")[:5]
    residuals = [[f"{report.actual[i]:.6g}", f"{report.predicted[i]:.6g}"] for i in worst]
    terms = [[term, f"{c:.6g}"] for term, _, c in largest_terms(model, 10).itertuples(index=False)]
    return [
        *headline(model),
        *(exceedance_line(model, threshold) for threshold in thresholds),
        *index_tables(model),
        quantile_table(model),
        ("table", [["Largest terms", "Coefficient"], *terms]),
        ("table", [["Worst held-out runs: actual", "Predicted"], *residuals]),
    ]


def overview(outputs: Iterable[Predictor], thresholds: Sequence[float] = ()) -> list[Paragraph]:
    """Whole summaries of a few outputs, or a line each for a selection of many."""
    models = list(outputs)
    if len(models) <= FEW_OUTPUTS:
        return [paragraph for model in models for paragraph in summary(model, thresholds)]
    errors, rows = np.array([model.validation.error for model in models]), []
    warnings = list(dict.fromkeys(text for model in models for text in model.warnings))
    notes = list(dict.fromkeys(text for model in models for text in model.notes))
    shown = np.union1d(np.linspace(0, len(models) - 1, 20).round().astype(int), [errors.argmax()])
    for model in (models[k] for k in shown):
        moments = (
            map(str, model.moments()) if model.uncertainty else (f"{model.mean:.6g}", f"{model.std:.4g}")
        )
        strongest = "none" if model.is_constant else model.inputs[int(model.sobol().total.argmax())].name
        above = (
            f"{model.exceedance(threshold, warn=False)}{', not to be trusted' * bool(model.wrong_side(threshold))}"
            for threshold in thresholds
        )
        rows.append([model.output, f"{model.validation.error:.2g}", *moments, strongest, *above])
    head = ["Output", "Held-out error", "Mean", "Standard deviation", "Strongest input"]
    return [
        ("heading", f"Models of {len(models):,} outputs"),
        (
            "lead",
            f"Held-out error: {np.median(errors):.2g} in the median, and at worst {errors.max():.2g}, "
            f"for {models[errors.argmax()].output}.",
        ),
        *(("warning", as_warning(text)) for text in warnings[:8]),
        ("table", [[*head, *(f"Probability above {threshold:g}" for threshold in thresholds)], *rows]),
        ("small", f"{len(rows)} of the outputs are listed. Brackets hold 90% intervals."),
        *(("small", text) for text in notes[:8]),
    ]


def paying_line(sizes: Array, errors: Array) -> Paragraph:
    """What a learning curve says of more runs."""
    if len(sizes) < 2:
        return "text", "There are too few runs to tell whether more will pay."
    gain = 2 ** -np.polyfit(np.log(sizes), np.log(errors + 1e-15), 1)[0]
    course = ", ".join(f"{error:.2g} at N = {N}" for N, error in zip(sizes, errors, strict=True))
    verdict = f"More runs are paying: doubling them has divided the error by about {gain:,.{int(gain < 10)}f}"
    if errors[-1] < 1e-6:
        verdict = "More runs are not needed: the error is near the limit of the method"
    elif gain < 1.2:
        verdict = "More runs have hardly paid so far, as when the output is noisy or rough, or needs very many terms"
    return "text", f"{verdict}. A quick fit's held-out error is {course}."


def as_html(paragraphs: Iterable[Paragraph]) -> str:
    """Every word is escaped, since names come from users' files."""
    parts = []
    for kind, content in paragraphs:
        if kind == "table":
            rows = (
                "".join(f"<{'td' if i else 'th'}>{escape(cell)}</{'td' if i else 'th'}>" for cell in row)
                for i, row in enumerate(content)
            )
            parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
        else:
            tag = {"heading": "h2", "small": "small", "warning": "strong"}.get(kind, "span")
            parts.append(f'<div class="{kind}"><{tag}>{escape(content)}</{tag}></div>')
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
