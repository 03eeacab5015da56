"""Fit your own runs. A visitor's table and models live in this view alone, never in the shared cache or the URL."""

import re
from base64 import b64decode
from collections.abc import Callable
from functools import partial
from typing import Any

from gradl1_core.limits import MB
from gradl1_core.storage import check_file_size, csv_text
from gradl1_core.surrogate.exchange.example import EXAMPLE_INPUTS
from gradl1_core.surrogate.exchange.modelfile import models_json
from gradl1_core.surrogate.exchange.report import coefficient_table, headline, input_table
from gradl1_core.surrogate.exchange.roles import IGNORE, INPUT, OUTPUT, Role, guess_roles
from gradl1_core.surrogate.inputs import FORMS
from gradl1_core.surrogate.model import Surrogate
from gradl1_core.tables import Table

from ..cards import Card, Host
from ..controls import Controls, Field, button, options
from ..jobs import Call
from ..plots import surrogate as plots
from ..settings import LIMITS, Values
from . import data_tasks as tasks
from .base import Jobs, Text, View, grid, stack
from .data_tasks import Fitted

_INTRODUCTION = (
    ("heading", "Fit your own simulator's values and gradients"),
    (
        "text",
        "1. Describe the inputs in physical units, and download the points to run. Skip this if you have runs.",
    ),
    (
        "text",
        "2. Upload the results: CSV, TSV, text or xlsx, one run a row. Name derivatives like dy/dx1, "
        "d(cd)/d(mach), dy_dx1 or grad_x1, and leave empty what was not observed.",
    ),
    ("text", "3. Check the columns' roles, read the held-out error, and download the model."),
    ("small", f"Distributions: {FORMS}. An input without one is taken as uniform over its data."),
)


class DataView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._answers = {"inputs": "", "outputs": "y", "count": "20", "density": "natural", "shown": "0"}
        self._table: Table | None = None
        self._roles: list[Role] = []
        self._source = ""
        self._fitted: Fitted | None = None
        self._drawn: Any = None
        self._text, self._indices = Text(), Text()
        self._actions, self._columns = Controls(host.receive, "row"), Controls(host.receive, "grid")
        self._cards = [
            Card(host, title)
            for title in ("Predicted against actual", "Sobol' indices", "The output's distribution")
        ]
        self._cards.append(Card(host, "Coefficients", log_y=True))
        # In a stack, because a grid that is hidden itself would still show.
        self._plots = stack(grid(*self._cards, most=2, plot="250px", legend="18px", note="18px"))
        self._columns_heading = Text()
        parts = self._text.prose, self._actions.form, self._plots, self._indices.prose
        self.layout = stack(*parts, self._columns_heading.prose, self._columns.form)

    def sidebar(self, values: Values) -> list[str | Field]:
        densities = options({"natural": "The inputs' own", "chebyshev": "Chebyshev"})
        return [
            _upload("table", "Upload a table of runs…", "CSV, TSV, whitespace-separated text or xlsx."),
            button("example", "Load an example", "24 runs of the elliptic PDE, with adjoint gradients."),
            self._field(
                "inputs",
                "area",
                "Inputs",
                "One a line, as a name and a distribution.",
                placeholder="mach = uniform(0.3, 0.8)\nalpha = normal(2, 0.5)",
            ),
            self._field(
                "density",
                "select",
                "Density of the points",
                "How the runs are, or were, sampled.",
                options=densities,
            ),
            self._field("outputs", "text", "Output names", "For the empty columns, with commas between."),
            self._field("count", "number", "Number of runs", "How many points to write."),
            button(
                "sample", "Download points to run", "A Latin hypercube as CSV, with empty result columns."
            ),
            _upload("model", "Open a saved model…", "A JSON file from this page or from gradl1 fit."),
        ]

    def notes(self, values: Values) -> dict[str, str]:
        return {}

    def _field(self, key: str, kind: str, label: str, help: str, **more: Any) -> Field:
        return {"key": key, "kind": kind, "label": label, "help": help, "value": self._answers[key], **more}

    # Drawing

    def draw(self, values: Values, jobs: Jobs) -> None:
        self._columns.show(values, self._role_fields())
        self._columns_heading.show(("heading", f"Columns of {self._source}" if self._table else ""))
        fitted = self._fitted
        self._plots.visible = fitted is not None
        if fitted is None:
            return self._text.show(*_INTRODUCTION)
        actions = [
            button(
                "save",
                "Download the model",
                "Versioned JSON, for gradl1 predict and load_model.",
                primary=True,
            ),
            button("coefficients", "Download the coefficients", "As CSV."),
            _upload(
                "points", "Predict at points…", "Upload a table of inputs, and get values and gradients."
            ),
        ]
        if len(fitted.models) > 1:
            names = options({str(i): model.output for i, model in enumerate(fitted.models)})
            actions.insert(
                0, self._field("shown", "select", "Output", "Each output has its own model.", options=names)
            )
        self._actions.show(values, actions)
        model, outdated = self._model, "errand fit" in jobs
        if self._drawn != (model, outdated):
            self._drawn = model, outdated
            self._text.show(*headline(model), ("small", f"From {fitted.source}."))
            self._indices.show(input_table(model))
            charts = (
                plots.held_out_chart(model),
                plots.sobol_chart(model),
                plots.distribution_chart(model, fitted.samples[fitted.models.index(model)]),
                plots.coefficients_chart(model),
            )
            for card, chart in zip(self._cards, charts, strict=True):
                if outdated:
                    card.wait()
                else:
                    card.draw(chart)

    @property
    def _model(self) -> Surrogate:
        assert self._fitted
        return self._fitted.models[int(self._answers["shown"])]

    def _choices(self, column: int) -> dict[str, Role]:
        """The roles that a column can be given, by their values in its control."""
        outputs, inputs = (
            [i for i, own in enumerate(self._roles) if own == role and i != column]
            for role in (OUTPUT, INPUT)
        )
        slopes = [Role("derivative", of, by) for of in outputs[:6] for by in inputs[: LIMITS.d]]
        return {_code(role): role for role in (INPUT, OUTPUT, IGNORE, *slopes, self._roles[column])}

    def _role_fields(self) -> list[Field]:
        names = self._table.names if self._table else ()
        return [
            {
                "key": f"role {column}",
                "kind": "select",
                "label": name,
                "value": _code(self._roles[column]),
                "options": options({code: role.text(names) for code, role in self._choices(column).items()}),
            }
            for column, name in enumerate(names)
        ]

    # Acting

    def act(self, values: Values, key: str, value: Any) -> None:
        if key in self._answers:
            self._answers[key] = str(value)[:5000]
        if key.startswith("role "):
            column = int(key.removeprefix("role "))
            self._roles[column] = self._choices(column)[value]
        if key.startswith("role ") or key in ("inputs", "density"):
            self._fit()
        elif key == "table":
            self._run("read", tasks.read, (_content(value),), partial(self._take, _file_name(value)))
        elif key == "example":
            self._answers |= {"inputs": "\n".join(EXAMPLE_INPUTS), "outputs": "u", "density": "natural"}
            self._run("read", tasks.example, (), partial(self._take, "the example"))
        elif key == "model":
            self._run("fit", tasks.open_models, (_content(value), _file_name(value)), self._show)
        elif key == "sample":
            self._run("sample", tasks.points, (dict(self._answers),), partial(self.host.save, "points.csv"))
        elif key == "points" and self._fitted:
            self._run("predict", tasks.predictions, (self._fitted.models, _content(value)), self._deliver)
        elif key == "save" and self._fitted:
            self.host.save("model.json", models_json(self._fitted.models))
        elif key == "coefficients" and self._fitted:
            self.host.save("coefficients.csv", csv_text(coefficient_table(self._model)))

    def _run(
        self, name: str, function: Callable[..., Any], arguments: tuple[Any, ...], then: Callable[[Any], None]
    ) -> None:
        fitting = function is tasks.fit
        size = tasks.fit_bytes(arguments[0]) if fitting else 0
        self.host.errand(name, Call(function, arguments, size, private=True, reports=fitting), then)

    def _take(self, source: str, table: Table) -> None:
        """Show the new table's columns, and fit. The old model stays until a new one is there."""
        described = [line.split("=")[0].strip() for line in re.split(r"[\n;]", self._answers["inputs"])]
        self._table, self._source = table, source
        self._roles = guess_roles(table, [name for name in described if name in table.names])
        self._fit()

    def _fit(self) -> None:
        if self._table:
            self._run(
                "fit",
                tasks.fit,
                (self._table, tuple(self._roles), dict(self._answers), self._source),
                self._show,
            )

    def _show(self, result: tuple[Fitted, str]) -> None:
        self._fitted, self._answers["shown"] = result[0], "0"
        self.host.notify(result[1])

    def _deliver(self, result: tuple[str, list[str]]) -> None:
        self.host.save("predictions.csv", result[0])
        self.host.notify(" ".join(result[1]))


def _code(role: Role) -> str:
    return f"{role.of} by {role.by}" if role.kind == "derivative" else role.kind


def _upload(key: str, label: str, help: str) -> Field:
    return {"key": key, "kind": "file", "label": label, "help": help, "limit": LIMITS.file_mb * MB}


def _file_name(upload: dict[str, Any]) -> str:
    return str(upload["name"])[:80]


def _content(upload: dict[str, Any]) -> bytes:
    check_file_size(max(upload["size"], len(upload["content"]) * 3 // 4 - 2), LIMITS.file_mb)
    return b64decode(upload["content"])
