"""One bounded pool of threads at which visitors take turns."""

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
#: Tasks below this size are always let in.
_SMALL_BYTES = 20 * 10**6
#: The first task of a visitor's second job queues as if it had come this much later, and so on.
_STAGGER_SECONDS = 1.5


@dataclass(eq=False)
class Account:
    """The seconds of work that one visitor has had."""

    clock: float = 0.0


class Lane(Executor):
    """One job's queue in the pool."""

    def __init__(self, pool: "FairPool", account: Account, task_bytes: int, patient: bool = False) -> None:
        self.account, self.task_bytes = account, task_bytes
        self.queue: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        #: When its first task is due, while that has precedence. A ``patient`` lane's has none.
        self.due: float | None = None if patient else 0.0
        self.spent = 0.0
        self._pool = pool

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._pool.enqueue(self, future, partial(function, *args, **kwargs))
        return future


class FairPool:
    """First tasks go first, one for each visitor in turn. Then the visitor whose tasks have run least goes next.

    The threads are daemons, so that Ctrl-C does not wait for them.
    """

    def __init__(self, workers: int, memory_bytes: int) -> None:
        self.workers, self._memory = workers, memory_bytes
        #: The lanes that wait for their first task to start, and the others that have a task waiting.
        self._new: dict[Lane, None] = {}
        self._lanes: dict[Lane, None] = {}
        self._running: dict[Future[Any], tuple[Lane, float]] = {}
        self._clock, self._held = 0.0, False
        self._changed = threading.Condition()
        for number in range(2 * workers + 3):
            threading.Thread(target=self._work, name=f"gradl1-worker-{number}", daemon=True).start()

    def enqueue(self, lane: Lane, future: Future[Any], task: Callable[[], Any]) -> None:
        with self._changed:
            lane.account.clock = max(lane.account.clock, self._clock)  # idle time is not saved up
            if lane.due is None:
                self._lanes[lane] = None
            elif not lane.queue:
                ahead = sum(new.account is lane.account and not new.queue[0][0].done() for new in self._new)
                lane.due, self._new[lane] = time.monotonic() + _STAGGER_SECONDS * ahead, None
            lane.queue.append((future, task))
            if len(lane.queue) <= self.workers:
                self._changed.notify()

    def hold_back(self, held: bool) -> None:
        """While held, only jobs' first tasks start. That leaves the GIL to an event loop that is behind."""
        if held != self._held:
            with self._changed:
                self._held = held
                self._changed.notify(self.workers)

    def _next_lane(self) -> Lane | None:
        now, running = time.monotonic(), self._running.values()
        long = [lane for lane, start in running if now - start > _LONG_SECONDS]
        # One more thread serves first tasks alone, which so never wait for another's later one to end.
        spare = self.workers - (len(running) - len(long))
        if spare < 0:
            return None
        used = sum(lane.task_bytes for lane, _ in running if lane.task_bytes > _SMALL_BYTES)
        accounts = [lane.account for lane, _ in running]

        def may_start(lane: Lane) -> bool:
            if accounts.count(lane.account) >= self.workers + (lane.due is not None):
                return False
            return lane.task_bytes <= _SMALL_BYTES or used == 0 or used + lane.task_bytes <= self._memory

        lane = next(filter(may_start, sorted(self._new, key=attrgetter("due"))), None)
        if lane or self._held or not spare:
            return lane
        return next(filter(may_start, sorted(self._lanes, key=attrgetter("account.clock", "spent"))), None)

    def _take(self) -> tuple[Lane, Future[Any], Callable[[], Any]]:
        with self._changed:
            while True:
                if (lane := self._next_lane()) is None:
                    self._changed.wait(_LONG_SECONDS / 2 if self._lanes or self._new else None)
                    continue
                future, task = lane.queue.popleft()
                if lane.due is None:
                    self._clock = max(self._clock, min(map(attrgetter("account.clock"), self._lanes)))
                self._new.pop(lane, None)
                lane.due, self._lanes[lane] = None, None
                if not lane.queue:
                    del self._lanes[lane]
                if future.set_running_or_notify_cancel():
                    self._running[future] = lane, time.monotonic()
                    if (
                        self._lanes or self._new
                    ):  # someone must be awake to notice if this task turns out long
                        self._changed.notify()
                    return lane, future, task

    def _work(self) -> None:
        limit_blas_threads()
        while True:
            self._run(*self._take())

    def _run(self, lane: Lane, future: Future[Any], task: Callable[[], Any]) -> None:
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error.with_traceback(None) if isinstance(error, MemoryError) else error)
        with self._changed:
            seconds = time.monotonic() - self._running.pop(future)[1]
            lane.spent += seconds
            lane.account.clock += seconds
