"""Short lessons, each with live plots and a question to try."""

from functools import partial
from typing import Any

from ..cards import Card, Host
from ..controls import Controls, button, field
from ..settings import DEFAULTS, SETTINGS, Values
from .base import Jobs, Makers, Text, View, grid, stack
from .lessons import LESSONS

_ORDER = list(LESSONS)


class LearnView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._card, self._picture = Card(host, images=True), Card(host)
        self._controls, self._onward = Controls(host.receive, "row"), Controls(host.receive, "row")
        self._words, self._finding, self._question = Text(), Text(min_height=46), Text()
        plot = grid(self._card, plot="clamp(250px, 100vh - 430px, 480px)", legend="20px")
        self._pictured = stack(grid(self._picture, plot="260px", legend="20px", note="18px"))
        left = stack(self._words.prose, self._pictured)
        right = stack(self._controls.form, plot, self._finding.prose, self._question.prose, self._onward.form)
        self.layout = grid(left, right, narrowest=380, most=2)

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return ("lesson",)

    def work(self, values: Values) -> Makers:
        lesson = LESSONS[values["lesson"]]
        # Only a lesson's own controls count, so that its words always fit its plot.
        own = {**DEFAULTS, **{key: values[key] for key in lesson.keys}}
        own["s"] = min(own["s"], (own["n"] + 1) * (own["n"] + 2) // 2)
        return {name: partial(make, own) for name, make in lesson.work.items()}

    def draw(self, values: Values, jobs: Jobs) -> None:
        name = values["lesson"]
        lesson, final = LESSONS[name], all(job.final for job in jobs.values())
        paragraphs = (("maths", text) for text in lesson.text.split("\n\n"))
        self._words.show(("heading", SETTINGS["lesson"].options[name]), *paragraphs)
        self._controls.show(values, [field(key, fold="") for key in lesson.keys])
        self._card.title, self._picture.title = lesson.plot_title, lesson.picture_title
        self._card.show(jobs["plot"], partial(lesson.chart, jobs), name, others=list(jobs.values()))
        self._pictured.visible = "picture" in jobs
        if "picture" in jobs:
            self._picture.aspect = 1.04 if name == "sparsity" else None  # or the ℓ₂ ball would not be round
            self._picture.show(jobs["picture"], lambda chart: chart)
        self._finding.show(("lead", lesson.finding(jobs) if final else "…"))
        self._question.show(
            ("heading", "Try it"),
            ("lead", lesson.question),
            ("answer", lesson.answer(jobs) if final else "…"),
        )
        self._onward.show(values, [button("next", "Next lesson", "Go on.", disabled=name == _ORDER[-1])])

    def act(self, values: Values, key: str, value: Any) -> None:
        self.host.edit({"lesson": _ORDER[min(_ORDER.index(values["lesson"]) + 1, len(_ORDER) - 1)]})
