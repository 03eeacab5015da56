"""``Session`` is another name for ``Dashboard``."""

from .dashboard import Dashboard as Session

__all__ = ["Session"]
