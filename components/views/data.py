"""Fit your own runs. A visitor's table and models are never in the shared cache or the URL."""

from typing import Any

from gradl1.support import MB
from gradl1.surrogate import (
    SPELLINGS,
    UNITS,
    Advice,
    Paragraph,
    worded,
)

from ..cards import Host
from ..controls import Controls, Field, button, options
from ..settings import LIMITS, Values
from ..widgets import Columns
from ..words import counted
from . import data_tasks as tasks
from .base import Jobs, Text, View, stack
from .data_actions import Actions
from .data_changes import Question
from .data_columns import preview, roles_line
from .data_method import method_fields
from .data_results import Results
from .data_space import Workspace
from .data_tasks import FitOutcome
from .data_work import Work

_INTRODUCTION = (
    ("heading", "Fit your own simulator's values and gradients"),
    (
        "text",
        "1. Describe the inputs in physical units, and download the points to run. Skip this if you have runs.",
    ),
    (
        "text",
        "2. Upload the results, or drop the file on this page: CSV, text, Tecplot or xlsx, one run a row. Name "
        "derivatives like dy/dx1 or grad_x1, and leave empty what was not observed. Further files can be added.",
    ),
    (
        "text",
        "3. Check the columns' roles, read the held-out error, and download the model. Every step can be undone.",
    ),
    ("small", f"Distributions: {SPELLINGS}. An input without one is taken as uniform over its data."),
)
#: The controls that stand for those of a remedy's settings that have other names here.
_CONTROLS = {"keep_outliers": "keep", "missing": "further code"}


def _upload(key: str, label: str, help: str) -> Field:
    return {"key": key, "kind": "file", "label": label, "help": help, "limit": LIMITS.file_mb * MB}


#: These stand in the view itself, since a phone keeps the sidebar in a drawer.
_SOURCES = (
    _upload("table", "Upload a table of runs…", "CSV, TSV, whitespace-separated text, Tecplot text or xlsx."),
    button("example", "Load an example", "24 runs of the elliptic PDE, with adjoint gradients."),
    _upload("model", "Open a saved model…", "A JSON file from this page or from gradl1 fit."),
)


_OF_THE_TABLE = (
    _upload(
        "more", "Append runs…", "Further rows with these columns. Runs that are there already count once."
    ),
    _upload(
        "results", "Add a file of results…", "Further columns, with a row for each run, as SALib writes them."
    ),
    button("whole", "Download the table", "All its files as one CSV."),
)


class DataView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._acting = Actions(host)
        self._previewed: Any = None
        self._questions, self._text, self._heading = Text(), Text(), Text()
        self._questions.prose.receive = self._text.prose.receive = host.receive
        self._sources, self._actions, self._adding, self._confirm, self._next, self._threshold = (
            Controls(host.receive, "row") for _ in range(6)
        )
        self._files = Controls(host.receive, "chips")
        self._columns = Columns(host.receive, limit=LIMITS.file_mb * MB)
        self._results = Results(host, self._next.form, self._threshold.form)
        self._table = stack(self._heading.prose, self._files.form, self._adding.form)
        self.layout = stack(
            self._sources.form,
            self._questions.prose,
            self._text.prose,
            self._actions.form,
            self._table,
            self._columns,
            self._confirm.form,
            self._results.layout,
        )

    @property
    def _space(self) -> Workspace:
        return self._acting.space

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
            *method_fields(self._space.work.answers),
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
            "value": {**self._space.answers, **self._space.work.answers}[key],
            **more,
        }

    def draw(self, values: Values, jobs: Jobs) -> None:
        space = self._space
        self._acting.keep()
        self._sources.show(values, [*_SOURCES, *self._history_fields()])
        self._questions.show(*map(_question, space.questions))
        self._questions.prose.visible = bool(space.questions)
        self._draw_table(values, space.work)
        self._results.layout.visible = self._actions.form.visible = space.outcome is not None
        fit = space.fits.get(space.work)
        fitting = bool({"call fit", "call detail"} & set(jobs)) and not self.host.stopped
        failure = f"The table cannot be fitted yet. {fit}" * isinstance(fit, str)
        if not (space.outcome and space.detail):
            return self._text.show(("warning", failure), *_INTRODUCTION)
        stale = "This model is older than the table or the settings." * (
            fit is not space.outcome and not fitting
        )
        self._text.show(
            ("warning", failure),
            ("warning", stale),
            ("warning", space.outcome.notice),
            *map(_with_buttons, space.detail.headline),
            ("small", f"From {space.outcome.source}."),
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
        self._threshold.show(
            values,
            [threshold],
            {"threshold": space.detail.exceedance * (space.detail.threshold == threshold["value"])},
        )
        self._results.draw(space.outcome, space.detail, fitting and fit is not space.outcome)

    def _history_fields(self) -> list[Field]:
        steps = {"Undo": self._space.past, "Redo": self._space.undone}
        return [
            button(word.lower(), word, f"{word} {each[-1][0]}.", name=f"{word} {each[-1][0]}")
            for word, each in steps.items()
            if each
        ]

    def _draw_table(self, values: Values, work: Work) -> None:
        table, self._table.visible = work.table, bool(work.table)
        if (shown := (table, work.guesses)) != self._previewed:
            self._previewed, self._columns.shown = shown, preview(table, work.guesses) if table else {}
        if table:
            self._heading.show(
                ("heading", f"The table: {counted(len(table.rows), 'run')}"),
                ("text", roles_line(table, work.guesses)),
                *(("small", note) for note in table.notes if not self._space.outcome),
            )
        files = [
            button(
                f"without {name}",
                f"{name}: {counted(len(each.rows), 'row')} ✕",
                "Take this file out of the table.",
                name=f"Remove {name}",
            )
            for name, each, _ in work.files
        ]
        self._files.show(values, files)
        self._adding.show(values, _OF_THE_TABLE)
        doubtful = any(guess.rival for guess in work.guesses)
        self._confirm.show(
            values, [button("confirm", "These roles are right", "Settle the doubts.")] * doubtful
        )

    def _action_fields(self, outcome: FitOutcome) -> list[Field]:
        names = options({name: name for name in outcome.models.outputs})
        shown = tasks.chosen(outcome.models, self._space.answers["shown"]).output
        return [
            *[self._field("shown", "select", "Output", "The one that is shown.", options=names, value=shown)]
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

    def act(self, values: Values, key: str, value: Any) -> None:
        if key == "profile":
            self._results.move(value)
        else:
            self._acting.act(key, value)


def _question(question: Question) -> Paragraph:
    buttons = [["answer", [question.text, label], label] for label in (*question.choices, "Cancel")]
    return "advice", {"text": question.text, "look": "question", "buttons": buttons}


def _with_buttons(paragraph: Paragraph) -> Paragraph:
    """Each remedy does what the control for it would."""
    look, text = paragraph
    if not (isinstance(text, Advice) and text.remedies):
        return paragraph
    buttons = [
        [_CONTROLS.get(name, name), "on" if value is True else str(value), aim[0].upper() + aim[1:]]
        for aim, fix in text.remedies
        for name, value in fix.items()
    ]
    return "advice", {"text": worded(text), "look": look, "buttons": buttons}
