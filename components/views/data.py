"""Fit your own runs. A visitor's table and models are never in the shared cache or the URL."""

from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from gradl1.support import MB, InputError, check_file_size, csv_file, quoted
from gradl1.surrogate import (
    EXAMPLE_INPUTS,
    SPELLINGS,
    UNITS,
    coefficient_table,
    exceedance_line,
    models_json,
    report_page,
)

from .. import uploads
from ..cards import Host
from ..controls import Controls, Field, button, options
from ..jobs import Call
from ..settings import LIMITS, Values
from ..widgets import Columns
from . import data_tasks as tasks
from .base import Jobs, Text, View, stack
from .data_columns import confirmed, preview, with_role
from .data_method import METHOD_ANSWERS, method_fields
from .data_results import Results
from .data_tasks import Detail, FitOutcome, Upload

_INTRODUCTION = (
    ("heading", "Fit your own simulator's values and gradients"),
    (
        "text",
        "1. Describe the inputs in physical units, and download the points to run. Skip this if you have runs.",
    ),
    (
        "text",
        "2. Upload the results, or drop the file on this page: CSV, text, Tecplot or xlsx, one run a row. Name "
        "derivatives like dy/dx1 or grad_x1, and leave empty what was not observed.",
    ),
    ("text", "3. Check the columns' roles, read the held-out error, and download the model."),
    ("small", f"Distributions: {SPELLINGS}. An input without one is taken as uniform over its data."),
)
_ANSWERS = {"inputs": "", "outputs": "y", "count": "20", "density": "natural", "derivatives": "physical"}
_ANSWERS |= {"keep": "off", "shown": "0", "batch": "4", "threshold": "", "missing": ""}
_ANSWERS |= METHOD_ANSWERS
#: A change of one of these answers changes the fit.
_FITTED_WITH = ("inputs", "density", "derivatives", "missing", "keep", *METHOD_ANSWERS)


def _upload(key: str, label: str, help: str) -> Field:
    return {"key": key, "kind": "file", "label": label, "help": help, "limit": LIMITS.file_mb * MB}


#: These stand in the view itself, since a phone keeps the sidebar in a drawer.
_SOURCES = (
    _upload("table", "Upload a table of runs…", "CSV, TSV, whitespace-separated text, Tecplot text or xlsx."),
    button("example", "Load an example", "24 runs of the elliptic PDE, with adjoint gradients."),
    _upload("model", "Open a saved model…", "A JSON file from this page or from gradl1 fit."),
)


@dataclass
class Workspace:
    """All that a reload would lose."""

    answers: dict[str, str] = field(default_factory=_ANSWERS.copy)
    upload: Upload | None = None
    outcome: FitOutcome | None = None
    detail: Detail | None = None
    #: Whether the table or an answer has changed since the last fit.
    unfitted: bool = False

    @property
    def size(self) -> int:
        """In bytes, roughly. Each covariance and its factor take about 3 MB."""
        models = list(self.outcome.models) if self.outcome else []
        covariances = {model.uncertainty.covariance for model in models if model.uncertainty}
        table = self.upload.table.size if self.upload else 0
        return (
            20_000
            + table
            + sum(model.coefficients.nbytes + 20_000 for model in models)
            + 3 * MB * len(covariances)
        )


class DataView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._space, self._tab = Workspace(), ""
        self._previewed: Upload | None = None
        self._text, self._heading = Text(), Text()
        self._sources, self._actions, self._confirm, self._next, self._threshold = (
            Controls(host.receive, "row") for _ in range(5)
        )
        self._exceedance = ""
        self._columns = Columns(host.receive, limit=LIMITS.file_mb * MB)
        self._results = Results(host, self._next.form, self._threshold.form)
        parts = self._text.prose, self._actions.form, self._heading.prose, self._columns, self._confirm.form
        self.layout = stack(self._sources.form, *parts, self._results.layout)

    def sidebar(self, values: Values) -> list[str | Field]:
        densities = options({"natural": "The inputs' own", "chebyshev": "Chebyshev"})
        units = options({name: text[0].upper() + text[1:] for name, (text, _) in UNITS.items()})
        sample = "mach = uniform(0.3, 0.8)\nalpha = normal(2, 0.5)"
        return [
            self._field(
                "inputs", "area", "Inputs", "One a line, or a parameter file of SALib's.", placeholder=sample
            ),
            self._field(
                "density", "select", "Density of the points", "How the runs are sampled.", options=densities
            ),
            self._field(
                "derivatives", "select", "Derivatives are by", "Others are converted.", options=units
            ),
            self._field(
                "missing",
                "text",
                "Missing value",
                "A number that stands for no result, such as -1. Put spaces between several.",
            ),
            self._field(
                "keep", "switch", "Keep outliers", "Fit also the entries that contradict all the others."
            ),
            *method_fields(self._space.answers),
            self._field("outputs", "text", "Output names", "For the empty columns, with commas between."),
            self._field("count", "number", "Number of runs", "How many points to write."),
            button(
                "sample", "Download points to run", "A Latin hypercube as CSV, with empty result columns."
            ),
        ]

    def _field(self, key: str, kind: str, label: str, help: str, **more: Any) -> Field:
        return {
            "key": key,
            "kind": kind,
            "label": label,
            "help": help,
            "value": self._space.answers[key],
            **more,
        }

    # Drawing

    def draw(self, values: Values, jobs: Jobs) -> None:
        space = self._space
        if self._tab:
            uploads.keep(self._tab, space, space.size)
        self._sources.show(values, _SOURCES)
        self._draw_columns(values, space.upload)
        self._results.layout.visible = space.outcome is not None
        if not (space.outcome and space.detail):
            return self._text.show(*_INTRODUCTION)
        fitting = "call fit" in jobs
        stale = "This model is older than the table or the settings." * (space.unfitted and not fitting)
        self._text.show(
            ("warning", stale), *space.detail.headline, ("small", f"From {space.outcome.source}.")
        )
        self._actions.show(values, self._action_fields(space.outcome))
        self._next.show(
            values,
            [
                self._field("batch", "number", "Further runs", "How many to choose."),
                button(
                    "next",
                    "Download the next runs",
                    "Those that most reduce the expected error, ready to fill.",
                ),
                _upload("more", "Append filled runs…", "Add them to the table, and fit again."),
            ],
        )
        threshold = self._field("threshold", "text", "Threshold", "For the probability of exceeding it.")
        self._threshold.show(values, [threshold], {"threshold": self._exceedance})
        self._results.draw(space.outcome, space.detail, fitting)

    def _draw_columns(self, values: Values, upload: Upload | None) -> None:
        if upload is not self._previewed:
            self._previewed = upload
            self._columns.shown = preview(upload) if upload else {}
        self._heading.show(("heading", f"Columns of {upload.source}" if upload else ""))
        doubtful = upload and any(guess.rival for guess in upload.guesses)
        self._confirm.show(
            values, [button("confirm", "These roles are right", "Settle the doubts.")] * bool(doubtful)
        )

    def _action_fields(self, outcome: FitOutcome) -> list[Field]:
        names = options({str(k): name for k, name in enumerate(outcome.models.outputs)})
        return [
            *[self._field("shown", "select", "Output", "The one that is shown.", options=names)]
            * (len(names) > 1),
            button(
                "save", "Download the model", "JSON. It holds the runs' inputs and outputs.", primary=True
            ),
            button(
                "report",
                "Download a report",
                "One HTML page. It shows the runs' outputs, but not their inputs.",
            ),
            button("coefficients", "Download the coefficients", "As CSV."),
            _upload(
                "predict",
                "Predict at points…",
                "Upload a table of inputs, and get values, gradients and intervals.",
            ),
        ]

    # Acting

    def act(self, values: Values, key: str, value: Any) -> None:
        space = self._space
        if key in space.answers:
            space.answers[key] = str(value)[:5000]
        if key == "example":
            space.answers |= {
                "inputs": "\n".join(EXAMPLE_INPUTS),
                "outputs": "u",
                "density": "natural",
                "derivatives": "physical",
            }
            self._run("read", tasks.example, (dict(space.answers),), self._take)
        elif key == "table":
            self._run("read", tasks.read, (*_file(value), dict(space.answers)), self._take)
        elif key == "model":
            self._run("fit", tasks.open_models, _file(value), self._opened)
        elif key == "sample":
            self._run("sample", tasks.points, (dict(space.answers),), partial(self.host.save, "points.csv"))
        elif key == "tab":
            self._claim(str(value)[:80])
        if space.upload:
            self._act_on_table(space.upload, key, value)
        if space.outcome and space.detail:
            self._act_on_model(space.outcome, space.detail, key, value)

    def _act_on_table(self, upload: Upload, key: str, value: Any) -> None:
        if key.startswith("role "):
            self._take(with_role(upload, int(key.removeprefix("role ")), value))
        elif key == "confirm":
            self._take(confirmed(upload))
        elif key in _FITTED_WITH:
            self._take(upload)
        elif key == "more":
            self._run("read", tasks.append, (upload, *_file(value)), self._take)
        elif key == "next":
            self._run(
                "next",
                tasks.next_runs,
                (upload, dict(self._space.answers)),
                partial(self.host.save, "next.csv"),
            )

    def _act_on_model(self, outcome: FitOutcome, detail: Detail, key: str, value: Any) -> None:
        if key == "profile":
            self._results.move(value)
        elif key == "shown":
            self._run(
                "detail", tasks.detail, (outcome.models[int(value)],), partial(self._show_detail, outcome)
            )
        elif key == "threshold":
            self._show_detail(outcome, detail)
        elif key == "predict":
            self._run("predict", tasks.predictions, (outcome.models, _file(value)[0]), self._deliver)
        elif key == "save":
            self._run("save", models_json, (list(outcome.models),), partial(self.host.save, "model.json"))
        elif key == "report":
            arguments = outcome.models, self._thresholds(), outcome.curve
            self._run("report", report_page, arguments, partial(self.host.save, "report.html"))
        elif key == "coefficients":
            self.host.save("coefficients.csv", csv_file(coefficient_table(detail.model)))

    def _run(
        self, name: str, function: Callable[..., Any], arguments: tuple[Any, ...], then: Callable[[Any], None]
    ) -> None:
        self.host.run_then(name, Call(function, arguments, private=True), then)

    def _claim(self, tab: str) -> None:
        """Take up what this browser tab had before it was reloaded."""
        if not self._tab and (kept := uploads.kept(tab)) and not (self._space.upload or self._space.outcome):
            self._space = replace(kept, answers=dict(kept.answers))
            if kept.unfitted:
                self._take(kept.upload)
        self._tab = tab

    def _take(self, upload: Upload) -> None:
        """Show the table's columns, and fit. The old model stays until a new one is there."""
        self._space.upload, self._space.unfitted = upload, True
        call = Call(
            tasks.fit,
            (upload, dict(self._space.answers)),
            tasks.fit_bytes(upload.table),
            private=True,
            reports=True,
        )
        self.host.run_then("fit", call, self._show)

    def _opened(self, outcome: FitOutcome) -> None:
        self._space.upload = None
        self._show(outcome)

    def _show(self, outcome: FitOutcome) -> None:
        self._space.outcome, self._space.unfitted, self._space.answers["shown"] = outcome, False, "0"
        self.host.notify(outcome.notice)
        self._show_detail(outcome, outcome.detail)

    def _show_detail(self, outcome: FitOutcome, detail: Detail) -> None:
        if outcome is self._space.outcome:
            self._space.detail, self._exceedance = detail, ""
            self._exceedance = " ".join(
                exceedance_line(detail.model, value)[1] for value in self._thresholds()
            )

    def _thresholds(self) -> list[float]:
        text = self._space.answers["threshold"].strip()
        try:
            return [float(text)] if text else []
        except ValueError:
            raise InputError(f"The threshold must be a number, such as 0.02, not {quoted(text)}.") from None

    def _deliver(self, result: tuple[bytes, list[str]]) -> None:
        self.host.save("predictions.csv", result[0])
        self.host.notify(" ".join(result[1]))


def _file(upload: dict[str, Any]) -> tuple[bytes, str]:
    """Its content and its name."""
    check_file_size(max(upload["size"], len(upload["content"]) * 3 // 4 - 2), LIMITS.file_mb)
    return b64decode(upload["content"]), str(upload["name"])[:80]
