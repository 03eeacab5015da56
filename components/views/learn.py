"""Short lessons. Each is one question, a picture that answers it, and one thing to try."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from gradl1.charts import Chart

from ..cards import Card, Host, Labelled
from ..controls import Controls, button, field
from ..scenes import LESSON_STARTS
from ..settings import DEFAULTS, Values
from ..widgets import Box
from .base import Jobs, Makers, Text, View, grid, stack
from .lessons import LESSONS, Picture

_ORDER = list(LESSONS)
#: Where a lesson wants another control than the setting's usual one.
_CONTROLS: dict[str, dict[str, Any]] = {
    "derivative_cost": {"kind": "slider", "label": "Price of a derivative", "reach": 2, "step": 0.05},
    "gradients": {"label": "Gradients, %"},
}
_MOST_PICTURES = 3


class LearnView(View):
    docked = (field("lesson", kind="select"),)

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards = [Card(host) for _ in range(_MOST_PICTURES)]
        self._controls, self._onward = Controls(host.receive, "bar"), Controls(host.receive, "bar")
        self._words, self._task, self._answer = Text(), Text(), Text()
        self._plots = grid(
            *self._cards,
            fill=True,
            plot="clamp(200px, 100cqh - 600px, 240px)",
            finding="36px",
            legend="19px",
            note="17px",
        )
        self._answer.prose.style = "flex: 1 1 300px; min-height: 42px;"
        last_line = Box(
            children=[self._answer.prose, self._onward.form],
            style="display: flex; flex-wrap: wrap; align-items: start; gap: 6px 16px;",
        )
        self.layout = stack(
            self._words.prose, self._task.prose, self._controls.form, self._plots, last_line, gap=5
        )

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return ("lesson",)

    def work(self, values: Values) -> Makers:
        return {
            name: partial(make, _lesson_values(values))
            for name, make in LESSONS[values["lesson"]].work.items()
        }

    def draw(self, values: Values, jobs: Jobs) -> None:
        name, keys = values["lesson"], LESSON_STARTS[values["lesson"]]
        lesson = LESSONS[name]
        self._words.show(("heading", f"{_ORDER.index(name) + 1}. {lesson.question}"), ("maths", lesson.text))
        self._task.show(("task", lesson.task))
        self._controls.show(values, [field(key, fold="", **_CONTROLS.get(key, {})) for key in keys])
        self._plots.children = [card.frame for card in self._cards[: len(lesson.pictures)]]
        own, others = _lesson_values(values), list(jobs.values())
        inputs = [name, *(values[key] for key in keys)]
        for card, picture in zip(self._cards, lesson.pictures, strict=False):
            card.title, card.aspect = picture.title, picture.aspect
            if isinstance(picture, Picture):
                make = partial(_chart, picture.chart, keys, (own, jobs))
                card.show(jobs[picture.work], make, inputs, others=others)
            else:
                studies = [Labelled(jobs[work], label) for label, work in picture.studies.items()]
                make = partial(_chart, picture.chart, keys, (own,))
                card.show_studies(studies, picture.viewing(own, jobs), make, inputs, others=others)
        self._answer.show(("answer", lesson.answer))
        self._onward.show(values, [button("next", "Next lesson", "Go on.", disabled=name == _ORDER[-1])])

    def act(self, values: Values, key: str, value: Any) -> None:
        self.host.edit({"lesson": _ORDER[min(_ORDER.index(values["lesson"]) + 1, len(_ORDER) - 1)]})


def _lesson_values(values: Values) -> Values:
    """Only a lesson's own controls count, so that its link shows everyone the same."""
    return {**DEFAULTS, **{key: values[key] for key in LESSON_STARTS[values["lesson"]]}}


def _chart(make: Callable[..., Chart], keys: Collection[str], more: tuple[Any, ...], result: Any) -> Chart:
    chart = replace(make(result, *more), advice=None)
    # A click may set only what the lesson has a control for.
    return chart if chart.handle and chart.handle.key in keys else replace(chart, handle=None)
