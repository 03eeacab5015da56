import itertools
import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from components.jobs import Call, Hub, Visitor
from components.jobs.cache import Cache
from components.jobs.eventloop import EventLoop
from components.jobs.job import Job
from components.jobs.pool import Account, FairPool, Lane
from gradl1 import make_study, run_study
from gradl1.studies.kinds import EXPERIMENTS
from gradl1.studies.kinds.recovery import RecoveryExperiment, RecoveryStudy
from gradl1_core._support.stopping import Stopped, check_stop
from tests.processes import until

SMALL = make_study("recovery", n=6, s=3, trials=5)


@pytest.fixture
def hub():
    return Hub(2, 10**9, 10**6)


def visit(hub, present=lambda: True, **work):
    visitor = Visitor(hub, lambda: None, present)
    visitor.want(work)
    return visitor


def finished(visitor, name):
    until(lambda: visitor.jobs[name].done)
    return visitor.jobs[name]


class Gate:
    """Work that runs until it is let through or stopped."""

    def __init__(self):
        self.calls, self.opened, self.stopped = 0, threading.Event(), False

    def __call__(self):
        self.calls += 1
        try:
            while not self.opened.wait(0.005):
                check_stop()
        except Stopped:
            self.stopped = True
            raise
        return "through"


def test_the_pages_rows_are_the_runners(hub):
    pd.testing.assert_frame_equal(
        pd.DataFrame(finished(visit(hub, a=SMALL), "a").result.summary), run_study(SMALL)
    )


def test_the_same_work_is_done_once_and_outlives_the_visitor_who_began_it(hub):
    gate = Gate()
    first, second = visit(hub, a=Call(gate)), visit(hub, b=Call(gate))
    until(lambda: gate.calls)
    first.want({})
    finished(visit(hub, c=SMALL), "c")  # the hub has had many turns since
    gate.opened.set()
    assert finished(second, "b").result == finished(visit(hub, d=Call(gate)), "d").result == "through"
    assert gate.calls == 1


def test_private_work_is_neither_shared_nor_cached(hub):
    gate = Gate()
    gate.opened.set()
    for _ in range(2):
        finished(visit(hub, a=Call(gate, private=True)), "a")
    assert (gate.calls, hub.cache.size) == (2, 0)


def test_stale_work_and_the_work_of_a_closed_tab_are_stopped(hub):
    stale, abandoned, tab = Gate(), Gate(), {"open": True}
    visitor = visit(hub, lambda: tab["open"], a=Call(stale))
    until(lambda: stale.calls)
    visitor.want({"a": Call(abandoned)})
    until(lambda: stale.stopped and abandoned.calls)
    tab["open"] = False
    until(lambda: abandoned.stopped and not hub.running)


def test_long_tasks_of_one_visitor_do_not_block_another(hub):
    gates = [Gate() for _ in range(3)]
    hog = visit(hub, **{str(i): Call(gate) for i, gate in enumerate(gates)})
    until(lambda: all(gate.calls for gate in gates))
    assert finished(visit(hub, a=SMALL), "a").final
    hog.want({})


@dataclass(frozen=True, kw_only=True)
class BrokenStudy(RecoveryStudy):
    pass


class BrokenExperiment(RecoveryExperiment):
    def run_trials(self, numbers, wanted):
        raise ZeroDivisionError("secret detail")


def test_a_task_that_raises_fails_its_own_job_alone_and_is_not_cached(hub, monkeypatch):
    monkeypatch.setitem(EXPERIMENTS, BrokenStudy, BrokenExperiment)
    visitor = visit(hub, bad=BrokenStudy(), good=SMALL)
    assert "could not be computed (ZeroDivisionError)" in finished(visitor, "bad").error
    assert "secret" not in visitor.jobs["bad"].error
    assert finished(visitor, "good").final
    assert hub.cache.get(BrokenStudy()) is None


def order_of(pool, lanes):
    """In which the tasks of these lanes start. All are queued before one does."""
    order = []
    with pool._changed:
        futures = [lane.submit(order.append, name) for name, lane in lanes]
    for future in futures:
        future.result(30)
    return "".join(order)


def test_first_tasks_go_first_and_no_visitor_with_many_jobs_holds_up_the_next():
    pool, (early, late) = FairPool(1, 10**9), (Account(), Account())
    pool.hold_back(True)
    patient = Lane(pool, Account(), 0, patient=True).submit(int, "7")
    lanes = [(name, Lane(pool, early if name.islower() else late, 0)) for name in "abcdeXY"]
    assert order_of(pool, lanes) == "abcXYde" and not patient.done()
    pool.hold_back(False)
    assert patient.result(30) == 7


def test_a_newcomer_goes_before_those_who_were_answered_and_they_keep_their_order(hub):
    early, late = (visit(hub) for _ in range(2))
    for seed, visitor in enumerate((early, late)):
        visitor.want({"a": make_study("recovery", n=6, s=3, trials=5, seed=seed)})
        until(lambda visitor=visitor: visitor.jobs["a"].done and not hub.running)
    pool, accounts = FairPool(1, 10**9), {"l": late.account, "e": early.account, "n": Account()}
    pool.hold_back(True)
    assert order_of(pool, [(name, Lane(pool, account, 0)) for name, account in accounts.items()]) == "nel"


def test_the_work_that_is_nearest_its_end_goes_first_and_long_work_still_advances():
    pool = FairPool(1, 10**9)
    lanes = {
        name: Lane(pool, Account(left), 0, patient=True)
        for name, left in zip("lms", (900, 9, 1), strict=True)
    }
    order = order_of(pool, [*lanes.items()] * 40)
    assert order.rindex("s") < 50 and order.rindex("m") < 90 and "l" in order[:10]


def test_work_with_slow_tasks_gets_no_more_of_the_time_for_that():
    pool, ticks = FairPool(1, 10**9), itertools.count(step=60)
    slow = Lane(pool, Account(900), 0, patient=True, clock=lambda: next(ticks))
    slow.submit(int).result(30)
    quick = {name: Lane(pool, Account(left), 0, patient=True) for name, left in (("m", 9), ("s", 1))}
    order = order_of(pool, [("l", slow), *quick.items()] * 40)
    assert "m" in order[:10] and "l" not in order[:40]


def test_the_hub_tells_the_pool_how_much_a_visitor_has_left(hub):
    visitor = visit(hub, a=make_study("recovery", n=30, trials=1000))
    until(lambda: visitor.account.left > visitor.jobs["a"].spent > 0)
    visitor.want({"a": SMALL})
    until(lambda: visitor.account.left == 0)


def test_large_tasks_wait_until_there_is_memory_for_them():
    pool, gates = FairPool(3, 10**8), [Gate(), Gate()]
    large = [Lane(pool, Account(), 6 * 10**7).submit(gate) for gate in gates]
    assert Lane(pool, Account(), 1000).submit(int, "7").result(30) == 7
    until(lambda: gates[0].calls)
    assert not gates[1].calls
    for gate in gates:
        gate.opened.set()
    assert [future.result(30) for future in large] == ["through"] * 2


def test_the_largest_task_leaves_room_for_modest_ones():
    pool, gate = FairPool(3, 10**9), Gate()
    largest = Lane(pool, Account(), 2 * 10**9).submit(gate)
    until(lambda: gate.calls)
    assert Lane(pool, Account(), 5 * 10**7).submit(int, "7").result(10) == 7
    gate.opened.set()
    assert largest.result(30) == "through"


def test_the_cache_is_bounded_in_bytes_and_drops_the_least_recently_used():
    cache, jobs = Cache(300_000), [Job(Call(print, (i,))) for i in range(4)]
    for job in jobs:
        job.result = {"rows": np.zeros(10_000)}
        cache.add(job)
        cache.get(jobs[0].work)
    assert [cache.get(job.work) is job for job in jobs] == [True, False, True, True]
    assert 240_000 < cache.size <= 300_000


def test_an_idle_hub_computes_guesses_and_real_work_ends_them(hub):
    first, second, third = SMALL, Gate(), Gate()
    hub.expect(lambda: [{"a": first}, {"a": Call(second)}, {"a": Call(third)}])
    until(lambda: second.calls)
    assert hub.cache.get(first).final
    finished(visit(hub, a=Call(int, ("7",))), "a")
    until(lambda: second.stopped and not hub.running)
    assert not third.calls


def test_a_page_that_works_on_another_thread_holds_the_workers_back():
    loop = EventLoop()
    with loop.serving():
        until(loop.is_behind)
    assert not loop.is_behind()
