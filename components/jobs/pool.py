"""One bounded pool of threads that all visitors share."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from gradl1.support import limit_blas_threads

#: A task that has run this long gives up its place, so that short ones need not wait behind it.
_LONG_SECONDS = 0.4
#: Tasks below this size are always let in. No task counts for more than this share of the memory, which leaves some.
_SMALL_BYTES, _MOST_MEMORY = 20 * 10**6, 0.85
#: A visitor's first tasks come in groups of a page's usual plots. Each further group queues this much later.
_GROUP, _STAGGER_SECONDS = 3, 1.5
#: One task in so many is that of the lane which has waited longest, so that long work advances too. A wait is counted
#: in the lane's own tasks, or in usual ones if those are longer. Otherwise the slowest would take most of the time.
_TURNS, _USUAL_TASK_SECONDS = 10, 0.04


@dataclass(eq=False)
class Account:
    """Whose the lanes are."""

    #: The seconds that the rest of the work is expected to take on one thread.
    left: float = 0.0
    #: When all their plots last got first points.
    answered: float = 0.0


class Lane(Executor):
    """One job's queue in the pool."""

    def __init__(
        self,
        pool: "FairPool",
        account: Account,
        task_bytes: int,
        patient: bool = False,
        clock: Callable[[], float] = time.thread_time,
    ) -> None:
        self.account, self.task_bytes, self.clock = account, task_bytes, clock
        self.counted_bytes = min(task_bytes, _MOST_MEMORY * pool.memory_bytes) * (task_bytes > _SMALL_BYTES)
        self.queue: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        #: When its first task is due, while that has precedence. A ``patient`` lane's has none.
        self.due: float | None = None if patient else 0.0
        #: By its clock, on the tasks that have ended, and on the last of them.
        self.spent = self.last = 0.0
        self._pool = pool

    def twin(self) -> "Lane":
        return Lane(self._pool, self.account, self.task_bytes, clock=self.clock)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._pool.enqueue(self, future, partial(function, *args, **kwargs))
        return future


class FairPool:
    """Jobs' first tasks go first, for the visitor who was answered longest ago. Then comes who is nearest the end.

    The threads are daemons, so that Ctrl-C does not wait for them.
    """

    def __init__(self, workers: int, memory_bytes: int) -> None:
        self.workers, self.memory_bytes = workers, memory_bytes
        #: The lanes that wait for their first task to start, and the others that have a task waiting, with since when.
        self._new: dict[Lane, None] = {}
        self._lanes: dict[Lane, float] = {}
        self._running: dict[Future[Any], tuple[Lane, float]] = {}
        self._turn, self._held = 0, False
        self._changed = threading.Condition()
        for number in range(2 * workers + 3):
            threading.Thread(target=self._work, name=f"gradl1-worker-{number}", daemon=True).start()

    def enqueue(self, lane: Lane, future: Future[Any], task: Callable[[], Any]) -> None:
        with self._changed:
            if lane.due is None:
                self._lanes.setdefault(lane, time.monotonic())
            elif not lane.queue:
                ahead = sum(new.account is lane.account and not new.queue[0][0].done() for new in self._new)
                later = time.monotonic() + _STAGGER_SECONDS * (ahead // _GROUP)
                # By the time of the edit, whoever edits again while waiting would lose their place.
                lane.due, self._new[lane] = lane.account.answered if ahead < _GROUP else later, None
            lane.queue.append((future, task))
            if len(lane.queue) <= self.workers:
                self._changed.notify()

    def hold_back(self, held: bool) -> None:
        """While held, only jobs' first tasks start, one at a time. That leaves the GIL to the loop and the hub."""
        if held != self._held:
            with self._changed:
                self._held = held
                self._changed.notify(self.workers)

    def _next_lane(self) -> Lane | None:
        now, running = time.monotonic(), self._running.values()
        long = [lane for lane, start in running if now - start > _LONG_SECONDS]
        # One more thread serves first tasks alone, which so never wait for another's later one to end.
        spare = self.workers - (len(running) - len(long))
        if spare < (self.workers if self._held else 0):
            return None
        used = sum(lane.counted_bytes for lane, _ in running)
        accounts = [lane.account for lane, _ in running]

        def may_start(lane: Lane) -> bool:
            if accounts.count(lane.account) >= self.workers + (lane.due is not None):
                return False
            return used + lane.counted_bytes <= self.memory_bytes

        lane = next(filter(may_start, sorted(self._new, key=attrgetter("due"))), None)
        if lane or self._held or not spare:
            return lane

        def longest_first(lane: Lane) -> float:
            return (self._lanes[lane] - now) / max(lane.last, _USUAL_TASK_SECONDS)

        is_the_oldests_turn = self._turn % _TURNS == _TURNS - 1
        order = longest_first if is_the_oldests_turn else attrgetter("account.left", "spent")
        return next(filter(may_start, sorted(self._lanes, key=order)), None)

    def _take(self) -> tuple[Lane, Future[Any], Callable[[], Any]]:
        with self._changed:
            while True:
                if (lane := self._next_lane()) is None:
                    self._changed.wait(_LONG_SECONDS / 2 if self._lanes or self._new else None)
                    continue
                future, task = lane.queue.popleft()
                is_later = lane.due is None
                del (self._lanes if is_later else self._new)[lane]
                lane.due = None
                if lane.queue:
                    self._lanes[lane] = time.monotonic()
                if future.set_running_or_notify_cancel():
                    self._turn += is_later
                    self._running[future] = lane, time.monotonic()
                    # Someone must be awake to notice if this task turns out long.
                    if self._lanes or self._new:
                        self._changed.notify()
                    return lane, future, task

    def _work(self) -> None:
        limit_blas_threads()
        while True:
            self._run(*self._take())

    def _run(self, lane: Lane, future: Future[Any], task: Callable[[], Any]) -> None:
        start = lane.clock()
        try:
            finish = partial(future.set_result, task())
        except BaseException as error:
            finish = partial(
                future.set_exception, error.with_traceback(None) if isinstance(error, MemoryError) else error
            )
        with self._changed:
            del self._running[future]
            lane.last = lane.clock() - start
            lane.spent += lane.last
        finish()
