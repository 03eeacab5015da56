"""What each control of the data view does to the workspace, and the calls that bring its model up to date."""

from base64 import b64decode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from gradl1.support import InputError, check_file_size, csv_file
from gradl1.surrogate import Table, coefficient_table, models_json, report_page

from .. import uploads
from ..cards import Host
from ..jobs import Call
from ..settings import LIMITS
from . import data_changes as changes
from . import data_tasks as tasks
from .data_changes import Change, Question
from .data_columns import chosen_role, confirmed, with_role
from .data_space import Workspace
from .data_tasks import Detail, FitOutcome
from .data_work import Work

_MOST_WAITING = 10


class Actions:
    def __init__(self, host: Host) -> None:
        self.space, self._host, self._tab = Workspace(), host, ""
        self._started: dict[str, Call | None] = {}

    def keep(self) -> None:
        if self._tab:
            uploads.keep(self._tab, self.space, self.space.size)

    def act(self, key: str, value: Any) -> None:
        space = self.space
        if key in space.answers:
            space.answers[key] = str(value)[:5000]
        elif key in space.work.answers:
            self._answer(key, str(value)[:5000])
        elif key in ("table", "model", "more", "results", "example"):
            self._take(key, value)
        elif key == "answer":
            self._settle(*value)
        elif key in ("undo", "redo"):
            space.undo() if key == "undo" else space.redo()
        elif key == "sample":
            answers = {**space.answers, **space.work.answers}
            self._download("points.csv", tasks.points, answers)
        elif key == "tab":
            self._claim(str(value)[:80])
        elif space.work.table:
            self._act_on_table(space.work, space.work.table, key, value)
        if space.outcome and space.detail:
            self._act_on_model(space.outcome, space.detail, key, value)
        self._catch_up()

    def _answer(self, key: str, text: str) -> None:
        work = self.space.work
        if text != work.answers[key]:
            self.space.accept("the last setting", replace(work, answers={**work.answers, key: text}))

    def _take(self, key: str, value: Any) -> None:
        """A question that was passed over is dropped, unless its file came with this one."""
        space = self.space
        if key == "example":
            change = Change("loading the example", changes.example)
        else:
            content, name = _file(value)
            change = {
                "table": Change(f"uploading {name}", partial(changes.table, content, name)),
                "model": Change(f"opening {name}", partial(changes.model, content, name)),
                "more": Change(f"appending {name}", partial(changes.further, content, name, False)),
                "results": Change(f"adding {name}", partial(changes.further, content, name, True)),
            }[key]
        if len(space.waiting) + len(space.questions) >= _MOST_WAITING:
            raise InputError("Too many files are waiting. Send this one again when they are done.")
        space.questions *= bool(value and value.get("follows"))
        space.waiting += (change,)

    def _settle(self, text: str, label: str) -> None:
        space = self.space
        if question := next((each for each in space.questions if each.text == text), None):
            space.questions = tuple(each for each in space.questions if each is not question)
            space.waiting += (question.choices[label],) if label in question.choices else ()

    def _act_on_table(self, work: Work, table: Table, key: str, value: Any) -> None:
        space, (word, _, name) = self.space, key.partition(" ")
        if word == "role":
            column, role = chosen_role(work, table, key, str(value))
            space.accept(f"the role of {table.names[column]}", with_role(work, column, role))
        elif key == "confirm":
            space.accept("confirming the roles", confirmed(work))
        elif key == "further code":
            self._answer("missing", f"{work.answers['missing']} {value}".strip()[:5000])
        elif word == "without" and name in [file.name for file in work.files]:
            space.waiting += (Change(f"removing {name}", partial(changes.without, name)),)
        elif key == "whole":
            self._download("table.csv", tasks.whole_table, table)
        elif key == "next":
            self._download("next.csv", tasks.next_runs, work, table, space.answers["batch"])

    def _act_on_model(self, outcome: FitOutcome, detail: Detail, key: str, value: Any) -> None:
        if key == "predict":
            call = Call(tasks.predictions, (outcome.models, _file(value)[0]), private=True, reports=True)
            self._host.run_then("predict", call, self._deliver)
        elif key == "save":
            self._download("model.json", models_json, list(outcome.models))
        elif key == "report":
            thresholds = tasks.thresholds(self.space.answers["threshold"])
            self._download("report.html", report_page, outcome.models, thresholds, outcome.curve)
        elif key == "coefficients":
            self._host.save("coefficients.csv", csv_file(coefficient_table(detail.model)))

    def _download(self, name: str, function: Callable[..., Any], *arguments: Any) -> None:
        self._host.run_then(name, Call(function, arguments, private=True), partial(self._host.save, name))

    def _deliver(self, result: tuple[bytes, list[str]]) -> None:
        self._host.save("predictions.csv", result[0])
        self._host.notify(" ".join(result[1]))

    def _claim(self, tab: str) -> None:
        """Take up what this browser tab had before it was reloaded."""
        if not self._tab and (kept := uploads.kept(tab)) and not (self.space.past or self.space.waiting):
            self.space = kept.copy()
        self._tab = tab

    # Computing

    def _catch_up(self) -> None:
        """Start whatever the workspace lacks, and give up what it no longer needs."""
        space, work = self.space, self.space.work
        check = Call(tasks.attempt, (space.waiting[0].apply, work), private=True) if space.waiting else None
        self._need("check", check, self._checked)
        fit = space.fits.get(work)
        fitting = Call(tasks.attempt, (tasks.fit, work), tasks.fit_bytes(work), private=True, reports=True)
        self._need("fit", fitting if work.source and not fit else None, partial(space.remember, work))
        outcome = fit if isinstance(fit, FitOutcome) else space.outcome if work.source else None
        asked = outcome and (tasks.chosen(outcome.models, space.answers["shown"]), space.answers["threshold"])
        details = (space.detail, outcome.detail) if outcome else ()
        known = next((each for each in details if each and (each.model, each.threshold) == asked), None)
        if known or not asked:
            self._show(outcome, known)
        detailing = Call(tasks.detail, asked, private=True) if asked and not known else None
        self._need("detail", detailing, partial(self._show, outcome))

    def _show(self, outcome: FitOutcome | None, detail: Detail | None) -> None:
        self.space.outcome, self.space.detail = outcome, detail

    def _need(self, name: str, call: Call | None, then: Callable[[Any], None]) -> None:
        def done(result: Any) -> None:
            del self._started[name]
            then(result)
            self._catch_up()

        if call != self._started.get(name):
            self._started[name] = call
            self._host.run_then(name, call, done) if call else self._host.cancel(name)

    def _checked(self, result: Work | Question | str) -> None:
        space = self.space
        change, space.waiting = space.waiting[0], space.waiting[1:]
        if isinstance(result, Work):
            space.accept(change.name, result)
        elif isinstance(result, Question):
            space.questions += (result,)
        else:
            self._host.notify(f"{change.name[0].upper()}{change.name[1:]} changed nothing. {result}")


def _file(upload: dict[str, Any]) -> tuple[bytes, str]:
    """Its content and its name."""
    check_file_size(max(upload["size"], len(upload["content"]) * 3 // 4 - 2), LIMITS.file_mb)
    return b64decode(upload["content"]), str(upload["name"])[:80]
