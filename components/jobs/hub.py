"""Who wants which work. Work runs once for all who want it, and stops when nobody does."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from threadpoolctl import threadpool_limits

from gradl1.studies import Cluster, OutcomeStore
from gradl1.support import MB, InputError, available_cores, from_environment
from gradl1.warmup import start_compiling

from ..failures import log
from .cache import Cache
from .eventloop import EventLoop
from .job import Call, Job, Ready, studies_in
from .pool import Account, FairPool, Lane
from .scheduler import Scheduler

#: Partial results are drawn this often, and less often for each further visitor who is waiting.
_REDRAW_SECONDS, _REDRAW_SECONDS_EACH = 0.4, 0.06
#: With more visitors waiting, and the server behind, only a plot's first points are drawn at once.
_FEW_VISITORS = 3
#: With more than these, the first points of a page's other plots are gathered into one redraw.
_MANY_VISITORS = 20
#: An idle page computes guesses for no longer than this.
_GUESSING_SECONDS = 6
#: How long a thread may keep the GIL. The event loop gives it up at every read and write, and must get it back from
#: busy workers soon. But once many pages are served on threads of their own, short turns are lost in handing over.
#: Windows waits in whole milliseconds, rounded down, so with less its threads would spin.
_SHORT_TURN_SECONDS, _LONG_TURN_SECONDS = 0.001 if sys.platform == "win32" else 0.0005, 0.01


class Visitor:
    """One open page. ``wake`` is called on the event loop, and ``present`` on the hub's thread."""

    def __init__(
        self, hub: "Hub", wake: Callable[[], None], present: Callable[[], bool] = lambda: True
    ) -> None:
        self.jobs: dict[str, Job] = {}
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
        #: Finished jobs, and the outcomes behind all studies, finished or not.
        self.cache, self.outcomes = Cache(cache_bytes // 2), OutcomeStore(cache_bytes // 2)
        self._pool = FairPool(workers, memory_bytes)
        #: Users' code may take any time. All of it shares one account, so that other plots never queue behind it.
        self._users_code = Account()
        self.event_loop = EventLoop()
        self._scheduler = Scheduler(scheduler) if scheduler else None
        self._clusters: WeakKeyDictionary[Job, Cluster] = WeakKeyDictionary()
        self._shared: dict[Any, Job] = {}
        self._active: dict[Job, set[Visitor]] = {}
        #: Who wants the guessed work, the guesses that are left, and when they are given up.
        self._guesser = Visitor(self, lambda: None)
        self._guesses: list[dict[str, Any]] = []
        self._guessing_ends = 0.0
        self._lock, self._news = threading.Lock(), threading.Event()
        threading.Thread(target=self._serve, name="gradl1-hub", daemon=True).start()

    @property
    def running(self) -> int:
        return len(self._active)

    def expect(self, guess: Callable[[], Sequence[Mapping[str, Any]]]) -> None:
        """Have an idle server compute what ``guess`` says that a visitor will want next, the likeliest first."""
        if self.running <= len(self._guesser.jobs):  # with others waiting, even a guess would be in their way
            shared = [{name: w for name, w in work.items() if not _is_private(w)} for work in guess()]
            self._guessing_ends, self._guesses = time.monotonic() + _GUESSING_SECONDS, shared
            self._news.set()

    def _guess(self, is_idle: bool) -> None:
        """Real work ends all guessing at once. What a guess has computed by then is kept."""
        jobs = self._guesser.jobs.values()
        if time.monotonic() > self._guessing_ends or (jobs and not is_idle):
            self._guesses = []
            if jobs:
                self._guesser.want({})
        elif is_idle and self._guesses and all(job.done for job in jobs):
            self._guesser.want(self._guesses.pop(0))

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
        if isinstance(work, InputError | Ready):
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
            self._news.wait(0.02 if self._active or waiting or self._guesses else None)
            self._news.clear()
            try:
                self._turn(waiting)
            except Exception:
                log.exception("The hub skipped a turn")
            time.sleep(0.004)  # lets results gather

    def _turn(self, waiting: set[Visitor]) -> None:
        self._pool.hold_back(behind := self.event_loop.is_behind())
        with self._lock:
            visitors = set().union(*self._active.values()) - {self._guesser}
        self._guess(is_idle=not visitors)
        for visitor in visitors:
            if not visitor.present():
                visitor.want({})
        with self._lock:
            for job in [job for job, wanting in self._active.items() if not wanting]:
                job.cancel()
                self._retire(job)
            owners = {job: visitor for job, wanting in self._active.items() for visitor in wanting}
        pause = _REDRAW_SECONDS + _REDRAW_SECONDS_EACH * (len(visitors) - 1)
        contended = self.event_loop.threaded and len(visitors) > _FEW_VISITORS
        sys.setswitchinterval(_LONG_TURN_SECONDS if contended else _SHORT_TURN_SECONDS)
        crowded = len(visitors) > (_FEW_VISITORS if behind else _MANY_VISITORS)
        gathering = pause / 6 * (len(visitors) > _MANY_VISITORS)
        for job, owner in owners.items():
            before = job.progress > 0, job.covered
            if self._advance(job, owner, pause / 2):
                milestone = job.done or job.covered != before[1]
                urgent = (job.progress > 0) != before[0] or (milestone and not crowded)
                with self._lock:
                    for visitor in self._active[job]:
                        visitor.due = min(visitor.due, visitor.woken + (gathering if urgent else pause))
                        waiting.add(visitor)
                    if job.done:
                        self._retire(job)
        now = time.monotonic()
        for visitor in [visitor for visitor in waiting if visitor.due <= now]:
            waiting.discard(visitor)
            visitor.due, visitor.woken = float("inf"), now
            self.event_loop.call(visitor.wake)

    def _advance(self, job: Job, owner: Visitor, pause: float) -> bool:
        try:
            if not job.started:
                self._start(job, owner)
            if cluster := self._clusters.get(job):
                cluster.check()
            return job.advance(pause)
        except BaseException as error:
            job.fail(error)
            return True

    def _start(self, job: Job, owner: Visitor) -> None:
        """Unless it must wait for its turn, or for the connection to the scheduler."""
        if _is_serial(job) and any(_is_serial(o) and o.started and not o.done for o in owner.jobs.values()):
            return
        patient = isinstance(job.work, Call) and job.work.patient
        studies = studies_in(job.work)
        account = self._users_code if any(study.parts for study in studies) else owner.account
        executor: Executor = Lane(self._pool, account, job.work.working_bytes, patient)
        threads = self._pool.workers
        if self._scheduler and not isinstance(job.work, Call):
            if not (connection := self._scheduler.connection()):
                return
            self._clusters[job], threads = connection
            executor = self._clusters[job].executor
        # Among many jobs, most are replaced long before the tasks that they could queue would run.
        window = 1 if self.running > 20 * max(threads, 1) else 4 * max(threads, 1)
        if job not in self._clusters and any(s.own_function and s.own_function.takes_turns for s in studies):
            window = 1  # two trials that took turns would both come late
        job.start(_Announcing(executor, job, self._news), window, self.outcomes)


class _Announcing(Executor):
    """Tells the hub whenever a task ends."""

    def __init__(self, executor: Executor, job: Job, event: threading.Event) -> None:
        self._executor, self._job, self._event = executor, job, event

    def _announce(self, _future: Future[Any]) -> None:
        self._job.has_news = True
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
    start_compiling()
    sys.setswitchinterval(_SHORT_TURN_SECONDS)
    gc.freeze()  # every full collection would stall all visitors to walk the imported libraries
    return Hub(
        from_environment("GRADL1_WORKERS", available_cores()),
        from_environment("GRADL1_WORK_MB", 1000) * MB,
        from_environment("GRADL1_CACHE_MB", 100) * MB,
        os.environ.get("GRADL1_SCHEDULER", "").strip(),
    )
