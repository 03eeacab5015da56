"""Who wants which work. Work runs once for all who want it, and stops when nobody does."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

from threadpoolctl import threadpool_limits

from gradl1.studies import Cluster, OutcomeStore
from gradl1.support import MB, InputError, Meanwhile, available_cores, from_environment
from gradl1.warmup import start_compiling

from ..failures import log
from .cache import Cache
from .eventloop import EventLoop
from .job import Job
from .outlet import Outlet
from .pool import Account, FairPool, Lane
from .scheduler import Scheduler
from .visitor import FEW_VISITORS, Visitor, pause
from .work import Call, Ready, is_patient, studies_in

#: A job is looked at when one of its tasks ends. All jobs and visitors are this often, or less often if jobs are more.
_ROUND_SECONDS, _JOBS_A_ROUND = 0.1, 60
#: A hub that takes longer for one look is kept from the GIL, and every new edit waits for it.
_SLOW_LOOK_SECONDS = 0.05
#: Nobody knows how long users' code will take. It goes after the visitors who have less than this left.
_USERS_CODE_SECONDS = 5.0
#: An idle page computes guesses for no longer than this.
_GUESSING_SECONDS = 6
#: How long a thread may keep the GIL. The event loop gives it up at every read and write, and must get it back from
#: busy workers soon. But once many pages are served, short turns are lost in handing over.
#: Windows waits in whole milliseconds, rounded down, so with less its threads would spin.
_SHORT_TURN_SECONDS, _LONG_TURN_SECONDS = 0.001 if sys.platform == "win32" else 0.0005, 0.01


class Hub:
    def __init__(self, workers: int, memory_bytes: int, cache_bytes: int, scheduler: str = "") -> None:
        #: Finished jobs, and the outcomes behind all studies, finished or not.
        self.cache, self.outcomes = Cache(cache_bytes // 2), OutcomeStore(cache_bytes // 2)
        self._pool = FairPool(workers, memory_bytes)
        #: Users' code may take any time. All of it shares one account, so that other plots never queue behind it.
        self._users_code = Account(left=_USERS_CODE_SECONDS)
        self.event_loop = EventLoop()
        self._scheduler = Scheduler(scheduler) if scheduler else None
        self._clusters: WeakKeyDictionary[Job, Cluster] = WeakKeyDictionary()
        #: Those that are charged to a visitor.
        self._lanes: dict[Job, Lane] = {}
        self._shared: dict[Any, Job] = {}
        self._active: dict[Job, set[Visitor]] = {}
        #: Who wants the guessed work, the guesses that are left, and when they are given up.
        self._guesser = Visitor(self, lambda: None)
        self._guesses: list[dict[str, Any]] = []
        self._guessing_ends = 0.0
        #: The jobs that have news, the visitors who wait for any job, and when all of them are next looked at.
        self._stirred: set[Job] = set()
        self._visitors: set[Visitor] = set()
        self._next_round = 0.0
        self._lock, self._news = threading.Lock(), threading.Event()
        threading.Thread(target=self._serve, name="gradl1-hub", daemon=True).start()

    @property
    def running(self) -> int:
        return len(self._active)

    @property
    def is_shared(self) -> bool:
        """Whether several visitors are waiting."""
        return len(self._visitors) > 1

    def expect(
        self, guess: Callable[[], Sequence[Mapping[str, Any]]], present: Callable[[], bool] = lambda: True
    ) -> None:
        """Have an idle server compute what a ``present`` visitor will want next, the likeliest first."""
        if self.running <= len(self._guesser.jobs):  # with others waiting, even a guess would be in their way
            shared = [{name: w for name, w in work.items() if not _is_private(w)} for work in guess()]
            self._guesser.present = present
            self._guessing_ends, self._guesses = time.monotonic() + _GUESSING_SECONDS, shared
            self._news.set()

    def _guess(self, is_idle: bool) -> None:
        """Real work ends all guessing at once. What a guess has computed by then is kept."""
        jobs = self._guesser.jobs.values()
        if time.monotonic() > self._guessing_ends or (jobs and not is_idle):
            self._guesses, self._guesser.present = [], lambda: True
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
            was, now = set(old.values()), set(visitor.jobs.values())
            if not (changed := (was ^ now) & self._active.keys()):
                return
            for job in changed:
                (self._active[job].add if job in now else self._active[job].discard)(visitor)
            self._stirred |= changed
            self._visitors |= {visitor} - {self._guesser}
            visitor.is_covered &= not changed & now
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
        self._lanes.pop(job, None)
        if not _is_private(job.work):
            del self._shared[job.work]
            if job.final:
                self.cache.add(job)

    def _serve(self) -> None:
        waiting: set[Visitor] = set()
        was_slow = False
        while True:
            self._news.wait(0.02 if self._active or self._visitors or waiting or self._guesses else None)
            self._news.clear()
            start = time.monotonic()
            try:
                self._pool.hold_back(self.event_loop.is_behind() or was_slow)
                self._turn(waiting)
            except Exception:
                log.exception("The hub skipped a turn")
            was_slow = time.monotonic() - start > _SLOW_LOOK_SECONDS
            time.sleep(0.004)  # lets results gather

    def _stir(self, job: Job) -> None:
        with self._lock:
            self._stirred.add(job)
        self._news.set()

    def _go_round(self) -> None:
        """For what announces nothing: a closed tab, a call's progress, a compiled kernel, a turn that has come."""
        self._next_round = time.monotonic() + _ROUND_SECONDS * max(self.running / _JOBS_A_ROUND, 1)
        with self._lock:
            self._visitors = set().union(*self._active.values()) - {self._guesser}
            self._stirred |= self._active.keys()
            visitors = list(self._visitors)
        for visitor in visitors:
            if not visitor.present():
                visitor.want({})
        if not self._guesser.present():
            self._guessing_ends = 0.0
        sys.setswitchinterval(_LONG_TURN_SECONDS if len(visitors) > FEW_VISITORS else _SHORT_TURN_SECONDS)

    def _turn(self, waiting: set[Visitor]) -> None:
        if time.monotonic() >= self._next_round:
            self._go_round()
        self._guess(is_idle=not self._visitors)
        with self._lock:
            stirred, self._stirred = [job for job in self._active if job in self._stirred], set()
            unwanted = [job for job in stirred if not self._active[job]]
            for job in unwanted:
                self._retire(job)
            # Shared work is as near its end as the nearest of those who want it.
            owners = {
                job: min(self._active[job], key=attrgetter("account.left"))
                for job in stirred
                if job in self._active
            }
        for job in unwanted:
            job.cancel()
        others = max(len(self._visitors) - 1, 0)
        for job, owner in owners.items():
            is_first, spent = not job.progress, job.spent
            has_changed = self._advance(job, owner, pause(others) / 2)
            if job in self._lanes:
                self._lanes[job].account = owner.account
            with self._lock:
                for visitor in self._active[job] if has_changed or job.spent != spent else ():
                    visitor.account.left = sum(each.left for each in set(visitor.jobs.values()))
                    if has_changed:
                        visitor.hear(job, is_first, others)
                        waiting.add(visitor)
                if job.done:
                    self._retire(job)
            if job.done and _is_serial(job):  # it is the next one's turn
                self._next_round = 0.0
        now = time.monotonic()
        for visitor in [visitor for visitor in waiting if visitor.due <= now]:
            waiting.discard(visitor)
            visitor.due, visitor.woken = float("inf"), now
            self.event_loop.call_in_turn(visitor.wake)

    def _advance(self, job: Job, owner: Visitor, least_gap: float) -> bool:
        try:
            if not job.started:
                self._start(job, owner)
            if cluster := self._clusters.get(job):
                cluster.check()
            return job.advance(least_gap)
        except BaseException as error:
            job.fail(error)
            return True

    def _start(self, job: Job, owner: Visitor) -> None:
        """Unless it must wait for its turn, or for the connection to the scheduler."""
        if _is_serial(job) and any(_is_serial(o) and o.started and not o.done for o in owner.jobs.values()):
            return
        studies = studies_in(job.work)
        lane = partial(Lane, self._pool, task_bytes=job.work.working_bytes, patient=is_patient(job.work))
        if any(study.parts for study in studies):
            # It may sleep, or wait for a program.
            executor: Executor = lane(self._users_code, clock=time.monotonic)
        else:
            executor = self._lanes[job] = lane(owner.account)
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
        # A visitor's own call may change what it is given, so it is not begun twice.
        meanwhile = Meanwhile.WAIT if _is_private(job.work) else Meanwhile.GIVE_WAY
        job.start(Outlet(executor, partial(self._stir, job), meanwhile), window, self.outcomes)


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
