"""Finished jobs, kept until their bytes are needed for newer ones."""

import sys
from collections import OrderedDict
from typing import Any

import numpy as np

from .job import Job
from .work import Work

#: What a job and its settings take, besides the result.
_OVERHEAD_BYTES = 4000


class Cache:
    def __init__(self, capacity_bytes: int) -> None:
        self.capacity, self.size = capacity_bytes, 0
        self._jobs: OrderedDict[Work, tuple[Job, int]] = OrderedDict()

    def get(self, work: Work) -> Job | None:
        if work not in self._jobs:
            return None
        self._jobs.move_to_end(work)
        return self._jobs[work][0]

    def add(self, job: Job) -> None:
        size = _OVERHEAD_BYTES + _bytes(job.result)
        if size > self.capacity or job.work in self._jobs:
            return
        self._jobs[job.work] = job, size
        self.size += size
        while self.size > self.capacity:
            self.size -= self._jobs.popitem(last=False)[1][1]


def _bytes(thing: Any) -> int:
    if isinstance(thing, np.ndarray):  # a view keeps all of its base alive
        return 128 + max(thing.nbytes, getattr(thing.base, "nbytes", 0))
    if isinstance(thing, dict):  # a page may fill a cached property meanwhile
        return sys.getsizeof(thing) + sum(map(_bytes, thing.copy().values()))
    if isinstance(thing, list | tuple):
        return sys.getsizeof(thing) + sum(map(_bytes, thing))
    return _bytes(vars(thing)) if hasattr(thing, "__dataclass_fields__") else sys.getsizeof(thing)
