"""Tune's search for the best method."""

from functools import partial
from typing import Any

from gradl1.charts import number_text
from gradl1.studies import ENHANCED, FRESH_TRIALS, Winner, best_method, rounding, times_text

from .. import specs
from ..cards import Host
from ..controls import Controls, button
from ..jobs import Call
from ..settings import DEFAULTS, LIMITS, Values
from .base import Jobs, Text, stack

#: A winner stands for as long as these settings do.
_DEPENDS_ON = (*specs.EXPLORER, "budget", "fixed_cost", "derivative_cost")


class RacePanel:
    def __init__(self, host: Host) -> None:
        self._host, self._controls, self._text, heading = host, Controls(host.receive, "row"), Text(), Text()
        heading.show(("heading", "Which method?"))
        self._found: tuple[list[Any], Winner] | None = None
        self.layout = stack(heading.prose, self._controls.form, self._text.prose)

    def _winner(self, values: Values) -> Winner | None:
        return (
            self._found[1] if self._found and self._found[0] == [values[key] for key in _DEPENDS_ON] else None
        )

    def draw(self, values: Values, jobs: Jobs) -> None:
        winner, racing = self._winner(values), "call race" in jobs
        start = button(
            "race", "Find the best method", "For the test function in the sidebar.", disabled=racing
        )
        load = button("load", "Load it", "Open the Overview with these settings.", primary=True)
        self._controls.show(values, ["budget", start, *[load] * bool(winner)])
        idle = (
            "It races ℓ₁, with each penalty, sequence, sampling, index set, degree and choice of derivatives, and the "
            "adaptive learner, on the test function at equal cost."
        )
        self._text.show(*(_verdict(winner) if winner else [("small", "Racing…" if racing else idle)]))

    def act(self, values: Values, key: str) -> None:
        if key == "race":
            study = specs.study("rmse", {**values, "N": 1}, values=(1,))
            arguments = study, values["budget"], specs.costs(values), LIMITS
            keep = partial(self._keep, [values[key] for key in _DEPENDS_ON])
            self._host.run_then(
                "race", Call(best_method, arguments, 5 * 16 * study.terms**2, reports=True), keep
            )
        elif key == "load" and (winner := self._winner(values)):
            # Nothing may keep the winner off the plot.
            shown = {"rivals": winner.is_adaptive, "method": ENHANCED, "hidden": ""}
            self._host.edit({"view": "overview", **shown, **winner.settings})

    def _keep(self, settings: list[Any], winner: Winner) -> None:
        self._found = settings, winner


def _verdict(winner: Winner) -> list[tuple[str, str]]:
    chosen = ", ".join(
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in winner.settings.items()
        if key not in ("index_set", "q_norm") or value != DEFAULTS[key]
    )
    floor = max(rounding(winner.study), 1e-300)
    gain = max(winner.papers_error, floor) / max(winner.error, floor)
    method = "the adaptive learner" if winner.is_adaptive else "ℓ₁"
    than = "exact up to rounding, beside" if winner.error <= floor else times_text(gain)
    return [
        (
            "lead",
            f"Best of {winner.entrants}: {method}, with {chosen}.",
        ),
        (
            "text",
            f"On {FRESH_TRIALS} fresh trials its median RMSE is {number_text(winner.error)}. "
            f"That is {than} the {number_text(winner.papers_error)} of the paper's method at the same "
            f"cost, and it won {winner.wins} of them.",
        ),
    ]
