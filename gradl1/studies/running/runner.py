"""Cuts a study into tasks, hands them to an executor, and gathers what comes back."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...functions import Runs
from ...support import Array, StopSignal, available_cores, limit_blas_threads, whole_number
from ..base import Study
from ..kinds.rmse import RmseStudy
from ..kinds.solving import SolvingStudy
from ..layout import layout_of
from .cells import run_trials
from .cluster import stopped_when_cancelled
from .results import Block, Results
from .store import OutcomeStore
from .tasks import Task, cut
from .timing import timed_trials

#: A user's function gets its test points in so many tasks.
_TEST_TASKS = 16
Outcome = tuple[Block | None, Runs]


def run_task(study: Study, task: Task, timed: bool = False) -> Block:
    found = (
        timed_trials(study, task.trials, task.wanted)
        if timed and isinstance(study, SolvingStudy)
        else run_trials(study, task.trials, task.wanted)
    )
    cells = task.cells
    outcomes, codes, *seconds = (part[:, cells] for part in found)
    outcomes = np.where(task.wanted[:, cells, None], np.where(np.isnan(outcomes), np.inf, outcomes), np.nan)
    return Block(cells, task.trials, outcomes, codes.astype(np.int8), *seconds)


def fill_trials(results: Results, numbers: range) -> None:
    """Compute, on this thread, what ``results`` lacks of these trials."""
    missing = results.missing[:, :, numbers.start : numbers.stop]
    if len(lacking := np.flatnonzero(missing.any(axis=(0, 1)))):
        results.add(
            run_task(
                results.study, Task(np.asarray(missing.any(axis=2)), numbers[lacking[0] : lacking[-1] + 1])
            )
        )


def one_trial(study: Study, number: int, store: OutcomeStore | None = None) -> Array:
    """The outcomes of one trial, (series, cells)."""
    store = store or OutcomeStore(0)
    results = store.load(Results(study))
    fill_trials(results, range(number, number + 1))
    store.save(results)
    return results.outcomes[:, :, number]


def summary_here(study: Study, store: OutcomeStore) -> dict[str, Array]:
    """The study's final summary, computed on this thread."""
    results = store.load(Results(study))
    try:
        for task in cut(study, results.missing):
            results.add(run_task(study, task))
    finally:
        store.save(results)
    return results.summary()


def _run_watched(study: Study, work: Callable[[Any], Block | None], signal: StopSignal) -> Outcome:
    """In another process, the runs of a user's function go back with the result."""
    with stopped_when_cancelled(signal), signal.watched():
        limit_blas_threads()
        return work(study), study.own_function.new_runs() if study.own_function else {}


def _run_tests(part: slice, with_gradients: bool, study: RmseStudy) -> None:
    study.holdout.run(part, with_gradients)


def _work(results: Results) -> Iterator[Callable[[Any], Block | None] | None]:
    """What each task does with the study. None stands where all before it must have finished."""
    study = results.study
    if isinstance(study, RmseStudy) and study.own_function and results.missing.any():
        # Every trial needs the test set, and workers that lack it would each run it.
        with_gradients = bool(layout_of(study).percents[results.missing.any(axis=2)].any())
        step = -(-study.test_points // _TEST_TASKS)
        for start in range(0, study.test_points, step):
            yield partial(_run_tests, slice(start, start + step), with_gradients)
        yield None
        if with_gradients:
            study.holdout.check_gradient()
    for task in cut(study, results.missing):
        yield partial(run_task, task=task, timed=results.seconds is not None)


class StudyExecution:
    """A study in progress. It never blocks: whoever wants the results calls :meth:`poll`."""

    def __init__(self, results: Results, executor: Executor, window: int = 32) -> None:
        self.results = results
        self.pending: list[Future[Outcome]] = []
        self._executor, self._window = executor, window
        self._signal = StopSignal()
        self._work, self._waits = _work(results), False
        self._submit()

    def _submit(self) -> None:
        while len(self.pending) < self._window and not (self._waits and self.pending):
            try:
                work = next(self._work)
            except StopIteration:
                return
            self._waits = work is None
            if work:
                self.pending.append(
                    self._executor.submit(_run_watched, self.results.study, work, self._signal)
                )

    def poll(self) -> list[Block]:
        """Take in finished tasks and start more. A task's exception cancels the run and is raised here."""
        if self._signal.is_set():
            return []
        finished = [future for future in self.pending if future.done()]
        self.pending = [future for future in self.pending if future not in finished]
        try:
            outcomes = [future.result() for future in finished]
        except BaseException:
            self.cancel()
            raise
        if own := self.results.study.own_function:
            for _, runs in outcomes:
                own.learn(runs)
        blocks = [block for block, _ in outcomes if block]
        for block in blocks:
            self.results.add(block)
        self._submit()
        return blocks

    def cancel(self) -> None:
        self._signal.set()
        for future in self.pending:
            future.cancel()
        self.pending = []


def stream_results(
    results: Results,
    executor: Executor | None = None,
    workers: int | None = None,
    on_block: Callable[[Block], None] = lambda block: None,
) -> Generator[Results, None, None]:
    """Complete ``results``, yielding it as it grows, and twice a second if it does not. Closing cancels."""
    workers = available_cores() if workers is None else whole_number("workers", workers, 1, 4096)
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        run = StudyExecution(results, executor, window=max(32, 4 * workers))
        stack.callback(run.cancel)
        while run.pending:
            wait(run.pending, timeout=0.5, return_when=FIRST_COMPLETED)
            for block in run.poll():
                on_block(block)
            yield results
