"""A lesson: one question, pictures that answer it, and one thing to try."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gradl1.charts import Chart
from gradl1.course import Lesson, filled_in

from ..cards import Card, Host
from ..controls import Controls, Field, button, field, options, with_positions
from ..course import figures, jobs_of, lesson_values, lesson_work
from ..pictures import PICTURES
from ..scenes import lesson_of
from ..settings import SETTINGS, Values
from ..widgets import Box
from .base import Jobs, Makers, Text, View, grid, stack

#: Where a setting's usual label is too long for a lesson, or means nothing there.
_LABELS = {"derivative_cost": "Price of a derivative", "gradients": "Gradients, %", "noise": "Noise"}
_GOAL = {
    True: ("reached", "Goal reached"),
    False: ("goal", "Goal not reached yet"),
    None: ("goal", "Checking…"),
}
_ANSWER_BOX, _DIMMED = "flex: 1 1 300px; min-height: 42px;", " opacity: 0.3; transition: opacity 0s 0.15s;"


class LearnView(View):
    place = "lesson"

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards: list[Card] = []
        self._controls, self._onward = Controls(host.receive, "bar undocked"), Controls(host.receive, "bar")
        self._words, self._task, self._answer = Text(), Text(), Text()
        self._plots = grid(
            fill=True, plot="clamp(175px, 100cqh - 600px, 240px)", finding="36px", legend="19px", note="33px"
        )
        self._answered: Lesson | None = None
        last_line = Box(
            children=[self._answer.prose, self._onward.form],
            style="display: flex; flex-wrap: wrap; align-items: start; gap: 6px 16px;",
        )
        self.layout = stack(
            self._words.prose, self._task.prose, self._controls.form, self._plots, last_line, gap=5
        )

    def sidebar(self, values: Values) -> Sequence[Field]:
        return [_lessons(values)]

    def docked(self, values: Values) -> Sequence[Field]:
        lesson = lesson_of(values)
        return [
            _lessons(values) | {"kind": "select", "framing": True},
            *_controls(lesson, lesson_values(lesson, values)),
        ]

    def work(self, values: Values) -> Makers:
        return lesson_work(lesson := lesson_of(values), lesson_values(lesson, values))

    def draw(self, values: Values, jobs: Jobs) -> None:
        lesson, order = lesson_of(values), list(values["course"])
        own = lesson_values(lesson, values)
        known, texts = figures(lesson, own, jobs)
        text, task, answer = (
            filled_in(part, known, texts) for part in (lesson.text, lesson.task, lesson.answer)
        )
        self._words.show(("heading", f"{order.index(lesson.name) + 1}. {lesson.question}"), ("markup", text))
        is_done = all(job.done for job in jobs.values())
        goal = _GOAL[lesson.goal.holds(known) or (False if is_done else None)] if lesson.goal else ("", "")
        self._task.show(("task", task), goal)
        self._controls.show(own, _controls(lesson, own))
        self._cards += [Card(self.host) for _ in lesson.pictures[len(self._cards) :]]
        self._plots.children = [card.frame for card in self._cards[: len(lesson.pictures)]]
        for card, name in zip(self._cards, lesson.pictures, strict=False):
            picture = PICTURES[name]
            picture.show(card, picture.own(own), jobs_of(name, jobs), partial(_within, lesson), lesson.name)
        # The last answer is dimmed until there is a new one, so that nothing jumps.
        if is_done or lesson is not self._answered:
            self._answered = lesson
            self._answer.show(("answer", answer))
        self._answer.prose.style = _ANSWER_BOX + _DIMMED * (not is_done)
        onward = button("next", "Next lesson", "Go on.", disabled=lesson.name == order[-1], framing=True)
        self._onward.show(values, [onward])

    def act(self, values: Values, key: str, value: Any) -> None:
        order = list(values["course"])
        self.host.edit({"lesson": order[min(order.index(values["lesson"]) + 1, len(order) - 1)]})


def _lessons(values: Values) -> Field:
    titles = {name: f"{k}. {lesson.title}" for k, (name, lesson) in enumerate(values["course"].items(), 1)}
    return field("lesson", options=options(titles))


def _controls(lesson: Lesson, own: Values) -> list[Field]:
    """Whether they apply goes by the lesson's settings, which the visitor's values do not hold."""
    return [
        with_positions(
            field(key, fold="", label=_LABELS.get(key, SETTINGS[key].label)),
            list(map(SETTINGS[key].text, positions)),
        )
        | {"named": True, "settled": True}
        for key, positions in lesson.controls.items()
        if SETTINGS[key].applies(own)
    ]


def _within(lesson: Lesson, chart: Chart) -> Chart:
    """A click, or a button under the plot, may set only what the lesson has a control for."""
    advice = chart.advice and chart.advice._replace(
        cures=[c for c in chart.advice.cures if c[1] in lesson.controls]
    )
    handle = chart.handle if chart.handle and chart.handle.key in lesson.controls else None
    return replace(chart, advice=advice, handle=handle)
