"""The server's event loop and the pages' own work, as the hub's thread sees them."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Iterator

#: Three frames. A page that waits longer than this for the interpreter feels slow.
_PATIENCE_SECONDS = 0.02


class EventLoop:
    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None
        self._asked: float | None = None
        #: When each piece of a page's work that is now running began.
        self._serving: dict[object, float] = {}
        self._turns: dict[Callable[[], None], None] = {}
        self._lock = threading.Lock()

    def adopt(self, loop: asyncio.AbstractEventLoop) -> None:
        if loop is not self._loop:
            self._loop, self._asked = loop, None
            self.call(self._take_turn)  # the old loop may have stopped with some left

    def call(self, action: Callable[[], None]) -> None:
        """Have the loop do this. Bokeh 3.9 keeps the current document in a global, so no other thread may."""
        if self._loop is None:
            return action()
        with contextlib.suppress(RuntimeError):  # the server is stopping
            self._loop.call_soon_threadsafe(action)

    def call_in_turn(self, action: Callable[[], None]) -> None:
        """The loop does one of these in each of its rounds. It would send nothing until it had done all at once."""
        with self._lock:
            is_idle = not self._turns
            self._turns[action] = None
        if is_idle:
            self.call(self._take_turn)

    def _take_turn(self) -> None:
        with self._lock:
            if action := next(iter(self._turns), None):
                del self._turns[action]
            is_more = bool(self._turns)
        if is_more:
            self.call(self._take_turn)
        if action:
            action()

    @contextlib.contextmanager
    def serving(self) -> Iterator[None]:
        """Marks a page's work. From Bokeh 3.10 on it runs on other threads, where the loop's delay misses it."""
        self._serving[token := object()] = time.monotonic()
        try:
            yield
        finally:
            del self._serving[token]

    def is_behind(self) -> bool:
        """Whether a page's work, or a question put to the loop, has taken a while. Asks the next question."""
        starts = list(self._serving.copy().values())
        if (asked := self._asked) is not None:
            starts.append(asked)
        elif self._loop:
            self._asked = time.monotonic()
            self.call(self._answer)
        return any(time.monotonic() - start > _PATIENCE_SECONDS for start in starts)

    def _answer(self) -> None:
        self._asked = None
