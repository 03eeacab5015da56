"""Every panel of the paper: its time, its verdict and its picture."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

from gradl1 import run_study
from gradl1.charts.drawing import picture
from gradl1.studies.base import Study
from gradl1.studies.comparison import CURRENT
from gradl1.studies.kinds.solving import SolvingStudy
from gradl1.studies.plotting import PAPERS, Entry, Plot, against_the_paper, as_in_the_paper, study_chart
from gradl1.studies.presets import PRESETS
from gradl1.studies.running.results import Results
from gradl1.studies.running.runner import stream_results

from .measure import seconds, table

_PICTURES = Path(__file__).parents[1] / "docs" / "figures"


def figures() -> str:
    _PICTURES.mkdir(exist_ok=True)
    for name in ("fig1-left", "fig3-left", "fig8-left"):  # so that no panel pays for loading the kernels
        run_study(replace(PRESETS[name].study, trials=1, values=(20,), d=2))
    timings, panels = [], {}
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, GRADL1_CACHE_DIR=empty):
        for name, preset in PRESETS.items():
            study, start, first = preset.study, time.perf_counter(), 0.0
            for results in stream_results(Results(study)):
                first = first or (time.perf_counter() - start) * bool(results.progress)
            timings.append([name, study.trials, seconds(first), seconds(time.perf_counter() - start)])
            chart = as_in_the_paper(study_chart(Plot([Entry(CURRENT, study, results.summary())])))
            (_PICTURES / f"{name}.png").write_bytes(picture({preset.title: chart}, "png", dots=80))
            verdict = preset.verdict(study, results.rows())
            panels[name] = [
                f"![{preset.title}](figures/{name}.png)",
                f"`{name}`: {study.description}",
                f"**{'Borne out' if verdict.holds else 'Not borne out'}.** {verdict.figures}",
            ]
    sections = [
        f"### Fig. {name[3]}\n\nClaim: {PRESETS[name].claim}\n\n"
        + table(["left", "right"], zip(panels[name], panels[name.replace("left", "right")], strict=True))
        for name in PRESETS
        if name.endswith("left")
    ]
    note = (
        "### Times\n\nOn all cores, without a browser. Figs. 8 and 9, left, include computing the reference."
    )
    return "\n\n".join([*sections, note, table(["preset", "trials", "first points", "final"], timings)])


def _entry(label: str, study: Study) -> Entry:
    *_, results = stream_results(Results(study))
    return Entry(label, study, results.summary())


def improvements() -> str:
    rows = []
    for name, preset in PRESETS.items():
        if isinstance(study := preset.study, SolvingStudy):
            both = {CURRENT: replace(study, **preset.improvement), PAPERS.label: study}
            outcome = against_the_paper(Plot([_entry(*labelled) for labelled in both.items()]))
            rows.append([f"`{name}`", preset.title, ", ".join(preset.improvement.values()), outcome])
    return table(["preset", "panel", "with", "the gradient-enhanced curve"], rows)
