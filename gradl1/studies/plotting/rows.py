"""Plots of finished rows, for notebooks and files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...charts.chart import Chart
from ...charts.translation import holoviews, overlay, show_in_notebooks
from ...support import Array, InputError, one_of
from ..axes import AXES
from ..base import Series
from ..comparison import CURRENT, EFFORTS, check_effort
from ..files import make_study
from ..kinds.moments import QUANTITIES
from ..kinds.phase import PhaseStudy
from ..kinds.rmse import RmseStudy
from ..kinds.solving import ENHANCED
from ..planner import Costs
from ..running.results import Summary
from .chart import OUTCOME_LABELS, bare_chart, series_trace, study_chart, with_papers_entry
from .curves import Entry, Plot, Viewing, rows_where
from .legend import Naming, looks_of
from .notes import caption
from .phase import bare_phase_chart, phase_chart
from .yardsticks import best_terms_along

_NEEDED = ("series", "quantity", "estimate", "low", "high", "trials", "uncertified")
_TITLES = {"mu": "Mutual incoherence", "rmse": "RMSE"}
_OUTCOMES = dict.fromkeys(QUANTITIES, "error") | dict.fromkeys(("recovered", "guaranteed"), "sparsity")


def plot_study(
    rows: pd.DataFrame,
    against: str | None = None,
    fixed_cost: float | None = None,
    derivative_cost: float | None = None,
    limits: bool = False,
) -> Any:
    """The plot of any study or comparison. Each label has a look of its own.

    Parameters
    ----------
    rows : those that come from :func:`run_study` or :func:`compare` know their settings, and get a caption. Others,
        such as rows read from a CSV file, get their curves alone.
    against : ``"rows"`` or ``"cost"``, to draw a sweep of N against what each method measures or costs, or ``"N"``.
        By default, as their study file says, or else against the swept setting.
    fixed_cost, derivative_cost : the prices, as in :func:`compare`. By default, those that the rows were made with.
    limits : whether to add the lines that show how good a curve could be.

    Returns
    -------
    A HoloViews object, which shows in a notebook and composes with ``+`` and ``*``. Studies that measure different
    things get plots side by side, as the PDE's mean and variance do.

    Raises
    ------
    InputError : if the rows are empty, lack the columns of a study, or cannot be drawn against that.

    Examples
    --------
    >>> from gradl1 import run_study
    >>> plot = plot_study(run_study(make_study("recovery", n=4, s=2, trials=5)))
    >>> [curve.label for curve in plot if type(curve).__name__ == "Curve"][:2]
    ['standard', 'gradient-enhanced']
    """
    if not isinstance(rows, pd.DataFrame) or rows.empty or not set(_NEEDED) <= set(rows):
        raise InputError(
            f"rows must be what run_study returns without per_trial: a DataFrame with rows and {', '.join(_NEEDED)}."
        )
    against = (
        rows.attrs.get("against", "") if against is None else one_of("against", against, ("N", *EFFORTS))
    )
    prices = rows.attrs.get("costs") or {key: rows[key].iloc[0] for key in Costs().settings if key in rows}
    costs = Costs().changed(**prices).changed(fixed_cost, derivative_cost)
    viewing = Viewing(against * (against != "N"), costs, limits=limits)
    summary = {name: np.asarray(rows[name]) for name in rows}
    summary["label"] = np.asarray(rows["label"], str) if "label" in rows else np.full(len(rows), CURRENT)
    if entries := _entries(rows.attrs, summary):
        for entry in entries:
            check_effort(viewing.against, entry.study)
        found = {title: (chart_of(plot), caption(plot)) for title, plot in plots_of(entries, viewing).items()}
    else:
        found = {title: (chart, "") for title, chart in _bare_charts(summary, viewing).items()}
    show_in_notebooks()
    plots = [overlay(chart, title, words) for title, (chart, words) in found.items()]
    return plots[0] if len(plots) == 1 else holoviews().Layout(plots)


def plots_of(entries: Sequence[Entry], viewing: Viewing) -> dict[str, Plot]:
    """By title. Entries share a plot if they measure the same along the same setting."""
    groups: dict[tuple[str, str, str], list[Entry]] = {}
    for entry in entries:
        study = entry.study
        own = (series.quantity for series, kept in zip(study.series, study.kept, strict=True) if kept)
        for quantity in dict.fromkeys(own) if study.outcome == "error" else [""]:
            along = entry.label if isinstance(study, PhaseStudy) else study.sweep.column
            groups.setdefault((study.kind, quantity, along), []).append(entry)
    plots = {}
    for (kind, quantity, along), group in groups.items():
        is_shared = sum(other[:2] == (kind, quantity) for other in groups) > 1
        title = (
            _title(group, quantity) + (f": {along}" if kind == "phase" else f" against {along}") * is_shared
        )
        plots[title] = Plot(group, replace(viewing, quantity=quantity))
    return plots


def chart_of(plot: Plot) -> Chart:
    """As it leaves the server. This computes the limits that take time."""
    if isinstance(plot.study, RmseStudy) and plot.viewing.limits:
        plot = replace(plot, viewing=replace(plot.viewing, best_terms=best_terms_along(plot.study)))
    chart = phase_chart(plot) if isinstance(plot.study, PhaseStudy) else study_chart(plot)
    return chart.without(plot.viewing.hidden)


def _title(entries: Sequence[Entry], quantity: str) -> str:
    studies = [entry.study for entry in entries]
    functions = {study.formula or study.function for study in studies if isinstance(study, RmseStudy)}
    if len(functions) == 1:
        return f"RMSE of {functions.pop()}"
    return "Phase diagram" if studies[0].kind == "phase" else _plain_title(studies[0].outcome, quantity)


def _plain_title(outcome: str, quantity: str) -> str:
    return (
        f"Error of the {quantity}"
        if quantity
        else _TITLES.get(outcome) or OUTCOME_LABELS[outcome].capitalize()
    )


def _entries(attrs: Any, summary: Summary) -> list[Entry]:
    """None if the rows do not know their studies, or have been changed so that they no longer fit them."""
    with suppress(InputError, KeyError, TypeError):
        described, entries = attrs.get("studies") or {CURRENT: attrs["study"]}, []
        for label in dict.fromkeys(summary["label"].tolist()):
            study, rows = make_study(**described[label]), rows_where(summary, summary["label"] == label)
            drawn = {
                (name, quantity or study.outcome): Series(name, quantity) for name, quantity in study.series
            }
            present = {drawn[pair] for pair in zip(rows["series"], rows["quantity"], strict=True)}
            if not set(rows[study.swept]) <= set(study.values) or "least_squares" not in rows:
                return []
            in_order = rows_where(rows, np.argsort(rows[study.swept], kind="stable"))
            entries.append(Entry(label, study.keeping(present), in_order))
        return entries
    return []


def _bare_charts(summary: Summary, viewing: Viewing) -> dict[str, Chart]:
    columns = list(summary)
    coordinates = [
        name
        for name in columns[: columns.index("estimate")]
        if any(name == axis.column for axis in AXES.values())
    ]
    outcomes = {_OUTCOMES.get(quantity, quantity) for quantity in summary["quantity"]}
    if not coordinates or not outcomes <= OUTCOME_LABELS.keys():
        raise InputError("rows lacks the swept setting before 'estimate', or has an unknown 'quantity'.")
    if len(outcomes) > 1 or len(set(summary.get("axis", ()))) > 1:
        raise InputError(
            "These rows measure different things, or along different axes. Plot each label alone."
        )
    if coordinates[0] == "N" and len(coordinates) > 1:
        return {"Phase diagram": bare_phase_chart(summary, coordinates[1])}
    axis, outcome = summary["axis"][0] if "axis" in summary else coordinates[0], outcomes.pop()
    x = _bare_efforts(summary, viewing) if viewing.against else summary[AXES[axis].column]
    axis, charts = viewing.against or axis, {}
    for only in dict.fromkeys(summary["quantity"]) if outcome == "error" else [""]:
        named = dict.fromkeys(
            zip(summary["label"].tolist(), summary["series"], summary["quantity"], strict=True)
        )
        curves = [Naming(label, Series(*series)) for label, *series in named if only in ("", series[1])]
        traces = []
        for (label, (name, quantity), _), look in zip(curves, looks_of(curves), strict=True):
            own = (
                (summary["label"] == label) & (summary["series"] == name) & (summary["quantity"] == quantity)
            )
            rows = np.flatnonzero(own)[np.argsort(x[own], kind="stable")]
            trace = series_trace(rows_where(summary, rows), x[rows], look, axis)
            traces.append(replace(trace, on_top=name == ENHANCED))
        charts[_plain_title(outcome, only)] = bare_chart(axis, outcome, with_papers_entry(traces), x)
    return charts


def _bare_efforts(summary: Summary, viewing: Viewing) -> Array:
    if not {"points", "rows"} <= summary.keys():
        raise InputError(
            f"To be drawn against {viewing.against}, rows without their settings need the columns 'points' and "
            "'rows', which compare and gradl1 run give."
        )
    points, rows = summary["points"], summary["rows"]
    return rows if viewing.against == "rows" else viewing.costs.of_measurements(points, rows - points)
