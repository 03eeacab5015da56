"""One bounded pool of threads at which visitors take turns."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any

#: A task that has run this long gives up its place, so that short ones need not wait behind it.
_LONG_SECONDS = 0.4
#: Tasks below this size are always let in.
_SMALL_BYTES = 20 * 10**6


@dataclass(eq=False)
class Account:
    """The seconds of work that one visitor has had."""

    clock: float = 0.0


class Lane(Executor):
    """One job's queue in the pool."""

    def __init__(self, pool: "FairPool", account: Account, task_bytes: int, patient: bool = False) -> None:
        self.account, self.task_bytes = account, task_bytes
        self.queue: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        #: A ``patient`` lane's first task has no precedence.
        self.started, self.spent = int(patient), 0.0
        self._pool = pool

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._pool.enqueue(self, future, partial(function, *args, **kwargs))
        return future


class FairPool:
    """A job's first task goes first. After that, the visitor whose tasks have run for the fewest seconds goes next.

    The threads are daemons, so that Ctrl-C does not wait for them.
    """

    def __init__(self, workers: int, memory_bytes: int) -> None:
        self.workers, self._memory = workers, memory_bytes
        self._lanes: dict[Lane, None] = {}
        self._running: dict[Future[Any], tuple[Lane, float]] = {}
        self._clock, self._held = 0.0, False
        self._changed = threading.Condition()
        for number in range(2 * workers + 3):
            threading.Thread(target=self._work, name=f"gradl1-worker-{number}", daemon=True).start()

    def enqueue(self, lane: Lane, future: Future[Any], task: Callable[[], Any]) -> None:
        with self._changed:
            lane.account.clock = max(lane.account.clock, self._clock)  # idle time is not saved up
            lane.queue.append((future, task))
            self._lanes[lane] = None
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
            if ((self._held or not spare) and lane.started) or accounts.count(
                lane.account
            ) >= self.workers + (lane.started == 0):
                return False
            return lane.task_bytes <= _SMALL_BYTES or used == 0 or used + lane.task_bytes <= self._memory

        ready = filter(may_start, self._lanes)
        return min(ready, key=lambda lane: (lane.started > 0, lane.account.clock, lane.spent), default=None)

    def _take(self) -> tuple[Lane, Future[Any], Callable[[], Any]]:
        with self._changed:
            while True:
                if (lane := self._next_lane()) is None:
                    self._changed.wait(_LONG_SECONDS / 2 if self._lanes else None)
                    continue
                future, task = lane.queue.popleft()
                if not lane.queue:
                    del self._lanes[lane]
                if future.set_running_or_notify_cancel():
                    self._clock = max(
                        self._clock, min([lane.account.clock, *(o.account.clock for o in self._lanes)])
                    )
                    self._running[future] = lane, time.monotonic()
                    lane.started += 1
                    if self._lanes:  # someone must be awake to notice if this task turns out long
                        self._changed.notify()
                    return lane, future, task

    def _work(self) -> None:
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
