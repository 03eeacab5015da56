"""What stands under a plot: its trials, its certificates, its settings, and advice."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from ...charts.chart import Advice
from ..axes import companion_degree
from ..base import Study, setting_words
from ..comparison import CURRENT
from ..kinds.incoherence import PHI_HAT, PHI_TILDE
from ..kinds.solving import ENHANCED, SolvingStudy
from ..planner import Costs
from ..rivals import RIVALS
from ..running.results import Summary
from .curves import Curve, Plot, joined
from .legend import PAPERS

#: Uncertified solves beyond this share are a sign of a nearly singular system.
_SINGULAR_SHARE = 0.01


def note(plot: Plot) -> str:
    if not plot.curves:
        return ""
    trials = {label: trials_note(curves) for label, curves in plot.by_label.items()}
    first = next(iter(trials.values()))
    parts = [
        first,
        "Bands: 95% Wilson intervals." if plot.study.binary else "Medians, with quartile bands.",
        certificate_note(plot.curves),
        *(f"{label[0].upper()}{label[1:]}: {text}" for label, text in trials.items() if text != first),
        *(f"“{label}” changes nothing here." for label in plot.repeats if label != PAPERS.label),
        *gradient_warnings(plot),
        _overlap_note(plot),
        _prices(plot.viewing.costs) if plot.axis == "cost" else "",
    ]
    return " ".join(filter(None, parts))


def trials_note(curves: Sequence[Curve]) -> str:
    """For those of one study."""
    least, trials = min(curve.fewest_trials for curve in curves), curves[0].study.trials
    count = f"{trials:,} trial{'s' * (trials > 1)}"
    return f"{count}." if least == trials else f"{least} of {count} so far."


def unfinished_note(plot: Plot) -> str:
    """Of the first study that lacks trials."""
    lacking = (own for own in plot.by_label.values() if any(c.fewest_trials < c.study.trials for c in own))
    return next(map(trials_note, lacking), "")


def certificate_note(curves: Sequence[Curve]) -> str:
    solved = [c for c in curves if isinstance(c.study, SolvingStudy) and c.series.name not in RIVALS]
    ours = [curve for curve in solved if "solver" not in curve.study.parts]
    fitted = _count(ours, "least_squares")
    proved = f"All {'other' if len(ours) < len(solved) else 'ℓ₁'} solves certified."
    parts = uncertified_note(solved), proved * (bool(ours) and not _count(ours, "uncertified"))
    inexact = f"In {fitted:,} of the solves no fit was exact, so least squares was used." * bool(fitted)
    return " ".join(filter(None, [*parts, inexact]))


def uncertified_note(curves: Sequence[Curve]) -> str:
    by_solver: dict[str, list[Curve]] = {}
    for curve in (curve for curve in curves if curve.series.name not in RIVALS):
        by_solver.setdefault(str(curve.study.parts.get("solver", "")), []).append(curve)
    return " ".join(
        filter(None, (solver_note(name, _count(own, "uncertified")) for name, own in by_solver.items()))
    )


def solver_note(own_solver: str, uncertified: int) -> str:
    """``own_solver`` is the name of a user's, or "" for ours."""
    results = f"{uncertified:,} result{'s' * (uncertified != 1)}"
    if not own_solver:
        return f"{results} not certified, but included." * bool(uncertified)
    failures = f" It failed in {results}, which count as fits of zero." * bool(uncertified)
    return f"The results of the solver {own_solver} are not checked.{failures}"


def _count(curves: Sequence[Curve], column: str) -> int:
    return int(sum(curve.rows[column].sum() for curve in curves))


def gradient_warnings(plot: Plot) -> list[str]:
    functions = (curve.study.own_function for curve in plot.curves)
    return list(dict.fromkeys(own.warning for own in functions if own and own.warning))


def _overlap_note(plot: Plot) -> str:
    own = [c.y.round(12) for c in plot.by_label.get(CURRENT, ()) if c.series.name in (PHI_TILDE, PHI_HAT)]
    return "Φ̃ and Φ̂ give the same curve." * (len(own) == 2 and np.array_equal(own[0], own[1]))


def _prices(costs: Costs) -> str:
    if not costs.fixed:
        return f"A run costs 1, and each derivative costs {costs.per_derivative:g}."
    return f"A run costs 1, its gradient {costs.fixed:g} more, and each derivative {costs.per_derivative:g} more."


def caption(plot: Plot) -> str:
    """The settings behind the drawn curves: those of the first study, and how the others differ."""
    if not plot.curves:
        return ""
    (name, first), *others = plot.comparison.items()
    lines, unsaid = (
        [f"{name}: " * (name != CURRENT) + first.description],
        ("values", "omit", *first.sweep.settings),
    )
    for label, study in others:
        keys = [f.name for f in fields(study) if getattr(study, f.name) != getattr(first, f.name, None)]
        lines.append(f"{label}: {setting_words(study, [k for k in keys if k not in unsaid]) or 'the same'}.")
    lines += [_prices(plot.viewing.costs)] * (plot.axis == "cost")
    lines += [uncertified_note(plot.curves)] * any(
        "solver" in study.parts for study in plot.comparison.values()
    )
    return "\n".join([*lines, *gradient_warnings(plot)])


def advice(plot: Plot) -> Advice | None:
    """For the first study, whose settings the controls hold."""
    own = [curve for curve in plot.curves if curve.entry is plot.entries[0] and len(curve.y)]
    return (_singularity_advice(plot.study, joined(own)) if own else None) or plot.study.sweep.note(
        plot.study
    )


def _singularity_advice(study: Study, summary: Summary) -> Advice | None:
    """Why the curves look wrong, if the results show a nearly singular system, and what would cure it."""
    uncertified = (
        summary["uncertified"].sum()
        / summary["trials"].sum()
        * (not isinstance(study, SolvingStudy) or study.l1_solver.certifies)
    )
    tails = [
        family for family in study.families if not family.bounded and not study.sampling_rule.reaches_tails
    ]
    errors = summary["estimate"][summary["series"] == ENHANCED]
    if uncertified > _SINGULAR_SHARE or any(study.n > family.comfortable_degree for family in tails):
        where = " at some points" * study.sweep.changes_basis
        text = f"Nearly singular{where}: the samples cannot tell the high degrees apart."
    elif (
        tails
        and study.outcome == "rmse"
        and study.sweep.adds_points
        and len(errors)
        and errors.max() > 2 * errors[0]
    ):
        text = "The error can grow with N: few points fall in the tails, where polynomials are huge."
    else:
        return None
    if study.sweep.changes("d") and not tails:
        return None
    lower = min(companion_degree(study.families, study.index_rule), 2 * study.n // 3)
    cures = [("Christoffel sampling", "sampling", "christoffel")] * (not study.sampling_rule.reaches_tails)
    cures += [(f"Lower n to {lower}", "n", str(lower))] * (lower > 0 and not study.sweep.changes("n"))
    return Advice(text, cures)
