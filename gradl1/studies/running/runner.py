"""Cuts a study into tasks, hands them to an executor, and gathers what comes back."""

from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from itertools import islice

import numpy as np
from threadpoolctl import threadpool_limits

from ...support import Array, StopSignal, available_cores, whole_number
from ..base import Study
from .cells import run_trials
from .cluster import stopped_when_cancelled
from .results import Block, Results
from .store import OutcomeStore
from .tasks import Task, cut


def run_task(study: Study, task: Task) -> Block:
    cells = task.cells
    outcomes, codes = (part[:, cells] for part in run_trials(study, task.trials, task.wanted))
    outcomes = np.where(task.wanted[:, cells, None], np.where(np.isnan(outcomes), np.inf, outcomes), np.nan)
    return Block(cells, task.trials, outcomes, codes.astype(np.int8))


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


def _run_watched(study: Study, task: Task, signal: StopSignal) -> Block:
    with stopped_when_cancelled(signal), signal.watched():
        return run_task(study, task)


class StudyExecution:
    """A study in progress. It never blocks: whoever wants the results calls :meth:`poll`."""

    def __init__(self, results: Results, executor: Executor, window: int = 32) -> None:
        self.results = results
        self.pending: list[Future[Block]] = []
        self._executor, self._window = executor, window
        self._signal = StopSignal()
        self._tasks = cut(results.study, results.missing)
        self._submit()

    def _submit(self) -> None:
        for task in islice(self._tasks, self._window - len(self.pending)):
            self.pending.append(self._executor.submit(_run_watched, self.results.study, task, self._signal))

    def poll(self) -> list[Block]:
        """Take in finished tasks and start more. A task's exception cancels the run and is raised here."""
        if self._signal.is_set():
            return []
        finished = [future for future in self.pending if future.done()]
        self.pending = [future for future in self.pending if future not in finished]
        try:
            blocks = [future.result() for future in finished]
        except BaseException:
            self.cancel()
            raise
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
        if executor is None:
            stack.enter_context(threadpool_limits(1))
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        run = StudyExecution(results, executor, window=max(32, 4 * workers))
        stack.callback(run.cancel)
        while run.pending:
            wait(run.pending, timeout=0.5, return_when=FIRST_COMPLETED)
            for block in run.poll():
                on_block(block)
            yield results
