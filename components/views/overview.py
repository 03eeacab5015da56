"""Incoherence, recovery probability and RMSE together, against any setting."""

from dataclasses import replace
from functools import partial
from typing import Any

from gradl1.charts import PIN_STYLES, Chart
from gradl1.studies import DOUBLE, ENHANCED, METHODS, PHI, PHI_HAT, STANDARD
from gradl1.studies.plotting import Beside, Summary, crowds_under_one, study_chart

from .. import pins, specs
from ..cards import Card, Host
from ..companions import is_unbounded
from ..controls import Controls, Field, button, field, options
from ..settings import DEFAULTS, HANDOUT, SETTINGS, Values
from .base import Jobs, Makers, Text, View, grid, improvement, papers_curves, stack
from .overview_work import KINDS, handout_call, indifference, rival_names, studies, viewing

_SUBTITLES = {
    "incoherence": "How alike two terms look. Lower is better.",
    "recovery": "How often a sparse polynomial is found.",
    "rmse": "How far the fit is from the function.",
}
_METHODS = (
    "Standard uses the N values. Gradient-enhanced adds their derivatives. "
    "Standard-double takes one more value in place of each derivative. "
    "Dotted lines are limits, in their curve's colour."
)
_MATRIX_OF = {STANDARD: PHI, DOUBLE: PHI, ENHANCED: PHI_HAT}
#: What Hermite and Laguerre do under the settings that suit a bounded family.
_FAILURE = {"sampling": "natural", "function": "f3"}


class Overview(View):
    docked = ("family", "d", "n", "N", "gradients")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards = {
            "incoherence": Card(host, "Mutual incoherence"),
            "recovery": Card(host, "Recovery probability", on_open=partial(self._open, "recovery")),
            "rmse": Card(host, "RMSE", on_open=partial(self._open, "rmse")),
        }
        self._toolbar, self._further, self._words = (
            Controls(host.receive, "bar"),
            Controls(host.receive, "bar"),
            Text(),
        )
        plots = grid(*self._cards.values(), fill=True, plot="190px", finding="53px", note="49px")
        self.layout = stack(self._toolbar.form, self._further.form, plots, self._words.prose, gap=5)

    def sidebar(self, values: Values) -> list[str | Field]:
        older_axes = [key for key in ("mu_axis", "recovery_axis") if values[key] != DEFAULTS[key]]
        handout = button("handout", "Download a handout", "These three plots with sliders, as one HTML file.")
        return [*specs.EXPLORER, *older_axes, "vary", "vary_too", handout | {"fold": HANDOUT}]

    def work(self, values: Values) -> Makers:
        return studies(values)

    def draw(self, values: Values, jobs: Jobs) -> None:
        labels = pins.labels(values)
        self._show_controls(values, labels)
        function = SETTINGS["function"].options[values["function"]]
        self._cards[
            "rmse"
        ].title = f"RMSE of {'your formula' if values['function'] == 'formula' else function}"
        for kind, card in self._cards.items():
            others = [job for name, job in jobs.items() if name.startswith(f"{kind} ")]
            card.subtitle = indifference(kind, values) or _subtitle(kind, jobs[kind].result)
            chart = partial(_chart, kind, values, jobs)
            card.show(
                jobs[kind], chart, labels, viewing(values), values["method"], card.subtitle, others=others
            )
        problems = {
            f"{name.partition(' ')[2].capitalize()}: {job.error}"
            for name, job in jobs.items()
            if job.error and " " in name and job.error != jobs[name.partition(" ")[0]].error
        }
        self._words.show(
            ("small", _METHODS),
            ("text", _against_the_paper(jobs)),
            *(("warning", text) for text in sorted(problems)),
        )

    def _show_controls(self, values: Values, labels: list[str]) -> None:
        full = len(labels) >= len(PIN_STYLES)
        pin = button("pin", "Pin these curves", "Keep them in view while you change settings.", disabled=full)
        self._toolbar.show(values, [field("against", named=True), "limits", "rivals", pin])
        further: list[str | Field] = ["fixed_cost", "derivative_cost"] * (values["against"] == "cost")
        if labels:
            choices = options({name: name for name in METHODS})
            further.append(field("method", label="Compare", options=choices, value=_compared(values)))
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
            self.host.edit({"pins": pins.after(key, values)})

    def _open(self, target: str, method: str) -> None:
        method = method if method.startswith((STANDARD, ENHANCED)) else ENHANCED
        self.host.edit({"view": "trial", "target": target, "method": method, "trial": 1})


def _compared(values: Values) -> str:
    return str(values["method"]) if values["method"] in METHODS else ENHANCED


def _chart(kind: str, values: Values, jobs: Jobs, summary: Summary) -> Chart:
    job, view, limit = jobs[kind], viewing(values), jobs.get(f"{kind} limit")
    view = replace(view, best_terms=limit.result if limit else None)
    beside = papers_curves(job, jobs[f"{kind} paper"])
    if labels := pins.labels(values):  # one method at a time, or nobody could tell the curves apart
        view = replace(
            view, only=_MATRIX_OF[_compared(values)] if kind == "incoherence" else _compared(values)
        )
        for number, (label, look) in enumerate(zip(labels, PIN_STYLES, strict=False), 1):
            if (pin := jobs[f"{kind} pin {number}"]).result is not None and pin.work != job.work:
                beside.append(Beside(pin.work, pin.result, look._replace(label=f"pinned: {label}")))
    else:
        rivals = [jobs[f"{kind} {name}"] for name in rival_names(kind, values)]
        beside += [Beside(rival.work, rival.result) for rival in rivals if rival.result is not None]
    return study_chart(job.work, summary, view, beside)


def _subtitle(kind: str, summary: Summary | None) -> str:
    if kind == "incoherence" and summary is not None and crowds_under_one(summary):
        return "μ is near 1, so this shows 1 − μ. More of that is better."
    return _SUBTITLES[kind]


def _against_the_paper(jobs: Jobs) -> str:
    found = {
        name: improvement(jobs[kind], jobs[f"{kind} paper"])
        for name, kind in zip(("Recovery", "RMSE"), KINDS[1:], strict=True)
    }
    return " ".join(f"{name} with gradients. {text}" for name, text in found.items() if text)
