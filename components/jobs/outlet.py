"""Where a job's tasks go: to a lane of the pool, or to a cluster."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from gradl1.support import Meanwhile

from .pool import Lane


class Outlet(Executor):
    """It tells the hub whenever a task ends."""

    def __init__(self, executor: Executor, announce: Callable[[], None], meanwhile: Meanwhile) -> None:
        self._executor, self.announce, self._meanwhile = executor, announce, meanwhile
        self._opened = time.monotonic()

    @property
    def spent(self) -> float:
        """The seconds that its tasks have taken. A cluster does not say, so there it is the time since the first."""
        return self._executor.spent if isinstance(self._executor, Lane) else time.monotonic() - self._opened

    def for_sketches(self) -> "Outlet":
        assert isinstance(self._executor, Lane), "A cluster's workers compile for themselves."
        return Outlet(self._executor.twin(), self.announce, Meanwhile.STAND_IN)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if isinstance(self._executor, Lane):
            function = self._meanwhile.chosen()(function)
        future = self._executor.submit(function, *args, **kwargs)
        future.add_done_callback(lambda _: self.announce())
        return future
