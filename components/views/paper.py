"""The paper's 18 panels, computed live, each with its claim and a verdict."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gradl1_core.studies.kinds.solving import SolvingStudy
from gradl1_core.studies.presets import PRESETS

from .. import specs
from ..cards import Card, Host
from ..controls import Controls, button, field
from ..jobs import Job
from ..plots.curves import study_chart
from ..settings import LIMITS, Values
from .base import Jobs, Makers, Text, View, beside, grid, improvement, papers_curves, stack

#: The other solvers are hundreds of times slower, so they run a fifth of the trials.
_SLOW_SOLVER_DIVISOR = 5


class PaperView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._card, self._text, self._controls = Card(host), Text(), Controls(host.receive, "row")
        words = stack(self._controls.form, self._text.prose)
        plot = grid(self._card, plot="clamp(280px, 100vh - 260px, 600px)", legend="20px")
        self.layout = beside(plot, words)

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return ("preset",)

    def work(self, values: Values) -> Makers:
        return {"figure": partial(_study, values), "paper": partial(_study, {**values, "improve": False})}

    def draw(self, values: Values, jobs: Jobs) -> None:
        name, job, papers = values["preset"], jobs["figure"], jobs["paper"]
        preset = PRESETS[name]
        self._card.title = f"Fig. {name[3]}, {name[5:]}: {preset.title}"
        pins = papers_curves(job, papers)
        self._card.show(
            job,
            lambda summary: replace(study_chart(job.work, summary, pins=pins), marker=None, advice=None),
            others=[papers],
        )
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
            *_improved(preset.improvement, improvement(job, papers)),
            ("heading", "Settings"),
            ("text", "" if job.error else job.work.description),
            ("small", f"Without a browser: {_command(name, job.work)}"),
        )

    def act(self, values: Values, key: str, value: Any) -> None:
        self.host.edit(specs.explorer_settings(_study(values)))


def _study(values: Values) -> Any:
    study = PRESETS[values["preset"]].study
    if isinstance(study, SolvingStudy) and values["solver"] != study.solver:
        study = replace(study, solver=values["solver"], trials=study.trials // _SLOW_SOLVER_DIVISOR)
    if values["improve"]:
        study = replace(study, **PRESETS[values["preset"]].improvement)  # type: ignore[arg-type]
    return study.within(LIMITS)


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
    verdict = PRESETS[name].verdict(job.work, pd.DataFrame(job.result))
    return [
        ("heading", "Borne out here" if verdict.holds else "Not borne out here"),
        ("lead", verdict.figures),
    ]
