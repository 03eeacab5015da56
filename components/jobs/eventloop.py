"""The server's event loop, as the hub's thread sees it."""

import asyncio
import contextlib
import time
from collections.abc import Callable

_PATIENCE_SECONDS = 0.02


class EventLoop:
    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None
        self._asked: float | None = None

    def adopt(self) -> None:
        """Call this on the loop."""
        with contextlib.suppress(RuntimeError):
            if (loop := asyncio.get_running_loop()) is not self._loop:
                self._loop, self._asked = loop, None

    def call(self, action: Callable[[], None]) -> None:
        """Have the loop do this. Bokeh keeps the current document in a global, so no other thread may."""
        if self._loop is None:
            return action()
        with contextlib.suppress(RuntimeError):  # the server is stopping
            self._loop.call_soon_threadsafe(action)

    def is_behind(self) -> bool:
        """Whether the loop has left a question unanswered for a while. Asks the next one if not."""
        asked = self._asked
        if asked is None and self._loop:
            self._asked = time.monotonic()
            self.call(self._answer)
        return asked is not None and time.monotonic() - asked > _PATIENCE_SECONDS

    def _answer(self) -> None:
        self._asked = None
