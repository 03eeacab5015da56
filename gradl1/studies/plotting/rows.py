"""Plots of finished rows, for notebooks and files."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...charts.chart import Chart
from ...charts.looks import styles
from ...charts.translation import holoviews, overlay, show_in_notebooks
from ...support import InputError
from ..axes import AXES
from ..base import Study
from ..files import make_study
from ..kinds.moments import QUANTITIES
from ..kinds.phase import PhaseStudy
from ..kinds.rmse import RmseStudy
from .curves import OUTCOME_LABELS, bare_chart, series_trace, study_chart
from .phase import bare_phase_chart, phase_chart
from .placing import Summary, Viewing
from .yardsticks import best_terms_along

_NEEDED = ("series", "quantity", "estimate", "low", "high", "trials", "uncertified")
_OUTCOMES = dict.fromkeys(QUANTITIES, "error") | dict.fromkeys(("recovered", "guaranteed"), "sparsity")


def plot_study(rows: pd.DataFrame) -> Any:
    """The plot of any study.

    Parameters
    ----------
    rows : those that come from :func:`run_study` know their settings, and get the marker, the limits and a caption.
        Others, such as rows read from a CSV file, get their curves alone.

    Returns
    -------
    A HoloViews object, which shows in a notebook and composes with ``+`` and ``*``. The PDE's has two plots.

    Raises
    ------
    InputError : if the rows are empty, or lack the columns of a study.

    Examples
    --------
    >>> from gradl1 import run_study
    >>> plot = plot_study(run_study(make_study("recovery", n=4, s=2, trials=5)))
    >>> [curve.label for curve in plot if type(curve).__name__ == "Curve"][:2]
    ['standard', 'gradient-enhanced']
    """
    if not isinstance(rows, pd.DataFrame) or rows.empty or not set(_NEEDED) <= set(rows):
        raise InputError(
            f"rows must be what run_study returns: a DataFrame with rows and {', '.join(_NEEDED)}."
        )
    summary, study = {name: np.asarray(rows[name]) for name in rows}, _study_behind(rows)
    charts = charts_of(study, summary) if study else _bare_charts(summary)
    show_in_notebooks()
    plots = [overlay(chart, title, study.description if study else "") for title, chart in charts.items()]
    return plots[0] if len(plots) == 1 else holoviews().Layout(plots)


def charts_of(study: Study, summary: Summary, viewing: Viewing | None = None) -> dict[str, Chart]:
    """By title. This computes the limits that take time."""
    viewing = viewing or Viewing()
    if isinstance(study, PhaseStudy):
        return {"Phase diagram": phase_chart(study, summary)}
    if isinstance(study, RmseStudy):
        viewing = replace(viewing, best_terms=best_terms_along(study) if viewing.limits else None)
        return {f"RMSE of {study.formula or study.function}": study_chart(study, summary, viewing)}
    return {
        title: study_chart(study, summary, replace(viewing, quantity=quantity))
        for title, quantity in _titles(summary, study.outcome).items()
    }


def _titles(summary: Summary, outcome: str) -> dict[str, str]:
    """Each with the one quantity under it, if the study's several need plots of their own."""
    if outcome == "error":
        return {f"Error of the {quantity}": quantity for quantity in dict.fromkeys(summary["quantity"])}
    label = OUTCOME_LABELS[outcome]
    return {label[0].upper() + label[1:]: ""}


def _study_behind(rows: pd.DataFrame) -> Study | None:
    """Unless the rows have been changed so that they no longer fit it."""
    with suppress(InputError, KeyError, TypeError):
        study = make_study(**rows.attrs["study"])
        names = {series.name for series in study.series}
        if (
            set(rows[study.swept]) <= set(study.values)
            and set(rows["series"]) <= names
            and "least_squares" in rows
        ):
            return study
    return None


def _bare_charts(summary: Summary) -> dict[str, Chart]:
    columns = list(summary)
    coordinates = [
        name
        for name in columns[: columns.index("estimate")]
        if any(name == axis.column for axis in AXES.values())
    ]
    outcome = _OUTCOMES.get(summary["quantity"][0], summary["quantity"][0])
    if not coordinates or outcome not in OUTCOME_LABELS:
        raise InputError("rows lacks the swept setting before 'estimate', or has an unknown 'quantity'.")
    if coordinates[0] == "N" and len(coordinates) > 1:
        return {"Phase diagram": bare_phase_chart(summary, coordinates[1])}
    axis, charts = summary["axis"][0] if "axis" in summary else coordinates[0], {}
    looks, x = styles(list(summary["series"])), summary[AXES[axis].column]
    for title, only in _titles(summary, outcome).items():
        traces = []
        for name, quantity in dict.fromkeys(zip(summary["series"], summary["quantity"], strict=True)):
            rows = np.flatnonzero((summary["series"] == name) & (summary["quantity"] == quantity))
            if only in ("", quantity):
                rows = rows[np.argsort(x[rows], kind="stable")]
                traces.append(series_trace(summary, rows, x[rows], looks[name], axis))
        charts[title] = bare_chart(axis, outcome, traces, x)
    return charts
