"""A piece of work in progress: a study, or one function call."""

import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from math import ceil
from typing import Any

from gradl1.studies import OutcomeStore, Results, Study, StudyExecution, refined
from gradl1.support import Compiling, InputError, StopSignal

from ..failures import explained
from .outlet import Outlet
from .work import Call, Ready, Refining, Sweep, study_of

#: While kernels compile, their plain forms run this share of the trials, up to so many. More would slow the compiler.
_SKETCHED_SHARE, _MOST_SKETCHED = 0.03, 3


class Job:
    """The hub's thread advances it. Views get copies, and read ``result``, ``progress``, ``done`` and ``error``.

    A study's result is a :class:`Sweep`.
    """

    def __init__(self, work: Any) -> None:
        self.work = work
        self.result: Any = None
        self.progress, self.done, self.error = 0.0, False, ""
        #: Whether every point has a first estimate, and whether the result is that of the kernels' plain forms.
        self.covered = self.provisional = False
        #: The seconds that its tasks have taken, and those that the rest would at that rate.
        self.spent = self.left = 0.0
        #: What stopped it, until the kernel that it needs is compiled.
        self.compiling: Compiling | None = None
        self._sketch: Job | None = None
        self.started = False
        #: The share that was known when it started.
        self._known = 0.0
        self._outlet: Any = None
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

    def start(self, outlet: Outlet, window: int, store: OutcomeStore) -> None:
        self.started, self._outlet, self._window, self._store = True, outlet, window, store
        self._known = self._overall(
            self._execute(self.work if isinstance(self.work, Call) else study_of(self.work))
        )

    def _execute(self, work: Study | Call) -> float:
        """Returns the share of it that is known already."""
        self._in_hand = work
        if isinstance(work, Call):
            self._future = self._outlet.submit(self._call)
            return 0.0
        results = self._store.load(Results(work))
        self._run, self._summarised = StudyExecution(results, self._outlet, self._window), 0.0
        if not self._run.pending:
            self._outlet.announce()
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
        before = self.progress, self.done, self.provisional, self.compiling
        if self._sketch:
            self._follow(self._sketch, pause)
        if self.compiling and self.compiling.is_over():
            self.compiling = None
            self._execute(self._in_hand)
        try:
            if self._future and self._future.done():
                self._take(self._future.result(), 1.0)
                self._finish()
            elif self._future:
                self.progress = max(self.progress, self._reported)
                self._measure(self._reported)
            elif self._run and self._has_news(self._run):
                self._gather(self._run, pause)
        except Compiling as compiling:
            self._give_way(compiling)
        return (self.progress, self.done, self.provisional, self.compiling) != before

    @staticmethod
    def _has_news(run: StudyExecution) -> bool:
        return not run.pending or any(future.done() for future in run.pending)

    def _gather(self, run: StudyExecution, pause: float) -> None:
        run.poll()
        results, now = run.results, time.monotonic()
        covered, share = self.covered or not results.missing.all(axis=2).any(), results.progress
        self._measure(progress := self._overall(share))
        is_due = now >= self._next_summary or covered > self.covered or self.provisional or not run.pending
        # A sketch stays until the same trials have come again, so that the curves do not jump.
        if share > self._summarised and is_due and (progress >= self.progress or not run.pending):
            self._take(Sweep(results.study, results.summary(), results.outcomes), progress)
            self.covered, self._summarised = covered, share
            # Summaries take at most 5% of the hub's time.
            self._next_summary = now + max(pause, 20 * (time.monotonic() - now))
        if run.pending:
            return
        self._store.save(results)
        if isinstance(self.work, Refining) and (finer := refined(*self.result[:2])) is not results.study:
            self._round += 1
            self._execute(finer)
        else:
            self._finish()

    def _measure(self, progress: float) -> None:
        self.spent, gained = self._outlet.spent, progress - self._known
        self.left = self.spent * (1 - progress) / gained if gained > 0 else self.spent

    def _take(self, result: Any, progress: float) -> None:
        self._end_sketch()
        self.result, self.progress, self.provisional = result, progress, False

    def _finish(self) -> None:
        self._run = self._future = self._outlet = None  # the cache keeps this job, and must keep no more
        self.progress, self.left, self.done = 1.0, 0.0, True

    def _give_way(self, compiling: Compiling) -> None:
        """It starts again once the kernel is there. Meanwhile, a sketch may stand in for it."""
        if self._run:
            self._store.save(self._run.results)
        self._run, self._future, self.compiling = None, None, compiling.with_traceback(None)
        work = self._in_hand
        if self._sketch or self.covered or self.provisional or (isinstance(work, Call) and not work.sketched):
            return
        self._sketch = Job(work if isinstance(work, Call) else _first_trials(work))
        self._sketch.start(self._outlet.for_sketches(), 1, OutcomeStore(0))

    def _follow(self, sketch: "Job", pause: float) -> None:
        """A sketch that fails is dropped. The work itself will say why, if it fails too."""
        try:
            if not sketch.advance(pause) or sketch.result is None:
                return
        except Exception:
            return self._end_sketch()
        result, work = sketch.result, self._in_hand
        if isinstance(work, Call):
            self.result, self.progress, self.provisional, self.covered = result, 0.5, True, True
        elif (progress := self._overall(sketch.progress * result.study.trials / work.trials)) > self.progress:
            self.result, self.progress, self.provisional = result._replace(study=work), progress, True
            self.covered = sketch.covered

    def _end_sketch(self) -> None:
        if self._sketch:
            self._sketch.cancel()
        self._sketch = None

    def cancel(self) -> None:
        self._signal.set()
        self._end_sketch()
        if self._run:
            self._store.save(self._run.results)
        if running := self._run or self._future:
            running.cancel()
        self._run = self._future = self._outlet = self.compiling = None

    def fail(self, error: BaseException) -> None:
        self.cancel()
        self.result, self.provisional, self.left = None, False, 0.0
        self.error, self.done = explained(error), True


def _first_trials(study: Study) -> Study:
    return replace(study, trials=min(ceil(_SKETCHED_SHARE * study.trials), _MOST_SKETCHED))


Jobs = Mapping[str, Job]
