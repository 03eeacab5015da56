"""How many runs? The phase diagram, and a planner that prices gradients."""

from functools import partial
from typing import Any

import numpy as np

from gradl1.charts import Chart, Trace, style
from gradl1.studies import ENHANCED, METHODS, Costs, Need, conclusion, fresh_trials, need_for, plan_table
from gradl1.studies.plotting import Viewing, phase_chart, solver_note

from .. import specs
from ..cards import Card, Host, Labelled
from ..controls import Controls, Field
from ..jobs import Call, shared_hub
from ..settings import LIMITS, Values
from .base import Jobs, Makers, Text, View, chosen_method, columns, grid, method_field, stack
from .race import RacePanel

_PERCENTAGES = (0, 25, 50, 75, 100)


class TuneView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._phase = Card(host, "Phase diagram", switch=True)
        self._cost = Card(host, "Total cost")
        self._shading, self._target = Controls(host.receive, "bar"), Controls(host.receive, "row")
        self._controls, self._race = Controls(host.receive, "grid"), RacePanel(host)
        self._heading, self._answer = Text(), Text(min_height=290)
        self._heading.show(("heading", "How many runs?"))
        phase = grid(self._phase, plot="clamp(280px, 100cqh - 520px, 480px)")
        cost = grid(self._cost, plot="190px", legend="0px", note="0px")
        right = stack(self._heading.prose, self._target.form, self._controls.form, self._answer.prose, cost)
        self.layout = columns(stack(phase, self._shading.form, self._race.layout), right, narrowest=420)

    def sidebar(self, values: Values) -> list[str | Field]:
        basis = [key for key in specs.BASIS if key != "N"]
        return [
            *basis,
            *specs.SPARSITY,
            *specs.FUNCTION,
            *specs.RUNS,
            *specs.SWEEP,
            *specs.NOISE,
            *specs.ROWS,
        ]

    def notes(self, values: Values) -> dict[str, str]:
        return {
            key: text for key, text in super().notes(values).items() if key not in ("gradients", "tolerance")
        }

    def work(self, values: Values) -> Makers:
        def phase() -> Any:
            study = specs.study("phase", {**values, "N": 1}, versus=values["versus"])
            method = chosen_method(study, _shaded(values))
            if values["top"]:
                return study
            return specs.study(
                "phase", {**values, "N": 1}, versus=study.versus, values=study.transition_of(method)
            )

        def need(percent: float) -> Call:
            study = specs.study(
                values["target"], {**values, "N": 1}, gradients=percent, percentages=(), values=(1,)
            )
            goal = values["probability" if study.binary else "rmse"]
            largest = 5 * min(16 * study.terms**2, LIMITS.matrix_mb * 10**6)
            return Call(need_for, (study, goal, percent, LIMITS, shared_hub().outcomes), largest, serial=True)

        return {"phase": phase} | {
            f"need {percent:g}": partial(need, percent) for percent in _percentages(values)
        }

    def draw(self, values: Values, jobs: Jobs) -> None:
        phase, method = jobs["phase"], _shaded(values)
        self._phase.controls.show(values, ["versus"])
        self._phase.show_studies([Labelled(phase)], Viewing(shaded=method), phase_chart)
        self._shading.show(
            values, [method_field(phase.work) | {"label": "Shade the probability of", "value": method}]
        )
        self._race.draw(values, jobs)
        self._target.show(values, ["target"])
        self._controls.show(values, ["probability", "rmse", "fixed_cost", "derivative_cost"])

        plans = {percent: jobs[f"need {percent:g}"] for percent in _percentages(values)}
        final = all(job.final for job in plans.values())
        needs = [job.result for job in plans.values() if job.result]
        costs, d = specs.costs(values), values["d"]
        first, *others = plans.values()
        self._cost.show(first, lambda _: _cost_chart(needs, costs, d), costs, others=others)
        waiting = [[f"{percent:g}%", "…", "", "", ""] for percent, job in plans.items() if not job.result]
        if error := next((job.error for job in plans.values() if job.error), ""):
            return self._answer.show(("warning", error))
        self._answer.show(
            ("lead", conclusion(needs, costs, d) if final else "Searching…"),
            ("table", plan_table(needs, costs, d) + waiting),
            ("small", _method_note(first.work.arguments[0], first.work.arguments[1], needs)),
        )

    def act(self, values: Values, key: str, value: Any) -> None:
        self._race.act(values, key)


def _shaded(values: Values) -> str:
    """One trial also shows rivals and matrices, which the diagram does not have."""
    return str(values["method"]) if values["method"].startswith(METHODS) else ENHANCED


def _percentages(values: Values) -> list[float]:
    return sorted({*map(float, _PERCENTAGES), values["gradients"]})


def _method_note(study: Any, target: float, needs: list[Need]) -> str:
    share = "recovered" if study.binary else "within the RMSE, where half is the aim"
    uncertified = sum(need.uncertified for need in needs)
    return (
        f"From {study.trials} trials at each N tried. The N to run is the first at which "
        f"{fresh_trials(study, target)} fresh trials show, with 95% confidence, that the target is met; "
        f"their share {share} stands beside it."
    ) + f" {solver_note(study.parts.get('solver', ''), uncertified)}".rstrip()


def _cost_chart(needs: list[Need], costs: Costs, d: int) -> Chart:
    rows = [
        [
            need.percent,
            *(costs.of(N or need.confirmed, need.percent, d) for N in (need.confirmed, need.low, need.high)),
        ]
        for need in needs
        if need.confirmed
    ]
    percent, cost, low, high = np.reshape(rows, (-1, 4)).T
    trace = Trace(style("gradient-enhanced").called("total cost"), percent, cost, (low, high))
    return Chart("gradient percentage", "plain runs", [trace], x_range=(-3, 103))
