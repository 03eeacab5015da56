"""How many threads are worth starting."""

import os
from functools import cache
from math import ceil, inf
from pathlib import Path

import scipy.linalg  # noqa: F401  (loads the BLAS of NumPy and of SciPy)
from threadpoolctl import ThreadpoolController

#: Found once, because the search takes as long as a small task.
_LIBRARIES = ThreadpoolController()


def limit_blas_threads() -> None:
    """Each worker thread must call this: MKL and OpenMP keep a limit for each thread, and a new one has none.

    Other builds have one limit for the process. ``threadpool_limits(1)`` around the pool puts that back afterwards.
    """
    for library in _LIBRARIES.lib_controllers:
        library.set_num_threads(1)


def available_cores() -> int:
    """Those that this process may run on, and no more than its container's quota pays for."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(ceil(min(allowed, processor_quota())), 1)


@cache
def processor_quota(root: Path = Path("/")) -> float:
    """In cores: the least over this process's control group and those above it, in either version of cgroups."""

    def words(*paths: Path) -> list[str]:
        try:
            return [word for path in paths for word in path.read_text().split()]
        except OSError:
            return []

    quotas, groups = [inf], [Path(line.rpartition(":")[2]) for line in words(root / "proc/self/cgroup")]
    for group in {Path("/"), *groups, *(parent for each in groups for parent in each.parents)}:
        newer, older = (root / "sys/fs/cgroup" / kind / str(group).lstrip("/") for kind in ("", "cpu"))
        found = words(newer / "cpu.max") or words(older / "cpu.cfs_quota_us", older / "cpu.cfs_period_us")
        if len(found) == 2 and all(word.isdecimal() and int(word) for word in found):
            quotas.append(int(found[0]) / int(found[1]))
    return min(quotas)
