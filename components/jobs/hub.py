"""Who wants which work. Work runs once for all who want it, and stops when nobody does."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

from gradl1_core.checks import InputError
from gradl1_core.limits import MB, available_cores, from_environment
from gradl1_core.studies.running.cluster import Cluster

from ..failures import log
from .cache import Cache
from .eventloop import EventLoop
from .job import Call, Job
from .pool import Account, FairPool, Lane

#: Partial results are drawn this often, and less often for each further visitor who is waiting.
_REDRAW_SECONDS, _REDRAW_SECONDS_EACH = 0.2, 0.06


class Visitor:
    """One open page. ``wake`` is called on the event loop, and ``present`` on the hub's thread."""

    def __init__(
        self, hub: "Hub", wake: Callable[[], None], present: Callable[[], bool] = lambda: True
    ) -> None:
        self.jobs: dict[str, Job] = {}
        #: Until then its work waits, so that it does not hold up the loading of the page.
        self.ready = False
        self.account = Account()
        self.wake, self.present = wake, present
        #: When the page should next be redrawn, and when it last was.
        self.due, self.woken = float("inf"), 0.0
        self._hub = hub

    def want(self, work: Mapping[str, Any]) -> dict[str, Job]:
        """The jobs for this work, by name. Whatever was wanted before and is not now is let go."""
        self._hub.assign(self, work)
        return self.jobs


class Hub:
    def __init__(self, workers: int, memory_bytes: int, cache_bytes: int, scheduler: str = "") -> None:
        self.cache = Cache(cache_bytes)
        self._pool = FairPool(workers, memory_bytes)
        self.event_loop = EventLoop()
        self._scheduler = scheduler
        self._cluster: Cluster | None = None
        self._shared: dict[Any, Job] = {}
        self._active: dict[Job, set[Visitor]] = {}
        self._lock, self._news = threading.Lock(), threading.Event()
        threading.Thread(target=self._serve, name="gradl1-hub", daemon=True).start()

    @property
    def running(self) -> int:
        return len(self._active)

    def assign(self, visitor: Visitor, work: Mapping[str, Any]) -> None:
        with self._lock:
            old = visitor.jobs
            visitor.jobs = {
                name: old[name] if name in old and _same(old[name].work, piece) else self._job(piece)
                for name, piece in work.items()
            }
            for job in old.values():
                self._active.get(job, set()).discard(visitor)
            for job in visitor.jobs.values():
                if job in self._active:
                    self._active[job].add(visitor)
        self._news.set()

    def _job(self, work: Any) -> Job:
        if isinstance(work, InputError):
            return Job(work)
        shared = not _is_private(work)
        if shared and (job := self.cache.get(work) or self._shared.get(work)):
            return job
        job = Job(work)
        self._active[job] = set()
        if shared:
            self._shared[work] = job
        return job

    def _retire(self, job: Job) -> None:
        del self._active[job]
        if not _is_private(job.work):
            del self._shared[job.work]
            if job.final:
                self.cache.add(job)

    def _serve(self) -> None:
        waiting: set[Visitor] = set()
        while True:
            self._news.wait(0.02 if self._active or waiting else None)
            self._news.clear()
            try:
                self._turn(waiting)
            except Exception:
                log.exception("The hub skipped a turn")
            time.sleep(0.004)  # lets results gather

    def _turn(self, waiting: set[Visitor]) -> None:
        self._pool.hold_back(self.event_loop.is_behind())
        with self._lock:
            visitors = set().union(*self._active.values())
        for visitor in visitors:
            if not visitor.present():
                visitor.want({})
        with self._lock:
            for job in [job for job, wanting in self._active.items() if not wanting]:
                job.cancel()
                self._retire(job)
            owners = {
                job: visitor for job, wanting in self._active.items() for visitor in wanting if visitor.ready
            }
        pause = _REDRAW_SECONDS + _REDRAW_SECONDS_EACH * (len(visitors) - 1)
        for job, owner in owners.items():
            first = job.progress == 0
            if self._advance(job, owner, pause / 2):
                with self._lock:
                    for visitor in self._active[job]:
                        visitor.due = min(visitor.due, 0 if first or job.done else visitor.woken + pause)
                        waiting.add(visitor)
                    if job.done:
                        self._retire(job)
        now = time.monotonic()
        for visitor in [visitor for visitor in waiting if visitor.due <= now]:
            waiting.discard(visitor)
            visitor.due, visitor.woken = float("inf"), now
            self.event_loop.call(visitor.wake)

    def _advance(self, job: Job, owner: Visitor, pause: float) -> bool:
        if (
            _is_serial(job)
            and not job.started
            and any(_is_serial(o) and o.started and not o.done for o in owner.jobs.values())
        ):
            return False
        remote = bool(self._scheduler) and not isinstance(job.work, Call)
        try:
            cluster = self._connected(job.started) if remote else None
            if not job.started:
                executor = (
                    cluster.executor if cluster else Lane(self._pool, owner.account, job.work.working_bytes)
                )
                job.start(
                    _Announcing(executor, job, self._news),
                    4 * max(cluster.threads if cluster else self._pool.workers, 1),
                )
            return job.advance(pause)
        except BaseException as error:
            job.fail(error)
            return True

    def _connected(self, relied_on: bool) -> Cluster:
        if self._cluster and not self._cluster.alive:
            self._cluster.close()
            self._cluster = None
        if self._cluster is None:
            if relied_on:
                raise InputError(
                    f"The Dask scheduler at {self._scheduler} stopped answering. Start it again."
                )
            self._cluster = Cluster(self._scheduler)
        return self._cluster


class _Announcing(Executor):
    """Tells the hub whenever a task ends."""

    def __init__(self, executor: Executor, job: Job, event: threading.Event) -> None:
        self._executor, self._job, self._event = executor, job, event

    def _announce(self, _future: Future[Any]) -> None:
        self._job.stirred = True
        self._event.set()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._executor.submit(function, *args, **kwargs)
        future.add_done_callback(self._announce)
        return future


def _same(old: Any, new: Any) -> bool:
    return old is new or (not _is_private(new) and old == new)


def _is_serial(job: Job) -> bool:
    return isinstance(job.work, Call) and job.work.serial


def _is_private(work: Any) -> bool:
    return isinstance(work, Call) and work.private


@cache
def shared_hub() -> Hub:
    """The hub of this server process."""
    threadpool_limits(1)
    # The event loop gives up the GIL at every read and write, and must get it back from busy workers soon.
    sys.setswitchinterval(0.0005)
    gc.freeze()  # every full collection would stall all visitors to walk the imported libraries
    return Hub(
        from_environment("GRADL1_WORKERS", available_cores()),
        from_environment("GRADL1_WORK_MB", 1000) * MB,
        from_environment("GRADL1_CACHE_MB", 100) * MB,
        os.environ.get("GRADL1_SCHEDULER", "").strip(),
    )
