"""The hub's connection to a Dask scheduler. All waiting happens on other threads, so that no visitor is stalled."""

import threading
import time
from concurrent.futures import Future

from gradl1.studies import Cluster

#: After a failed attempt, jobs fail at once for this long before another is made.
_RETRY_SECONDS = 5


class Scheduler:
    def __init__(self, address: str) -> None:
        self._address = address
        self._attempt: Future[tuple[Cluster, int]] | None = None
        self._failed_at = float("inf")

    def connection(self) -> tuple[Cluster, int] | None:
        """The cluster and its number of threads, or None while connecting. Raises if it does not answer."""
        if self._attempt is None or time.monotonic() > self._failed_at + _RETRY_SECONDS:
            self._attempt, self._failed_at = Future(), float("inf")
            threading.Thread(target=self._connect, args=(self._attempt,), daemon=True).start()
        if not self._attempt.done():
            return None
        cluster, threads = self._attempt.result()
        if cluster.alive:
            return cluster, threads
        threading.Thread(target=cluster.close, daemon=True).start()
        self._attempt = None
        return None

    def _connect(self, attempt: Future[tuple[Cluster, int]]) -> None:
        try:
            cluster = Cluster(self._address)
            attempt.set_result((cluster, cluster.threads))
        except Exception as error:
            self._failed_at = time.monotonic()
            attempt.set_exception(error)
