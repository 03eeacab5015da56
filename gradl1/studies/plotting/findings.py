"""What a plot shows, in plain sentences: do gradients help here, and by how much?"""

import numpy as np
import pandas as pd

from ...charts.looks import number_text
from ..answers import Answer, rounding, usual_size
from ..axes import Axis
from ..comparison import CURRENT, EFFORTS
from ..kinds.incoherence import PHI, PHI_HAT, PHI_TILDE, WEIGHTED_PHI
from ..kinds.recovery import RecoveryStudy
from ..kinds.solving import DOUBLE, ENHANCED, STANDARD
from ..verdicts import on_improvement, times_text
from .curves import Curve, Plot
from .legend import PAPERS

_BY = {
    STANDARD: "from values alone",
    ENHANCED: "with gradients",
    DOUBLE: "with extra values",
    PHI: "from values alone",
    PHI_TILDE: "with raw gradients",
    PHI_HAT: "with rescaled gradients",
    WEIGHTED_PHI: "from rescaled values",
}
_ROUNDING = "only rounding"
#: Smaller differences in μ, in a probability and in an error's ratio count as no change.
_MU_CHANGE, _PROBABILITY_CHANGE, _ERROR_CHANGE = 0.01, 0.05, 1.25


def mu_text(mu: float, decimals: int = 3) -> str:
    """With as many decimals as it takes to differ from 1."""
    needed = int(np.ceil(-np.log10(max(1 - mu, 1e-16)) + 0.3))
    return (
        f"{mu:.{max(decimals, needed)}f}"
        if needed <= 6
        else f"1 − {number_text(1 - mu, 1)}"
        if mu < 1 - 1e-15
        else "1"
    )


def setting_text(axis: Axis, value: float) -> str:
    key = axis.settings[0]
    return f"{value:g}{axis.unit} {key}" if axis.unit else f"{key} = {number_text(value, 4)}"


def place_words(plot: Plot) -> str:
    """What a place on the horizontal axis is called. It stands in for the braces."""
    own = plot.study.sweep
    return {"rows": "{} rows", "cost": "{} runs"}.get(plot.axis, f"{own.column} = {{}}{own.unit}")


def finding(plot: Plot) -> str:
    if not plot.curves:
        return "Every curve is hidden. Click the legend to show one."
    if plot.study.kind not in ("incoherence", "recovery", "rmse"):
        return ""
    first = _at_the_marker(plot)
    return f"{first} {along_the_axis(plot, follows=bool(first))}".strip()


def _at_the_marker(plot: Plot) -> str:
    """The lead beside its baseline, or else beside the best of the others."""
    lead, baseline = plot.lead, plot.baseline
    if plot.marker is None or (value := plot.reading(lead)) is None:
        return ""
    where = setting_text(plot.study.sweep, plot.setting).removesuffix(" gradients")
    if plot.axis in EFFORTS:
        where = f"equal {plot.axis} ({place_words(plot).format(f'{plot.marker:,.5g}').removesuffix(' rows')})"
    others = {c: y for c in plot.curves if c is not lead and (y := plot.reading(c)) is not None}
    foreign = {curve: y for curve, y in others.items() if curve.entry is not lead.entry}
    if baseline is None or baseline not in others:
        return f"At {where}, {_beside_the_best(plot, value, foreign or others)}."
    gain, without = _gain(plot, others[baseline], value), _figure(plot, baseline)
    if lead.study.gradients:
        effect = _effect(plot, gain, value, others[baseline], baseline)
        sentence = f"At {where}, gradients {('change nothing', 'help', 'hurt')[gain]}: {effect}."
    elif _number(plot.lead, value) == without:
        sentence = f"At {where}, with no gradients, {_measured(plot, value)} either way."
    else:
        sentence = (
            f"At {where}, with no gradients, {_measured(plot, value)} after rescaling, and {without} before."
        )
    best = _best_of(plot, foreign) if foreign else None
    if best and _gain(plot, value, foreign[best]) > 0:
        sentence += f" {_capitalised(_by(best))} it is better: {_figure(plot, best)}."
    return sentence


def _beside_the_best(plot: Plot, value: float, others: dict[Curve, float]) -> str:
    lead = plot.lead
    is_repeated = lead.entry.label == CURRENT and any(curve.series == lead.series for curve in others)
    words = f"{_measured(plot, value)} {'now' if is_repeated else _by(lead)}"
    if not others:
        return words
    best = _best_of(plot, others)
    if (figure := _figure(plot, best)) == _number(lead, value):
        return f"{words}, and the same {_by(best)}"
    words += f", against {figure} {_by(best)}"
    return f"{words}, the best of the rest" if len(others) > 1 else words


def _best_of(plot: Plot, readings: dict[Curve, float]) -> Curve:
    return (max if plot.study.binary else min)(readings, key=readings.__getitem__)


def _by(curve: Curve) -> str:
    if curve.entry.label == CURRENT and curve.series.name in _BY:
        return _BY[curve.series.name]
    if not curve.look.label:
        return f"by {PAPERS.label}, {_BY.get(curve.series.name, f'for “{curve.series.name}”')}"
    return f"for “{curve.look.legend if curve.entry.label == curve.series.name else curve.look.label}”"


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]


def _number(curve: Curve, value: float) -> str:
    study = curve.study
    if study.outcome == "rmse":
        return _ROUNDING if value <= _floor(curve) else number_text(value)
    return f"{value:.0%}" if study.binary else mu_text(value, 2)


def _floor(curve: Curve) -> float:
    """Up to here its errors are rounding. A sweep that reaches that level shows where it lies."""
    return (curve.answer and curve.answer.floor) or rounding(curve.study)


def _figure(plot: Plot, curve: Curve) -> str:
    """Its reading, which against an effort may lie between two points."""
    number = _number(curve, plot.reading(curve) or 0.0)
    return number if plot.marker in curve.x or number == _ROUNDING else f"about {number}"


def _measured(plot: Plot, value: float) -> str:
    study, number = plot.lead.study, _number(plot.lead, value)
    if isinstance(study, RecoveryStudy):
        return f"{number} of random sparse polynomials are recovered{_within(study)}"
    return (
        f"the two most alike terms have μ = {number}" if study.outcome == "mu" else f"the error is {number}"
    )


def _within(study: RecoveryStudy) -> str:
    """The tolerance, wherever it can decide."""
    matters = not study.is_exact or study.sweep.changes("noise") or study.tolerance != RecoveryStudy.tolerance
    return f" to within {number_text(study.tolerance, 3)}" * matters


def _gain(plot: Plot, old: float, new: float) -> int:
    """1 if the new value is better, −1 if it is worse, and 0 if it is about the same."""
    if plot.study.binary:
        change, least = new - old, _PROBABILITY_CHANGE - 1e-9
    elif plot.study.outcome == "mu":  # near 1, what counts is the distance from it
        change, least = old - new, max(min(_MU_CHANGE, 0.25 * (1 - min(old, new))), 1e-12)
    else:
        floor = max(_floor(plot.lead), 1e-300)
        change, least = np.log(max(old, floor)) - np.log(max(new, floor)), np.log(_ERROR_CHANGE)
    return int(np.sign(change)) if abs(change) >= least else 0


def _effect(plot: Plot, gain: int, with_them: float, without: float, baseline: Curve) -> str:
    figure, by = _figure(plot, baseline), _BY[baseline.series.name]
    if plot.study.outcome != "rmse":
        if _number(plot.lead, with_them) == _number(baseline, without):
            return f"{_measured(plot, with_them)}, with them or without"
        words = f"{_measured(plot, with_them)}, against {figure} {by}"
        return words if gain else f"{words}, which is about the same"
    floor = _floor(plot.lead)
    if max(without, with_them) <= floor:
        return "both fits are exact up to rounding"
    if with_them <= floor:
        return f"the fit is exact up to rounding, against {figure} {by}"
    if without <= floor:
        return f"{_measured(plot, with_them)}, while the fit {by} is exact up to rounding"
    than = times_text(without / with_them if gain else 1)
    return f"the error is {than} {by}, {number_text(with_them)} against {figure}"


def along_the_axis(plot: Plot, follows: bool = False) -> str:
    """The lead's answer, and one other curve's. It ``follows`` a sentence that names the tolerance, or stands alone."""
    lead = plot.lead
    if not (plot.curves and lead.answer):
        return ""
    words = _edge(lead, lead.answer, follows) if lead.study.binary else _least(lead, lead.answer)
    pins = (curve for curve in plot.curves if curve is not lead and curve.series == lead.series)
    other = plot.baseline or next(pins, None)
    if other and other.answer and not other.answer.doubts and not _is_level(other):
        words += f". {_capitalised(_by(other))}, {_place(other, other.answer.point)}"
    return f"{words}."


def _is_level(curve: Curve) -> bool:
    """Whether its errors are mostly so alike that the least is luck."""
    return not curve.study.binary and bool(np.median(curve.y) < _ERROR_CHANGE * curve.y.min())


def _place(curve: Curve, point: int) -> str:
    return setting_text(curve.study.sweep, curve.values[point])


def _edge(curve: Curve, found: Answer, follows: bool) -> str:
    assert isinstance(curve.study, RecoveryStudy)
    way, beyond = ("from", -1) if curve.study.sweep.more_helps else ("up to", 1)
    words = (
        f"Half or more are recovered{_within(curve.study) * (not follows)} {way} {_place(curve, found.point)}"
    )
    if not found.doubts:
        return words
    if found.point + beyond == len(curve.y):
        return f"{words}, the end of the axis"
    return f"{words}, but not at {_place(curve, found.point + beyond)}"


def _least(curve: Curve, found: Answer) -> str:
    study = curve.study
    is_settled = not found.doubts and len(curve.y) == study.cells
    words = f"{'Best' if is_settled else 'Best of these'}: {_place(curve, found.point)}"
    if found.floor is not None:
        return f"{words}, the first that is exact up to rounding"
    if study.sweep.highest is None and curve.values[found.point] == study.values[-1]:
        words += ", the end of the axis"
    return f"{words}, with {number_text(curve.y[found.point])}"


def against_the_paper(plot: Plot, label: str = CURRENT) -> str:
    """What this label's gradient-enhanced curve gains over the paper's method, if both are drawn and final."""
    found = {
        c.entry.label: c
        for c in plot.curves
        if c.series.name == ENHANCED and c.fewest_trials == c.study.trials
    }
    if not {label, PAPERS.label} <= found.keys():
        return ""
    ours, papers = (pd.Series(found[each].y, found[each].values) for each in (label, PAPERS.label))
    size = usual_size(plot.study) or 1
    return on_improvement(plot.study, *(ours / size).align(papers / size, join="inner"))
