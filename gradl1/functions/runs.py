"""A user's function as a model in standard coordinates, which runs it once at each point."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from gradl1_core.models import Model

from ..support import MB, Array, check_stop
from .calling import Caller

#: For each point, its value and then its derivatives, with NaN for those not yet known. Bytes pickle quickly.
Runs = Mapping[bytes, bytes]
#: Beyond about this size, the older half of the runs is forgotten.
_KEPT_BYTES = 300 * MB
#: A function that may run on several threads has this many locks, among which its points are spread.
_LOCKS = 256


class RunOnce(Model):
    """A copy in another process starts with all known runs, and hands its new ones back."""

    is_costly = True

    def __init__(self, caller: Caller, takes_turns: bool) -> None:
        super().__init__(len(caller.inputs))
        self.caller, self.takes_turns, self.version = caller, takes_turns, caller.watched.version()
        #: What the check of its gradient has found. None until it is made.
        self.warning: str | None = None
        self._runs: dict[bytes, bytes] = {}
        self._new: dict[bytes, bytes] | None = None

    def current(self) -> "RunOnce":
        """Itself, or one without runs if the function has changed."""
        return (
            self if self.caller.watched.version() == self.version else RunOnce(self.caller, self.takes_turns)
        )

    @property
    def points_run(self) -> int:
        return len(self._runs)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_runs": self.all_runs(), "_new": {}}

    def all_runs(self) -> Runs:
        return dict(self._runs)

    def new_runs(self) -> Runs:
        """Of a copy."""
        return dict(self._new or {})

    def learn(self, runs: Runs) -> None:
        if runs:
            points = np.frombuffer(b"".join(runs)).reshape(len(runs), -1)
            table = np.frombuffer(b"".join(runs.values())).reshape(len(runs), -1)
            self._keep(points, np.where(np.isnan(table), self._known(points), table))

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        return self.observe(x, np.ones(x.shape, bool))

    def values(self, points: Any) -> Array:
        return self.observe(points, np.zeros(points.shape, bool))[0]

    def observe(self, points: Array, observed: Array) -> tuple[Array, Array]:
        points, same = np.unique(points, axis=0, return_inverse=True)
        wanted = np.zeros((len(points), 1 + self.dim), bool)
        np.logical_or.at(wanted, same.ravel(), np.insert(observed, 0, True, axis=1))
        table, (x, widths) = self._known(points), self.caller.physical(points)
        lacking = np.flatnonzero((np.isnan(table) & wanted).any(axis=1))
        for rows in [lacking] if self.caller.vectorized and len(lacking) else lacking[:, None]:
            with self._turn(points[rows[0]]):
                table[rows] = self._completed(points[rows], x[rows], widths[rows], wanted[rows, 1:])
        return table[same.ravel(), 0], table[same.ravel(), 1:]

    def _completed(self, points: Array, x: Array, widths: Array, wanted: Array) -> Array:
        """Another thread may have made these runs meanwhile."""
        caller, table = self.caller, self._known(points)
        values, slopes = table[:, 0], table[:, 1:]
        if (new := np.isnan(values)).any():
            values[new], along = caller.values(x[new])
            slopes[new] = along * widths[new]
            self._keep(points, table)
        lacking = wanted & np.isnan(slopes)
        if (rows := lacking.any(axis=1)).any() and caller.jac is not True:
            found = caller.gradients(x[rows], widths[rows], values[rows], lacking[rows]) * widths[rows]
            slopes[rows] = np.where(np.isnan(found), slopes[rows], found)
            self._keep(points, table)
        caller.check_finite(np.where(wanted, slopes, 0), x, "gradient")
        return table

    def _known(self, points: Array) -> Array:
        unknown = np.full(1 + self.dim, np.nan).tobytes()
        found = bytearray().join(self._runs.get(point.tobytes(), unknown) for point in points)
        return np.frombuffer(found).reshape(len(points), 1 + self.dim)

    def _keep(self, points: Array, table: Array) -> None:
        if len(self._runs) * (200 + 16 * self.dim) > _KEPT_BYTES:
            self._runs = dict(list(self._runs.items())[len(self._runs) // 2 :])
        rows = np.where(np.isfinite(table), table, np.nan)
        runs = {point.tobytes(): row.tobytes() for point, row in zip(points, rows, strict=True)}
        self._runs.update(runs)
        if self._new is not None:
            self._new.update(runs)

    @contextmanager
    def _turn(self, point: Array) -> Iterator[None]:
        locks = _locks(self.caller.watched.serial)
        lock = locks[0 if self.takes_turns else hash(point.tobytes()) % _LOCKS]
        while not lock.acquire(timeout=0.05):
            check_stop()
        try:
            yield
        finally:
            lock.release()


@cached(LRUCache(64), lock=threading.Lock())
def _locks(serial: str) -> list[threading.Lock]:
    """The copies of a function within one process share them."""
    return [threading.Lock() for _ in range(_LOCKS)]
