"""Outcomes kept by cell and trial, so that no study computes what another already has."""

import threading
from collections.abc import Hashable

import numpy as np
from cachetools import LRUCache

from ...support import Array
from .cells import cell_keys
from .results import Results

#: What a cell's key and its two arrays take, besides their entries.
_CELL_BYTES = 700


class OutcomeStore:
    """Any thread may use it. The cells that were used longest ago make room for new ones."""

    def __init__(self, capacity_bytes: int) -> None:
        self._cells: LRUCache[Hashable, tuple[Array, Array]] = LRUCache(capacity_bytes, _bytes)
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return int(self._cells.currsize)

    def load(self, results: Results) -> Results:
        """Fill into empty ``results`` whatever is known."""
        keys = cell_keys(results.study)
        with self._lock:
            for place, key in zip(np.ndindex(results.outcomes.shape[:2]), keys, strict=True):
                if known := self._cells.get(key):
                    count = min(len(known[0]), results.study.trials)
                    results.outcomes[place][:count], results.codes[place][:count] = (a[:count] for a in known)
        return results

    def save(self, results: Results) -> None:
        keys, count = cell_keys(results.study), results.study.trials
        found, statuses = (part.reshape(len(keys), count) for part in (results.outcomes, results.codes))
        new = ~np.isnan(found)
        with self._lock:
            for cell in np.flatnonzero(new.any(axis=1)).tolist():
                key, outcomes, codes = keys[cell], found[cell].copy(), statuses[cell].copy()
                if known := self._cells.get(key):
                    outcomes, codes = known
                    if (more := count - len(outcomes)) > 0:
                        outcomes = np.concatenate([outcomes, np.full(more, np.nan)])
                        codes = np.concatenate([codes, np.zeros(more, np.int8)])
                    np.copyto(outcomes[:count], found[cell], where=new[cell])
                    np.copyto(codes[:count], statuses[cell], where=new[cell])
                if _bytes((outcomes, codes)) <= self._cells.maxsize:
                    self._cells[key] = outcomes, codes


def _bytes(cell: tuple[Array, Array]) -> int:
    return _CELL_BYTES + cell[0].nbytes + cell[1].nbytes
