"""What a visitor is told when something fails."""

import logging

from tornado.websocket import WebSocketClosedError

from gradl1.support import InputError

log = logging.getLogger("gradl1")


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes in the middle of an update is no failure."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


logging.getLogger("asyncio").addFilter(_is_news)


def explained(error: BaseException) -> str:
    """What a visitor reads. Only the server's log gets a traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a smaller n or N."
    log.error("A computation failed", exc_info=error)
    return f"This could not be computed ({type(error).__name__}). Try other settings; the server's log has the cause."
