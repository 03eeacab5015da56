"""A Dask cluster as an executor."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ...support import InputError, StopSignal

_CONNECT_SECONDS = 4


class Cluster:
    """A connection to a running ``dask scheduler``. Its workers need the same release of gradl1."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
            ) from None
        for name in ("distributed", "distributed.client"):  # their logs repeat our errors as tracebacks
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self.address = address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"The Dask scheduler at {address} did not answer ({type(error).__name__}). "
                "Check the address, or start one with: dask scheduler"
            ) from None

    @property
    def executor(self) -> Executor:
        return self._client.get_executor(pure=False)

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    @property
    def alive(self) -> bool:
        return bool(self._client.status == "running")

    def check(self, patience: float = 0) -> None:
        """Raise if the scheduler is gone, or turns out to be within ``patience`` seconds."""
        deadline = time.monotonic() + patience
        while self.alive and time.monotonic() < deadline:
            time.sleep(0.05)
        if not self.alive:
            raise InputError(f"The Dask scheduler at {self.address} stopped answering. Start it again.")

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def stopped_when_cancelled(signal: StopSignal) -> Iterator[None]:
    """On a Dask worker, set the signal once the task is cancelled. It is a copy there, which nobody else can set."""
    try:
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError, AttributeError):  # this is no task of Dask's
        task = None
    finished = threading.Event()

    def watch() -> None:
        while task and not finished.wait(0.1):
            if task.state == "cancelled":
                return signal.set()

    if task:
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
