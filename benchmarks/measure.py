"""Timing, peak memory, and Markdown tables."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from threadpoolctl import threadpool_limits

from gradl1.support import available_cores


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def median_of(repeats: int, *works: Callable[[], Any]) -> list[float]:
    """Each work's median time. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def in_parallel(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """For work that is not timed."""
    with ProcessPoolExecutor(available_cores(), get_context("spawn"), _one_thread) as pool:
        return list(pool.map(work, items))


def _one_thread() -> None:
    threadpool_limits(1)


def peak_mb(work: Callable[[], Any]) -> float:
    """The most that NumPy, Numba and Python hold at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def seconds(value: float) -> str:
    unit, scale = ("s", 1) if value >= 0.1 else ("ms", 1e3) if value >= 1e-4 else ("µs", 1e6)
    return f"{value * scale:.3g} {unit}"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.2f}×"


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows))
