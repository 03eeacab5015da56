"""Leaves out the values and derivatives that contradict all the others, and names them."""

from dataclasses import replace

import numpy as np

from .advice import Advice, Remedy
from .method.outliers import Outlier, find_outliers
from .preparation import Prepared
from .tables.sheet import listed_rows


def without(data: Prepared, outliers: list[Outlier], warning: str) -> Prepared:
    """A run with a bad value goes whole, since its inputs may be what is wrong."""
    values, gradients = data.data
    for run, slot, _ in outliers:
        gradients[run, slot - 1] = np.nan
    kept = np.setdiff1d(np.arange(len(values)), [run for run, slot, _ in outliers if slot == 0])
    fewer = replace(data, runs=data.runs.subset(kept), stretch=data.stretch[kept], rows=data.rows[kept])
    advice = Advice(f"{warning} Check whether they are right.", Remedy("keep them", {"keep_outliers": True}))
    return replace(fewer, warnings=[*data.warnings, advice]).with_data(values[kept], gradients[kept])


def screened(data: Prepared, output: str) -> Prepared:
    if not data.scale or not (outliers := sorted(find_outliers(data.runs))):
        return data
    bad_runs = {run for run, slot, _ in outliers if slot == 0}
    named = [each for each in outliers if each.slot == 0 or each.run not in bad_runs]
    listed = "; ".join(_described(data, output, each) for each in named[:6])
    more = (
        f"; and more in {listed_rows(data.rows[np.unique([each.run for each in named[6:]])].tolist())}"
        if named[6:]
        else ""
    )
    return without(
        data, outliers, f"These entries contradict the other runs, and are left out: {listed}{more}."
    )


def _described(data: Prepared, output: str, outlier: Outlier) -> str:
    (run, slot, expected), (values, gradients) = outlier, data.data
    if slot == 0:
        name, given, expected = output, values[run], data.offset + data.scale * expected
    else:
        name, stretch = f"d({output})/d({data.varying_names[slot - 1]})", data.stretch[run, slot - 1]
        given, expected = gradients[run, slot - 1] / stretch, data.scale * expected / stretch
    direction = "high" if given > expected else "low"
    return f"row {data.rows[run]}, where {name} = {given:.6g} is about {abs(given - expected):.3g} too {direction}"
