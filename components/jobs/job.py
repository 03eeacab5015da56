"""A piece of work in progress: a study, or one function call."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from gradl1.studies import OutcomeStore, Results, Study, StudyExecution, Summary, refined
from gradl1.support import Array, InputError, StopSignal

from ..failures import explained


@dataclass(frozen=True)
class Call:
    """``function(*arguments)``. Equal calls are computed once, unless they are ``private`` to a visitor."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    working_bytes: int = 0
    private: bool = False
    #: Whether the function takes a ``progress`` callback.
    reports: bool = False
    #: One visitor's serial calls run one after another, which leaves room for that visitor's studies.
    serial: bool = False
    #: Whether it may wait until every plot has its first points.
    patient: bool = False


@dataclass(frozen=True, eq=False)
class Ready:
    """Work so light that it has been done on the spot."""

    result: Any


@dataclass(frozen=True)
class Refining:
    """A study, and then the further values that pin down its answers."""

    study: Study

    @property
    def working_bytes(self) -> int:
        return self.study.working_bytes


class Sweep(NamedTuple):
    """A study as far as it has come. Its ``outcomes``, which are (series, cells, trials), go on growing."""

    study: Study
    summary: Summary
    outcomes: Array


Work = Study | Refining | Call
#: For each name, what makes a piece of work.
Makers = dict[str, Callable[[], Any]]


def study_of(work: Study | Refining) -> Study:
    return work.study if isinstance(work, Refining) else work


def studies_in(work: Any) -> list[Study]:
    things = work.arguments if isinstance(work, Call) else [study_of(work)]
    return [thing for thing in things if isinstance(thing, Study)]


class Job:
    """The hub's thread advances it. Views get copies, and read ``result``, ``progress``, ``done`` and ``error``.

    A study's result is a :class:`Sweep`.
    """

    def __init__(self, work: Any) -> None:
        self.work = work
        self.result: Any = None
        self.progress, self.done, self.error = 0.0, False, ""
        #: Whether every point has a first estimate, and how long the rest would take at the present pace.
        self.covered = False
        self.seconds_left: float | None = None
        #: ``has_news`` is set whenever one of its tasks ends, so that a quiet job costs nothing to look at.
        self.started = self.has_news = False
        self._start = 0.0, 0.0
        self._run: StudyExecution | None = None
        self._future: Future[Any] | None = None
        self._signal = StopSignal()
        self._next_summary = self._reported = 0.0
        #: How often the study has been refined, and the share of its present form that has been summarised.
        self._round, self._summarised = 0, 0.0
        if isinstance(work, InputError):
            self.fail(work)
        elif isinstance(work, Ready):
            self.result, self.progress, self.done = work.result, 1.0, True

    @property
    def final(self) -> bool:
        return self.done and not self.error

    def start(self, executor: Executor, window: int, store: OutcomeStore) -> None:
        self.started, known = True, 0.0
        if isinstance(self.work, Call):
            self._future = executor.submit(self._call)
        else:
            self._store, self._execution = store, partial(StudyExecution, executor=executor, window=window)
            known = self._overall(self._execute(study_of(self.work)))
        self._start = time.monotonic(), known

    def _execute(self, study: Study) -> float:
        """Returns the share of it that is known already."""
        results = self._store.load(Results(study))
        self._run, self._summarised = self._execution(results), 0.0
        self.has_news |= not self._run.pending
        return results.progress

    def _overall(self, share: float) -> float:
        """Nobody knows how many rounds a refinement takes, so each counts for half of what is left."""
        return 1 - (1 - share / 2) / 2**self._round if isinstance(self.work, Refining) else share

    def _call(self) -> Any:
        extras = {"progress": lambda share: setattr(self, "_reported", share)} if self.work.reports else {}
        with self._signal.watched():
            return self.work.function(*self.work.arguments, **extras)

    def advance(self, pause: float) -> bool:
        """Take in what has finished. True if there is something new to show, at most every ``pause`` seconds."""
        before = self.progress, self.done
        if self._future and self._future.done():
            self.result, self._future = self._future.result(), None
            self.progress, self.done = 1.0, True
        elif self._future:
            self._note_progress(self._reported)
        elif self._run and self.has_news:
            self.has_news = False
            self._gather(self._run, pause)
        return (self.progress, self.done) != before

    def _gather(self, run: StudyExecution, pause: float) -> None:
        run.poll()
        now, covered = time.monotonic(), self.covered or not run.results.missing.all(axis=2).any()
        results = run.results
        if results.progress > self._summarised and (
            now >= self._next_summary or covered > self.covered or not run.pending
        ):
            self.result = Sweep(results.study, results.summary(), results.outcomes)
            self.covered, self._summarised = covered, results.progress
            self._note_progress(self._overall(results.progress))
            self._next_summary = now + max(
                pause, 20 * (time.monotonic() - now)
            )  # at most 5% of the hub's time
        if run.pending:
            return
        self._store.save(results)
        if isinstance(self.work, Refining) and (finer := refined(*self.result[:2])) is not results.study:
            self._round += 1
            self._execute(finer)
        else:
            del self._execution  # the cache keeps this job, and must not keep its visitor's account
            self._run, self.progress, self.done = None, 1.0, True

    def _note_progress(self, progress: float) -> None:
        (since, known), self.progress = self._start, progress
        if progress > known:
            self.seconds_left = (time.monotonic() - since) * (1 - progress) / (progress - known)

    def cancel(self) -> None:
        self._signal.set()
        if self._run:
            self._store.save(self._run.results)
        if running := self._run or self._future:
            running.cancel()
        self._run = self._future = None

    def fail(self, error: BaseException) -> None:
        self.cancel()
        self.error, self.result, self.done = explained(error), None, True


Jobs = Mapping[str, Job]
