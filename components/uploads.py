"""Keeps what a visitor uploaded across a reload, as after a lost connection.

Each browser tab holds a random key, which is in no link. Nothing is written to disk.
"""

import threading
from typing import Any

from cachetools import TTLCache

from gradl1.support import MB, from_environment

#: Long enough for a laptop that sleeps overnight.
_KEPT_SECONDS = 24 * 3600
_kept: TTLCache[str, tuple[Any, int]] = TTLCache(
    from_environment("GRADL1_UPLOADS_MB", 200) * MB, _KEPT_SECONDS, getsizeof=lambda entry: entry[1]
)
_lock = threading.Lock()


def keep(key: str, thing: Any, size: int) -> None:
    with _lock:
        _kept.pop(key, None)
        if size <= _kept.maxsize:
            _kept[key] = thing, size


def kept(key: str) -> Any:
    """None if there is nothing under this key."""
    with _lock:
        return _kept.get(key, (None, 0))[0]
