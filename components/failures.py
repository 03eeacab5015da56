"""What a visitor is told when something fails."""

import logging

from gradl1_core.checks import InputError

log = logging.getLogger("gradl1")


def explained(error: BaseException) -> str:
    """What a visitor reads. Only the server's log gets a traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a smaller n or N."
    log.error("A computation failed", exc_info=error)
    return f"This could not be computed ({type(error).__name__}). Try other settings; the server's log has the cause."
