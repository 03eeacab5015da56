"""Incoherence, recovery probability and RMSE together, against any setting."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gradl1.charts import Advice, Chart, style
from gradl1.studies import CURRENT, METHODS
from gradl1.studies.plotting import Curve, Plot, gradient_warnings, study_chart, uncertified_note

from .. import pins, specs
from ..cards import Card, Host, Labelled
from ..companions import is_unbounded
from ..controls import Controls, Field, button, field, options
from ..settings import DEFAULTS, HANDOUT, SETTINGS, Values, own_function
from ..sources import KINDS, Source, compared, indifference, sources, studies, viewing
from .base import Jobs, Makers, Text, View, gain_over_the_paper, grid, stack, trial_settings
from .handout import handout_call

_TITLES = {"incoherence": "Mutual incoherence", "recovery": "Recovery probability", "rmse": "RMSE"}
_SUBTITLES = {
    "incoherence": "Can the samples tell the terms apart?",
    "recovery": "How often is a polynomial of s terms found?",
    "rmse": "How far is the fit from the test function?",
}
#: What Hermite and Laguerre do under the settings that suit a bounded family.
_FAILURE = {"sampling": "natural", "function": "f3"}
MAIN_CONTROLS = ("family", "d", "n", "N", "gradients")
_PARAGRAPH = field("handout_text", wraps=True)


class Overview(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards = {kind: Card(host, title, brief=True) for kind, title in _TITLES.items()}
        for kind, card in self._cards.items():
            card.name, card.subtitle = kind, _SUBTITLES[kind]
        self._heights: Any = None
        self._toolbar, self._further, self._words = (
            Controls(host.receive, "bar"),
            Controls(host.receive, "bar"),
            Text(min_height=5),
        )
        plots = grid(
            *self._cards.values(),
            fill=True,
            plot="clamp(215px, 100cqh - 600px, 240px)",
            finding="53px",
            legend="57px",
            note="49px",
        )
        self.layout = stack(self._toolbar.form, self._further.form, plots, self._words.prose, gap=5)

    def sidebar(self, values: Values) -> list[str | Field]:
        older_axes = [key for key in ("mu_axis", "recovery_axis") if values[key] != DEFAULTS[key]]
        handout = button("handout", "Download a handout", "These three plots with sliders, as one HTML file.")
        pictured = not own_function(values) or values["limits"]
        controls = [
            field(key, picture=self._heights) if key == "function" and pictured else key
            for key in specs.EXPLORER
        ]
        return [
            *controls,
            *older_axes,
            "vary",
            "vary_too",
            "handout_title",
            _PARAGRAPH,
            handout | {"fold": HANDOUT},
        ]

    def docked(self, values: Values) -> Sequence[str | Field]:
        return MAIN_CONTROLS

    def notes(self, values: Values) -> dict[str, str]:
        inputs = ", seen along x₁ and x₂" * (values["d"] > 2)
        return {"function": f"The RMSE plot fits this{inputs}."} | super().notes(values)

    def work(self, values: Values) -> Makers:
        return studies(values)

    def draw(self, values: Values, jobs: Jobs) -> None:
        self._show_controls(values, pins.labels(values))
        heights, limit, problems = (
            jobs["function"].result if "function" in jobs else None,
            jobs.get("rmse limit"),
            set(),
        )
        self._heights = None if heights is None else heights.tolist()
        function = (
            "your formula"
            if values["function"] == "formula"
            else SETTINGS["function"].options.get(values["function"], values["function"])
        )
        self._cards["rmse"].title = f"RMSE of {function}"
        for kind, card in self._cards.items():
            own, limits = sources(kind, values), [limit] if limit and kind == "rmse" else []
            labelled = [Labelled(jobs[each.name(kind)], each.label, each.slot) for each in own]
            view = replace(viewing(values), best_terms=limit.result if limit else None)
            inputs = indifference(kind, values), values["follow"]
            on_open = partial(self._open, own)
            card.show_studies(
                labelled, view, partial(_chart, *inputs), inputs, others=limits, on_open=on_open
            )
            for job, label, _ in [*labelled, *(Labelled(job, "the limit") for job in limits)]:
                if job.error and job.error != jobs[kind].error:
                    problems.add(f"Not drawn: {label}. {job.error}")
        gains = {
            name: gain_over_the_paper(self._cards[kind])
            for name, kind in zip(("Recovery", "RMSE"), KINDS[1:], strict=True)
        }
        self._words.show(
            ("text", " ".join(f"{name} with gradients. {text}" for name, text in gains.items() if text)),
            *(("warning", text) for text in sorted(problems)),
        )

    def _show_controls(self, values: Values, labels: list[str]) -> None:
        full = pins.is_full(values)
        pin = button("pin", "Pin these curves", "Keep them in view while you change settings.", disabled=full)
        self._toolbar.show(values, [field("against", named=True), "limits", "rivals", pin])
        further: list[str | Field] = ["fixed_cost", "derivative_cost"] * (values["against"] == "cost")
        if labels:
            choices = options({name: style(name).legend for name in METHODS})
            further.append(field("method", label="Compare", options=choices, value=compared(values)))
            further += [
                button(f"unpin {i}", f"✕ {label}", "Remove this pin.") for i, label in enumerate(labels)
            ]
        if is_unbounded(values) and values["sampling"] == "christoffel":
            further.append(
                button("fail", "See it fail without Christoffel sampling", "Draw the points from ρ itself.")
            )
        self._further.form.visible = bool(further)
        self._further.show(values, further)

    def act(self, values: Values, key: str, value: Any) -> None:
        if key == "handout":
            self.host.run_then(key, handout_call(values), partial(self.host.save, "gradl1-handout.html"))
        elif key == "fail":
            self.host.edit(_FAILURE | {"n": values["n"]})
        else:
            self.host.edit(pins.after(key, values))

    def _open(self, own: list[Source], curve: Curve, value: float, number: int) -> None:
        (source,) = (each for each in own if each.slot == curve.entry.slot)
        settings = {key: source.values[key] for key in specs.EXPLORER} | trial_settings(curve, value, number)
        remark = f"These are the settings of “{source.label}”. Yours come back when you leave."
        self.host.borrow(settings, remark * (source.label not in (CURRENT, curve.series.name)))


def _advice(text: str) -> Advice | None:
    return Advice(text, []) if text else None


def _chart(aside: str, n_follows_d: bool, plot: Plot) -> Chart:
    chart, doubt = study_chart(plot), uncertified_note(plot.curves)
    warning = " ".join(gradient_warnings(plot))
    assert chart.handle
    return replace(
        chart,
        finding=f"{chart.finding} {aside}".strip(),
        advice=_advice(warning) or chart.advice or _advice(doubt),  # the note is out of sight
        handle=chart.handle._replace(is_steady=not (n_follows_d and chart.handle.key == "d")),
    )
