"""The elliptic problem: its fields, and the errors of its mean and variance."""

from functools import partial
from typing import Any

import numpy as np

from gradl1.charts import Chart, Image, image_chart, span
from gradl1.studies import Fields, moment_fields
from gradl1.studies.plotting import Viewing
from gradl1_core.solvers import LEAST_SQUARES

from .. import specs
from ..cards import Card, Host
from ..jobs import Call
from ..settings import Values
from .base import Jobs, Makers, Text, View, beside_the_paper, gain_over_the_paper, grid, stack

_FIELDS = {
    "coefficient": "A draw of a",
    "solution": "Its solution u",
    "mean": "Mean of u",
    "std": "Standard deviation",
}


class PdeView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._fields = {name: Card(host, title, aspect=1.32) for name, title in _FIELDS.items()}
        self._errors = {name: Card(host, f"Error of the {name}") for name in ("mean", "variance")}
        text, self._gains = Text(), Text()
        text.show(
            (
                "lead",
                "−∇·(a∇u) = cos y₁ sin y₂ on the unit square, where a depends on d uniform inputs. "
                "Each run is a finite-element solve, and one adjoint solve gives all d derivatives.",
            )
        )
        fields = grid(*self._fields.values(), narrowest=300, most=2, plot="250px", legend="0px")
        errors = grid(*self._errors.values(), most=2, plot="clamp(240px, 100cqh - 600px, 480px)")
        self.layout = stack(text.prose, self._gains.prose, errors, fields)

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return (
            "d",
            "n",
            "index_set",
            "q_norm",
            "N",
            "gradients",
            "reference",
            *specs.RUNS,
            *specs.SWEEP,
            *specs.NOISE,
            "use_w",
            "use_p",
        )

    def work(self, values: Values) -> Makers:
        def fields() -> Call:
            study = _study(values, values=(values["N"],), trials=1)
            return Call(moment_fields, (study,), study.working_bytes)

        errors, papers = (
            partial(_study, each, reference=values["reference"]) for each in (values, specs.papers(values))
        )
        return {"fields": fields, "errors": errors, "paper": papers}

    def draw(self, values: Values, jobs: Jobs) -> None:
        for name, card in self._fields.items():
            card.show(jobs["fields"], partial(_field_chart, name, values["N"]))
        for quantity, card in self._errors.items():
            card.show_studies(beside_the_paper(jobs["errors"], jobs["paper"]), Viewing(quantity=quantity))
        gains = {name: gain_over_the_paper(card) for name, card in self._errors.items()}
        self._gains.show(*(("text", f"The {name}. {text}") for name, text in gains.items() if text))


def _study(settings: Values, **overrides: Any) -> Any:
    return specs.study("pde", {**settings, "family": "legendre", "measurement": "partials"}, **overrides)


def _field_chart(name: str, N: int, fields: Fields) -> Chart:
    z, uncertified = getattr(fields, name), int(np.sum(fields.codes > LEAST_SQUARES))
    y = np.linspace(0, 1, len(z))
    note = "At the first sample point."
    if name in ("mean", "std"):
        note = f"Of the surrogate at N = {N}." + (
            f" {uncertified} solves not certified." if uncertified else ""
        )
    return image_chart("y₁", "y₂", y, y, Image(z.T, _FIELDS[name], span(z)), note=note)
