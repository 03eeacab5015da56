"""Work while a kernel compiles. The kernel here is a pretence, which is ready when the test says so."""

import threading
from types import SimpleNamespace

import pandas as pd
import pytest

from components.jobs import Call, Hub, Visitor
from gradl1 import make_study, run_study
from gradl1.studies.kinds import incoherence
from gradl1.studies.running.runner import one_trial
from gradl1.support import compiling
from gradl1_core._kernels.compiled import Uncompiled
from tests.processes import until

STUDY = make_study("incoherence", n=5, trials=70)
#: What the pretended plain form gives, and no kernel would.
MARK = 0.125


class Slow:
    def __init__(self, name, go):
        self.py_func, self._cache, self.go, self.compiled = SimpleNamespace(__name__=name), None, go, False

    def compile(self, signature):
        self.compiled = self.go()


@pytest.fixture
def compiler(monkeypatch):
    monkeypatch.setattr(compiling, "_child", lambda: open("/no/such/program"))  # noqa: SIM115
    return compiling.Compiler()


@pytest.fixture
def ready(compiler, monkeypatch):
    real, ready = incoherence.nested_incoherence, threading.Event()
    call = Uncompiled(
        Slow("_screen", ready.wait), (), lambda A, counts, W=None: (0 * counts + MARK, None), True
    )
    monkeypatch.setattr(
        incoherence, "nested_incoherence", lambda *given: (compiler._on_uncompiled(call) or real)(*given)
    )
    yield ready
    ready.set()


def test_a_sketch_is_provisional_and_never_stored_and_the_final_rows_are_the_usual(ready):
    hub = Hub(2, 10**9, 10**6)
    (job,) = Visitor(hub, lambda: None).want({"a": STUDY}).values()
    until(lambda: job.provisional and job.result.summary["trials"].min() == 3)
    assert job.compiling and not job.done and job.result.study == STUDY
    assert set(job.result.summary["estimate"]) == {MARK} and hub.outcomes.size == hub.cache.size == 0
    ready.set()
    until(lambda: not job.provisional, pause=0)
    assert job.result.summary["trials"].min() >= 3
    until(lambda: job.done)
    pd.testing.assert_frame_equal(pd.DataFrame(job.result.summary), run_study(STUDY), check_exact=True)


def test_only_a_light_call_is_sketched_and_a_private_one_is_not_begun_twice(ready):
    begun = []

    def work(name):
        begun.append(name)
        return one_trial(STUDY, 0).max()

    calls = {name: Call(work, (name,), **{name: True}) for name in ("sketched", "serial", "private")}
    jobs = Visitor(Hub(3, 10**9, 10**6), lambda: None).want(calls)
    until(lambda: jobs["sketched"].result == MARK and jobs["serial"].compiling and "private" in begun)
    assert jobs["serial"].result is None and not any(job.done for job in jobs.values())
    ready.set()
    until(lambda: all(job.final for job in jobs.values()))
    assert {job.result for job in jobs.values()} == {one_trial(STUDY, 0).max()} and begun.count(
        "private"
    ) == 1


def test_what_work_waits_for_is_compiled_before_the_rest(compiler):
    order = []
    calls = [
        Uncompiled(Slow(name, lambda name=name: order.append(name)), (), print, True)
        for name in ("path_into", "search", "_trace")
    ]
    with compiler._changed:  # so that all are asked for before one is begun
        for call in calls:
            compiler._ask(call, is_awaited=call.name == "_trace")
    compiler.join()
    assert order == ["_trace", "path_into", "search"]
