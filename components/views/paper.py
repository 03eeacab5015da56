"""The paper's 18 panels, computed live, each with its claim and a verdict."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pandas as pd

from gradl1.charts import Chart
from gradl1.studies import ENHANCED, PRESETS, SolvingStudy, of_equal_size
from gradl1.studies.plotting import Curve, Plot, as_in_the_paper, study_chart
from gradl1.support import InputError

from .. import specs
from ..cards import Card, Host, Labelled
from ..controls import Controls, Field, button, field
from ..jobs import Job
from ..settings import LIMITS, Values, index_rule
from .base import (
    Jobs,
    Makers,
    Text,
    View,
    beside,
    beside_the_paper,
    gain_over_the_paper,
    grid,
    stack,
    trial_settings,
)

#: The other solvers are hundreds of times slower, so they run a fifth of the trials.
_SLOW_SOLVER_DIVISOR = 5


#: Whether each panel is borne out, as far as this server has computed them.
_holds: dict[str, bool] = {}
_MARKS = {True: "✓", False: "✗", None: "…"}


class PaperView(View):
    place = "preset"

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._card, self._text, self._controls = Card(host), Text(), Controls(host.receive, "row")
        words = stack(self._controls.form, self._text.prose)
        plot = grid(self._card, plot="clamp(280px, min(100cqh - 290px, 105cqw), 600px)", legend="20px")
        self.layout = beside(plot, words)

    def docked(self, values: Values) -> tuple[Field, ...]:
        return (field("preset", kind="select", framing=True),)

    def sidebar(self, values: Values) -> list[str | Field]:
        return [field("preset", marks={name: _MARKS[_holds.get(name)] for name in PRESETS})]

    def notes(self, values: Values) -> dict[str, str]:
        return {
            "preset": "✓ borne out here, ✗ not borne out" + ", … being computed" * bool(self.background())
        }

    def background(self) -> dict[str, Any]:
        return {name: study for name, study in _panels().items() if name not in _holds}

    def work(self, values: Values) -> Makers:
        main: Makers = {
            "figure": partial(_study, values),
            "paper": partial(_study, {**values, "improve": False}),
        }
        return main | {
            label: partial(_with_terms, values, terms) for label, terms in _other_terms(values).items()
        }

    def draw(self, values: Values, jobs: Jobs) -> None:
        name, job, papers = values["preset"], jobs["figure"], jobs["paper"]
        preset = PRESETS[name]
        for other in self.background().keys() & jobs.keys():
            if jobs[other].final:
                _holds[other] = (
                    PRESETS[other].verdict(jobs[other].work, pd.DataFrame(jobs[other].result.summary)).holds
                )
        self._card.name, self._card.title = name, f"Fig. {name[3]}, {name[5:]}: {preset.title}"
        on_open = None if preset.kind == "pde" else self._open
        others = [Labelled(jobs[label], label) for label in _other_terms(values)]
        self._card.show_studies([*beside_the_paper(job, papers), *others], None, _chart, on_open=on_open)
        controls = [
            button("open", "Open in the explorer", "Load these settings into the controls.", primary=True)
        ]
        if isinstance(preset.study, SolvingStudy):
            help = "The paper's solver. It is far slower, so it runs a fifth of the trials."
            controls.append(
                field(
                    "solver",
                    kind="switch",
                    label="Rerun with SPGL1",
                    help=help,
                    fold="",
                    states=["homotopy", "spgl1"],
                )
            )
            controls.append(field("improve"))
        self._controls.show(values, controls)
        self._text.show(
            ("heading", "The paper's claim"),
            ("lead", preset.claim),
            *_verdict(name, papers),
            *_improved(preset.improvement, gain_over_the_paper(self._card)),
            *(
                ("text", f"And with {label}, at no more terms. {gain}")
                for _, label, _ in others
                if (gain := gain_over_the_paper(self._card, label))
            ),
            ("heading", "Settings"),
            ("text", "" if job.error else job.work.description),
            ("small", f"Without a browser: {_command(name, job.work)}"),
        )

    def act(self, values: Values, key: str, value: Any) -> None:
        self.host.edit(specs.explorer_settings(_study(values)))

    def _open(self, curve: Curve, value: float, number: int) -> None:
        settings = specs.explorer_settings(curve.study) | trial_settings(curve, value, number)
        self.host.borrow(settings, "These are the figure's settings. Yours come back when you leave.")


@cache
def _panels() -> dict[str, Any]:
    """Those that fit the page's limits."""
    found = {}
    for name, preset in PRESETS.items():
        with suppress(InputError):
            found[name] = preset.study.within(LIMITS)
    return found


def _chart(plot: Plot) -> Chart:
    return as_in_the_paper(study_chart(plot))


def _study(values: Values) -> Any:
    study = PRESETS[values["preset"]].study
    if isinstance(study, SolvingStudy) and values["solver"] != study.solver:
        study = replace(
            study,
            **values["parts"].resolved({"solver": values["solver"]}),
            trials=study.trials // _SLOW_SOLVER_DIVISOR,
        )
    if values["improve"]:
        study = replace(study, **PRESETS[values["preset"]].improvement)  # type: ignore[arg-type]
    return study.within(LIMITS)


def _other_terms(values: Values) -> dict[str, dict[str, Any]]:
    """The index sets that "Improve on it" tries, by label. A sparse target is made of its basis, so it has none."""
    preset = PRESETS[values["preset"]]
    if not values["improve"] or preset.kind not in ("rmse", "pde"):
        return {}
    return {
        f"{index_rule(terms).label.lower()}, n = {terms['n']}": terms
        for terms in of_equal_size(preset.study, LIMITS)[1:]
    }


def _with_terms(values: Values, terms: dict[str, Any]) -> Any:
    study = replace(_study(values), **terms)
    return study.keeping([series for series in study.series if series.name == ENHANCED])


def _command(name: str, study: Any) -> str:
    """A preset's name gives the paper's own study alone."""
    if study == PRESETS[name].study:
        return f"gradl1 run {name} --out {name}.csv"
    return "download the plot's study file, and give it to gradl1 run."


def _improved(settings: dict[str, str], text: str) -> list[tuple[str, str]]:
    chosen = " and ".join(f"{key} = {value}" for key, value in settings.items())
    return [("heading", f"With {chosen}"), ("lead", text)] if text else []


def _verdict(name: str, job: Job) -> list[tuple[str, str]]:
    if not job.final:
        return [] if job.error else [("heading", "Measuring…")]
    verdict = PRESETS[name].verdict(job.work, pd.DataFrame(job.result.summary))
    return [
        ("heading", "Borne out here" if verdict.holds else "Not borne out here"),
        ("lead", verdict.figures),
    ]
