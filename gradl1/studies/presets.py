"""The 18 panels of the paper's Figs. 1–9. Its sweeps are not known; these show each whole transition."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from .base import Study
from .files import make_study
from .verdicts import Verdict, on_error, on_incoherence, on_recovery

_CLAIMS: dict[str, tuple[str, Callable[[Study, pd.DataFrame], Verdict]]] = {
    "incoherence": (
        "Raw gradients make μ worse, and preconditioning makes it the best of the three.",
        on_incoherence,
    ),
    "recovery": ("Gradients raise the recovery rate, and more of them raise it further.", on_recovery),
    "rmse": ("Gradients make the approximation far more accurate at the same N.", on_error),
    "pde": ("Adjoint gradients give much better moments than values alone.", on_error),
}


@dataclass(frozen=True)
class Preset:
    title: str
    kind: str
    settings: dict[str, Any]

    @cached_property
    def study(self) -> Study:
        return make_study(self.kind, sampling="chebyshev", **self.settings)

    @property
    def claim(self) -> str:
        return _CLAIMS[self.kind][0]

    @property
    def improvement(self) -> dict[str, str]:
        """What goes beyond the paper for this kind of panel. It is one rule for all, not each panel's best."""
        if self.kind == "incoherence":
            return {}
        scattered = {"measurement": "scattered"} if self.study.gradients < 100 else {}
        if self.kind == "recovery":
            return {"penalty": "reweighted"} | scattered
        return {"penalty": "weighted", "sequence": "halton"} | scattered

    def verdict(self, study: Study, rows: pd.DataFrame) -> Verdict:
        return _CLAIMS[self.kind][1](study, rows)


def _preset(title: str, kind: str, **settings: Any) -> Preset:
    return Preset(title, kind, settings)


_FIG3 = {"d": 2, "n": 20, "s": 8, "gradients": 100, "percentages": (50,)}
_FIG4 = {"d": 10, "n": 3, "s": 6, "gradients": 20, "percentages": (10,)}
_PLANE = {"d": 2, "n": 20, "percentages": (50,), "trials": 50}
_FIG8 = {"d": 3, "n": 10, "values": range(5, 51, 5), "trials": 20}
_FIG9 = {"d": 10, "n": 4, "values": (5, 10, 15, 20, 30, 40, 50), "trials": 10}

PRESETS = {
    "fig1-left": _preset(
        "μ against N, d = 2", "incoherence", d=2, n=30, N=80, values=range(20, 201, 20), trials=50
    ),
    "fig1-right": _preset(
        "μ against N, d = 6", "incoherence", d=6, n=5, N=80, values=range(20, 201, 20), trials=50
    ),
    "fig2-left": _preset(
        "μ against M, d = 2", "incoherence", d=2, N=80, axis="M", values=range(5, 41, 5), trials=30
    ),
    "fig2-right": _preset(
        "μ against M, d = 6", "incoherence", d=6, n=5, N=80, axis="M", values=range(1, 8), trials=20
    ),
    "fig3-left": _preset("Recovery against N, d = 2", "recovery", **_FIG3, values=range(5, 61, 5)),
    "fig3-right": _preset(
        "Recovery against s, d = 2",
        "recovery",
        **_FIG3,
        N=50,
        axis="s",
        values=(5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80),
    ),
    "fig4-left": _preset("Recovery against N, d = 10", "recovery", **_FIG4, values=range(5, 61, 5)),
    "fig4-right": _preset(
        "Recovery against s, d = 10",
        "recovery",
        **_FIG4,
        N=70,
        axis="s",
        values=(5, 10, 15, 20, 30, 45, 60, 80, 100),
    ),
    "fig5-left": _preset("RMSE of f₁, d = 2", "rmse", **_PLANE, function="f1", N=10, values=range(2, 31, 2)),
    "fig5-right": _preset(
        "RMSE of f₁, d = 10",
        "rmse",
        d=10,
        n=3,
        gradients=20,
        percentages=(10,),
        function="f1",
        values=range(5, 61, 5),
        trials=50,
    ),
    "fig6-left": _preset("RMSE of f₂, d = 2", "rmse", **_PLANE, function="f2", values=range(5, 61, 5)),
    "fig6-right": _preset("RMSE of f₂, d = 6", "rmse", d=6, n=5, function="f2", values=range(10, 81, 10)),
    "fig7-left": _preset("RMSE of f₃, d = 2", "rmse", **_PLANE, function="f3", values=range(5, 71, 5)),
    "fig7-right": _preset("RMSE of f₃, d = 5", "rmse", d=5, n=6, function="f3", values=range(10, 101, 10)),
    "fig8-left": _preset("PDE mean, d = 3", "pde", **_FIG8, quantities=("mean",)),
    "fig8-right": _preset("PDE variance, d = 3", "pde", **_FIG8, quantities=("variance",)),
    "fig9-left": _preset("PDE mean, d = 10", "pde", **_FIG9, quantities=("mean",)),
    "fig9-right": _preset("PDE variance, d = 10", "pde", **_FIG9, quantities=("variance",)),
}
