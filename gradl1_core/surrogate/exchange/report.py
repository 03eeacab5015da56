"""A surrogate's summary, in the same words for the command line and the page."""

from typing import Any

import numpy as np
import pandas as pd

from ...indices import term_name
from ..model import Surrogate

#: A kind (heading, lead, text, small, warning or table) and its content.
Block = tuple[str, Any]
_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def headline(model: Surrogate) -> list[Block]:
    report = model.validation
    comparison = f"; from the values alone it is {report.values_only_error:.2g}" * bool(report.derivatives)
    blend = ", ".join(f"{weight:.0%} {name}" for name, weight in report.blend.items()) or "a constant"
    return [
        ("heading", f"Model of {model.output}"),
        ("lead", f"Held-out error: {report.error:.2g} of the output's standard deviation{comparison}."),
        ("lead", f"Mean {model.mean:.6g}, standard deviation {model.std:.4g}."),
        *(("warning", f"Warning: {text}") for text in model.warnings),
        (
            "small",
            f"{report.runs:,} runs with {report.derivatives:,} derivatives; {len(report.actual):,} runs were held out "
            f"in turn. The model has {len(model.basis):,} terms up to degree {model.basis.degree}. Blend: {blend}.",
        ),
        *(("small", text) for text in model.notes),
    ]


def coefficient_table(model: Surrogate) -> pd.DataFrame:
    names = tuple(each.name for each in model.inputs)
    terms = [term_name(index, names) for index in model.basis.indices]
    return pd.DataFrame(
        {"term": terms, "degree": model.basis.indices.sum(axis=1), "coefficient": model.coefficients}
    )


def input_table(model: Surrogate) -> Block:
    sobol = model.sobol()
    rows = [
        [each.name, str(each), *("none" if np.isnan(index) else f"{index:.4f}" for index in indices)]
        for each, *indices in zip(model.inputs, sobol.first, sobol.total, strict=True)
    ]
    return "table", [["Input", "Distribution", "First-order Sobol'", "Total Sobol'"], *rows]


def summary(model: Surrogate) -> list[Block]:
    report = model.validation
    largest = coefficient_table(model).iloc[np.argsort(-np.abs(model.coefficients), kind="stable")[:10]]
    quantiles = np.quantile(model.output_sample(), _LEVELS)
    worst = np.argsort(-np.abs(report.predicted - report.actual), kind="stable")[:5]
    misses = [[f"{report.actual[i]:.6g}", f"{report.predicted[i]:.6g}"] for i in worst]
    return [
        *headline(model),
        input_table(model),
        (
            "table",
            [
                ["Quantile", *(f"{level:.0%}" for level in _LEVELS)],
                [model.output, *(f"{q:.5g}" for q in quantiles)],
            ],
        ),
        (
            "table",
            [
                ["Largest terms", "Coefficient"],
                *([t, f"{c:.6g}"] for t, _, c in largest.itertuples(index=False)),
            ],
        ),
        ("table", [["Worst held-out runs: actual", "Predicted"], *misses]),
    ]
