"""How many runs? The phase diagram, and a planner that prices gradients."""

from functools import partial
from typing import Any

import numpy as np

from gradl1_core.studies.planner import Costs, Need, fresh_trials, need_for

from .. import specs
from ..cards import Card, Host
from ..controls import Controls, Field
from ..jobs import Call, shared_hub
from ..plots.chart import Chart, Trace
from ..plots.phase import phase_chart
from ..settings import LIMITS, Values
from ..theme import style
from .base import Jobs, Makers, Text, View, chosen_method, grid, method_field, stack

_PERCENTAGES = (0, 25, 50, 75, 100)


class TuneView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._phase = Card(host, "Phase diagram", images=True, switch=True)
        self._cost = Card(host, "Total cost")
        self._shading, self._controls = Controls(host.receive, "row"), Controls(host.receive, "row")
        self._heading, self._answer = Text(), Text(min_height=290)
        self._heading.show(("heading", "How many runs?"))
        left = stack(grid(self._phase, plot="clamp(280px, 100vh - 370px, 560px)"), self._shading.form)
        cost = grid(self._cost, plot="190px", legend="0px", note="0px")
        right = stack(self._heading.prose, self._controls.form, self._answer.prose, cost)
        self.layout = grid(left, right, narrowest=420, most=2)

    def sidebar(self, values: Values) -> list[str | Field]:
        function = specs.FUNCTION if values["target"] == "rmse" else ()
        basis = [key for key in specs.BASIS if key != "N"]
        return [*basis, *specs.SPARSITY, *function, *specs.RUNS, *specs.SWEEP, *specs.NOISE, *specs.ROWS]

    def notes(self, values: Values) -> dict[str, str]:
        return {"n": super().notes(values)["n"]}

    def work(self, values: Values) -> Makers:
        def phase() -> Any:
            study = specs.study("phase", {**values, "N": 1}, versus=values["versus"])
            chosen_method(study, values)
            return study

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
        phase, method = jobs["phase"], values["method"]
        assert self._phase.controls
        self._phase.controls.show(values, ["versus"])
        self._phase.show(phase, lambda summary: phase_chart(phase.work, summary, method), method)
        self._shading.show(values, [method_field(phase.work) | {"label": "Shade the probability of"}])
        self._controls.show(values, ["target", "probability", "rmse", "fixed_cost", "derivative_cost"])

        plans = {percent: jobs[f"need {percent:g}"] for percent in _percentages(values)}
        final = all(job.final for job in plans.values())
        needs = [job.result for job in plans.values() if job.result]
        costs, d = Costs(values["fixed_cost"], values["derivative_cost"]), values["d"]
        first, *others = plans.values()
        self._cost.show(first, lambda _: _cost_chart(needs, costs, d), costs, others=others)
        rows = [
            _row(job.result, costs, d) if job.result else [f"{p:g}%", "…", "", "", ""]
            for p, job in plans.items()
        ]
        if error := next((job.error for job in plans.values() if job.error), ""):
            return self._answer.show(("warning", error))
        self._answer.show(
            ("lead", _conclusion(needs, costs, d) if final else "Searching…"),
            ("table", [["Gradients", "Smallest N (95%)", "N to run", "On fresh seeds", "Cost (95%)"], *rows]),
            ("small", _method_note(first.work.arguments[0], first.work.arguments[1], needs)),
        )


def _percentages(values: Values) -> list[float]:
    return sorted({*map(float, _PERCENTAGES), values["gradients"]})


def _row(need: Need, costs: Costs, d: int) -> list[str]:
    percent = f"{need.percent:g}%"
    if not (need.N and need.low and need.confirmed):
        return [percent, f"over {need.searched:,}", "out of reach", "", ""]

    def interval(form: Any) -> str:
        return f"{form(need.low)}–{form(need.high)}" if need.high else f"from {form(need.low)}"

    def cost(N: int) -> str:
        return f"{costs.of(N, need.percent, d):,.6g}"

    return [
        percent,
        f"{need.N} ({interval(str)})",
        str(need.confirmed),
        f"{need.fresh_share:.0%}",
        f"{cost(need.confirmed)} ({interval(cost)})",
    ]


def _conclusion(needs: list[Need], costs: Costs, d: int) -> str:
    best = costs.cheapest(needs, d)
    if best is None or best.confirmed is None:
        return "The target is out of reach with this basis. Raise the degree n, lower the noise, or ease the target."
    plan = f"{best.percent:g}% gradients" if best.percent else "no gradients"
    cost = costs.of(best.confirmed, best.percent, d)
    return f"Cheapest plan: {plan} at N = {best.confirmed:,}, for the cost of {cost:,.6g} plain runs."


def _method_note(study: Any, target: float, needs: list[Need]) -> str:
    share = "recovered" if study.binary else "within the RMSE, where half is the aim"
    doubtful = sum(need.uncertified for need in needs)
    return (
        f"From {study.trials} trials at each N tried. The N to run is the first at which "
        f"{fresh_trials(study, target)} fresh trials show, with 95% confidence, that the target is met; "
        f"their share {share} stands beside it."
    ) + (f" {doubtful:,} solves were not certified." if doubtful else "")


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
    trace = Trace(style("gradient-enhanced")._replace(label="total cost"), percent, cost, (low, high))
    return Chart("gradient percentage", "plain runs", [trace], x_range=(-3, 103))
