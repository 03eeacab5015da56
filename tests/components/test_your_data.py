"""No action on Your data destroys work. The runs are of w = L²·T + L, with its derivative by L."""

import io
import threading
from base64 import b64encode
from itertools import count

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from components.views import data_changes, data_tasks
from gradl1.support import check_stop
from tests.components.pages import blocks, new_page
from tests.processes import until

L, T = (np.random.default_rng(0).random((40, 2)) * [1, 250] + [1, 200]).T
RUNS = pd.DataFrame({"L": L, "T": T, "w": L**2 * T + L, "dw/dL": 2 * L * T + 1, "Notes": ""})
INPUTS = "L = uniform(1, 2)\nT = uniform(200, 450)"
_tabs = count()


class Visitor:
    def __init__(self):
        self.tab, self.page, self.saved = f"tab {next(_tabs)}", None, {}
        self.reload().do("inputs", INPUTS)

    def reload(self):
        if self.page:
            self.page.leave()
        self.page = new_page()
        self.page.save = self.saved.__setitem__
        return self.do("tab", self.tab)

    def do(self, key, value="", wait=True):
        self.page.receive({"key": key, "value": value})
        if wait:
            until(lambda: self.page.refresh() or self.status.startswith(("Done", "Stopped")), pause=0.002)
        return self

    def send(self, key, name, table, wait=True, **options):
        content = table if isinstance(table, bytes) else table.to_csv(index=False, **options).encode()
        return self.do(
            key, {"name": name, "size": len(content), "content": b64encode(content).decode()}, wait
        )

    def press(self, label):
        buttons = [each for kind, block in blocks(self.page) if kind == "advice" for each in block["buttons"]]
        return self.do(*next(button[:2] for button in buttons if button[2].startswith(label)))

    @property
    def status(self):
        return self.page._status.shown["text"]

    @property
    def words(self):
        return f"{self.page.state.notice} {blocks(self.page)}"

    @property
    def work(self):
        return self.page.view._space.work

    def table(self):
        return pd.read_csv(io.BytesIO(self.do("whole").saved["table.csv"]))

    def roles(self):
        return {each["name"]: each["value"] for each in self.page.view._columns.shown.get("columns", ())}


@pytest.fixture
def unfitted(monkeypatch):
    monkeypatch.setattr(data_tasks, "fit", lambda work, progress: work.problem() or "No fit is wanted here.")


SOME = st.sets(st.integers(0, 11), min_size=4, max_size=7).map(sorted)
WRONG = {
    "no table": lambda runs: b"\x93NUMPY\x01\x00",
    "Celsius": lambda runs: runs.assign(T=runs["T"] - 273.15),
    "a word": lambda runs: runs.astype({"T": str}).replace(str(runs["T"].iloc[1]), "hot"),
    "other columns": lambda runs: runs.set_axis(list("abcde"), axis=1),
}


class Sessions(RuleBasedStateMachine):
    """What the table should hold is kept as sets of the runs' numbers, and as the roles that were given."""

    def __init__(self):
        super().__init__()
        self.visitor, self.names = Visitor(), (f"{k}.csv" for k in count())
        self.visitor.send("table", "first.csv", RUNS[:5])
        self.history, self.undone = [({"first.csv": set(range(5))}, {})], []

    def expect(self, files=None, roles=None):
        before = self.history[-1]
        self.history.append((before[0] if files is None else files, before[1] | (roles or {})))
        self.undone = []

    def runs(self):
        return set().union(*self.history[-1][0].values())

    @rule(
        rows=SOME,
        how=st.sampled_from(["more", "table"]),
        note=st.sampled_from(["", "remeshed"]),
        turned=st.booleans(),
    )
    def append(self, rows, how, note, turned):
        runs, name = RUNS.iloc[rows].assign(Notes=note), next(self.names)
        self.visitor.send(how, name, runs.iloc[:, ::-1] if turned else runs)
        if how == "table":
            self.visitor.press("Append")
        if set(rows) - self.runs():
            self.expect(self.history[-1][0] | {name: set(rows)})
        else:
            assert "the table has already" in self.visitor.words

    @rule(rows=SOME, wrong=st.sampled_from(list(WRONG)), how=st.sampled_from(["more", "table", "model"]))
    def send_a_wrong_file(self, rows, wrong, how):
        assert "wrong.csv" in self.visitor.send(how, "wrong.csv", WRONG[wrong](RUNS.iloc[rows])).words

    @rule(rows=SOME)
    def replace(self, rows):
        self.visitor.send("table", name := next(self.names), RUNS.iloc[rows]).press("Replace")
        self.expect({name: set(rows)})

    @rule(load=st.booleans())
    def look_at_the_example(self, load):
        self.visitor.do("example").press("Load it" if load else "Cancel")
        if load:
            assert "xi1" in self.visitor.roles()
            self.visitor.do("undo")
            self.undone = None

    @precondition(lambda self: len(self.history[-1][0]) > 1)
    @rule(data=st.data())
    def remove(self, data):
        files = dict(self.history[-1][0])
        del files[name := data.draw(st.sampled_from(list(files)))]
        self.visitor.do(f"without {name}")
        self.expect(files)

    @rule(role=st.sampled_from(["output", "ignore"]))
    def change_a_role(self, role):
        self.visitor.do("role dw/dL", role)
        self.expect(roles={"dw/dL": role})

    @rule()
    def reload(self):
        self.visitor.reload()

    @precondition(lambda self: len(self.history) > 1)
    @rule()
    def undo(self):
        self.visitor.do("undo")
        self.undone = [*(self.undone or []), self.history.pop()]

    @precondition(lambda self: self.undone)
    @rule()
    def redo(self):
        self.visitor.do("redo")
        self.history.append(self.undone.pop())

    @invariant()
    def nothing_is_lost_or_counted_twice(self):
        table, (files, roles) = self.visitor.table(), self.history[-1]
        wanted = RUNS.iloc[sorted(self.runs()), :4].sort_values("L")
        np.testing.assert_allclose(table.sort_values("L")[wanted.columns], wanted, 1e-14)
        assert [file.name for file in self.visitor.work.files] == list(files)
        assert roles.items() <= self.visitor.roles().items() and self.visitor.work.answers["inputs"] == INPUTS

    def teardown(self):
        self.visitor.page.leave()


def test_no_sequence_of_actions_loses_a_run_or_a_role(unfitted):
    run_state_machine_as_test(Sessions, settings=settings(max_examples=8, stateful_step_count=15))


def test_a_wrong_append_is_refused_with_its_own_row_and_the_right_one_follows(unfitted):
    visitor = Visitor().send("table", "base.csv", RUNS[:12])
    visitor.send("more", "celsius.csv", WRONG["Celsius"](RUNS[12:20]).iloc[np.argsort(T[12:20])])
    assert "Row 2 of celsius.csv: T = " in visitor.words and len(visitor.table()) == 12
    assert len(visitor.send("more", "right.csv", RUNS[12:20]).table()) == 20


def test_filled_runs_take_their_rows_and_repeats_are_named_also_after_rounding(unfitted):
    planned = RUNS[:10].copy()
    planned.loc[6:, ["w", "dw/dL"]] = np.nan
    visitor = Visitor().send("table", "plan.csv", planned)
    visitor.send("more", "done.csv", RUNS[5:12].assign(Notes="=ok", seconds=3), float_format="%.7g")
    table = visitor.table()
    np.testing.assert_allclose(table.w, RUNS.w[:12], rtol=1e-6)
    assert table.Notes[11] == "'=ok" and table.seconds.count() == 7 and visitor.roles()["seconds"] == "ignore"
    assert (
        "counted once: row 2 of done.csv." in visitor.words
        and "there: rows 3 of done.csv, 4" in visitor.words
    )


@pytest.mark.parametrize("change", [{"w": RUNS.w + 1}, {"L": L * (1 + 1e-8)}], ids=["noise", "a small step"])
def test_a_run_with_another_result_or_a_step_away_is_a_new_one(change, unfitted):
    visitor = Visitor().send("table", "a.csv", RUNS[:6]).send("more", "a.csv", RUNS.assign(**change)[:3])
    assert len(visitor.table()) == 9 and [file.name for file in visitor.work.files] == ["a.csv", "a.csv (2)"]


@pytest.mark.parametrize("columns", [["L", "T"], ["L", "T", "w"]])
def test_a_plan_gets_its_roles_with_its_first_results(columns, unfitted):
    visitor = Visitor().do("inputs", "").send("table", "plan.csv", RUNS.assign(w=np.nan)[columns])
    visitor.send("more", "done.csv", RUNS.iloc[:20, :3])
    assert visitor.roles() == {"L": "input", "T": "input", "w": "output"} and len(visitor.table()) == 40


def test_a_design_and_its_results_may_come_in_two_files(unfitted):
    visitor = Visitor().send("table", "design.txt", RUNS[["L", "T"]], header=False, sep=" ")
    assert "40 rows, but there are 39" in visitor.send("results", "y.txt", RUNS.w[1:], header=False).words
    visitor.send("table", "y.txt", RUNS.w, header=False).press("Add it as the results")
    assert visitor.roles() == {"L": "input", "T": "input", "column 3": "output"}
    np.testing.assert_allclose(visitor.table(), RUNS.iloc[:, :3], 1e-14)


def test_what_is_done_while_a_file_is_checked_is_kept(unfitted, monkeypatch):
    visitor, gate, read = Visitor().send("table", "a.csv", RUNS[:6]), threading.Event(), data_changes.read
    monkeypatch.setattr(data_changes, "read", lambda content: gate.wait() and read(content))
    visitor.send("more", "b.csv", RUNS[6:9], wait=False).send("more", "c.csv", RUNS[9:11], wait=False)
    visitor.do("role dw/dL", "ignore", wait=False)
    gate.set()
    assert len(visitor.reload().table()) == 11 and visitor.roles()["dw/dL"] == "ignore"


def test_a_stopped_fit_says_so_and_goes_on_and_what_was_chosen_stays(monkeypatch):
    gate, fit = threading.Event(), data_tasks.fit

    def held(work, progress):
        until(lambda: check_stop() or gate.is_set())
        return fit(work, progress)

    monkeypatch.setattr(data_tasks, "fit", held)
    visitor = Visitor().do("fitting", "l1")
    visitor.send(
        "table",
        "a.csv",
        RUNS[:20].iloc[:, :2].assign(y1=RUNS.w, y2=np.where(L < 1.4, -1, L * T)[:20]),
        wait=False,
    )
    until(lambda: visitor.page.refresh() or "call fit" in visitor.page.jobs)
    assert visitor.do("stop").status.startswith("Stopped") and visitor.page._status.shown["action"] == "Go on"
    gate.set()
    assert "Model of y1" in visitor.do("stop").words and visitor.status.startswith("Done")

    assert "Model of y2" in visitor.do("shown", "y2").words and "pass " not in visitor.words
    visitor.do("threshold", "500").press("Leave those runs out").reload()
    assert visitor.work.answers["missing"] == "-1.0" and "Model of y2" in visitor.words
    assert "y2 exceeds 500" in visitor.page.view._threshold.form.answers["notes"]["threshold"]
