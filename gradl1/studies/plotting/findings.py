"""What a plot shows, in plain sentences: do gradients help here, and by how much?"""

import numpy as np

from ...charts.looks import number_text
from ..axes import Axis
from ..kinds.incoherence import PHI_TILDE
from ..verdicts import ROUNDING, times_text
from .placing import EFFORTS, Placed

#: Smaller differences in μ, in a probability and in an error's ratio count as no change.
_MU_CHANGE, _PROBABILITY_CHANGE, _ERROR_CHANGE = 0.01, 0.05, 1.25


def mu_text(mu: float, decimals: int = 3) -> str:
    """With as many decimals as it takes to differ from 1."""
    needed = int(np.ceil(-np.log10(max(1 - mu, 1e-16)) + 0.3))
    return (
        f"{mu:.{max(decimals, needed)}f}"
        if needed <= 6
        else f"1 − {number_text(1 - mu, 1)}"
        if mu < 1
        else "1"
    )


def setting_text(axis: Axis, value: float) -> str:
    key = axis.settings[0]
    return f"{value:g}{axis.unit} {key}" if axis.unit else f"{key} = {number_text(value, 4)}"


def effect_of_gradients(placed: Placed) -> str:
    """At the marked setting."""
    without, with_them = (placed.at_marker(name) for name in placed.contrast)
    if without is None or with_them is None or placed.study.kind not in _EFFECTS:
        return ""
    if not placed.study.gradients:
        return "No gradients are measured here, so the methods are the same."
    setting = setting_text(placed.study.sweep, placed.setting).removesuffix(" gradients")
    where = f"equal {placed.axis}" if placed.axis in EFFORTS else setting
    gain, words = _EFFECTS[placed.study.kind](placed, without, with_them)
    return f"At {where}, gradients {('change nothing', 'help', 'hurt')[gain]}: {words}."


def _sign(change: float, least: float) -> int:
    return int(np.sign(change)) * bool(abs(change) >= least)


def _on_mu(placed: Placed, without: float, with_them: float) -> tuple[int, str]:
    # Near 1, what counts is the distance from it.
    gain = _sign(without - with_them, max(min(_MU_CHANGE, 0.25 * (1 - min(without, with_them))), 1e-12))
    raw = placed.at_marker(PHI_TILDE)
    words = f"μ is {mu_text(with_them, 2)}, against {mu_text(without, 2)} for values alone"
    return gain, words + ("" if raw is None else f" and {mu_text(raw, 2)} before preconditioning")


def _on_recovery(placed: Placed, without: float, with_them: float) -> tuple[int, str]:
    if without == with_them and without in (0, 1):
        return 0, f"{'every' if without else 'no'} target is recovered, with them or without"
    gain = _sign(with_them - without, _PROBABILITY_CHANGE)
    if f"{with_them:.0%}" == f"{without:.0%}":
        return 0, f"{without:.0%} are recovered, with them or without"
    words = f"{with_them:.0%} are recovered, against {without:.0%} from values alone"
    return gain, words if gain else f"{words}, which is about the same"


def _on_error(placed: Placed, without: float, with_them: float) -> tuple[int, str]:
    if max(without, with_them) <= ROUNDING:
        return 0, "both fits are exact up to rounding"
    if with_them <= ROUNDING:
        return 1, f"the fit is exact up to rounding, while values alone leave {number_text(without)}"
    ratio = max(without, ROUNDING) / with_them
    gain = _sign(np.log(ratio), np.log(_ERROR_CHANGE))
    than = times_text(ratio if gain else 1)
    return (
        gain,
        f"the error is {than} with values alone, {number_text(with_them)} against {number_text(without)}",
    )


_EFFECTS = {"incoherence": _on_mu, "recovery": _on_recovery, "rmse": _on_error}


def best_point(placed: Placed, name: str) -> tuple[float, float] | None:
    """The x and the error at which an RMSE curve is least, along the axes on which more is not always better."""
    rows, x = placed.curve(name)
    if (
        placed.study.kind != "rmse"
        or not placed.study.sweep.has_optimum
        or len(x) < max(placed.study.cells, 2)
    ):
        return None
    errors = placed.summary["estimate"][rows]
    least = int(np.argmin(np.maximum(errors, ROUNDING)))
    return (float(x[least]), float(errors[least])) if np.ptp(errors) else None


def along_the_axis(placed: Placed) -> str:
    """The best value, or how far half of the targets are recovered."""
    (without, with_them), axis = placed.contrast, placed.study.sweep
    if best := best_point(placed, with_them):
        end = ", the end of the axis" * (axis.highest is None and best[0] == placed.study.values[-1])
        other = best_point(placed, without)
        alone = f" For values alone, {setting_text(axis, other[0])}." if other else ""
        return f"Best: {setting_text(axis, best[0])}{end}, with {number_text(best[1])}.{alone}"
    rows, x = placed.curve(with_them)
    if placed.study.kind != "recovery" or axis.adds_points or len(x) < placed.study.cells:
        return ""
    enough = placed.summary["estimate"][rows] >= 0.5
    if enough.all() or not enough.any():
        return ""
    edge = setting_text(axis, x[enough][0 if axis.more_helps else -1])
    within = f" to within {number_text(placed.study.along('tolerance')[0])}" * axis.changes("noise")
    return f"Half or more are recovered{within} {'from' if axis.more_helps else 'up to'} {edge}."
