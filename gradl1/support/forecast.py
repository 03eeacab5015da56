"""The time that is left, once it can be trusted."""

from collections import deque

#: A time left is shown once all forecasts over this many seconds have agreed on the end, to this share of it.
_TELLING_SECONDS, _AGREEMENT = 2.0, 0.15


class Forecast:
    """Of when some work ends, at its pace since the first forecast."""

    def __init__(self) -> None:
        #: The seconds waited at each recent forecast, and the end that it gave.
        self._ends: deque[tuple[float, float]] = deque()
        #: The wait and the work behind it when forecasts began.
        self._start: tuple[float, float] | None = None

    def forget(self) -> None:
        self._ends.clear()
        self._start = None

    def seconds_left(self, waited: float, done: float, to_do: float) -> float | None:
        """The work may be in any unit. None while the forecasts disagree."""
        since, before = self._start = self._start or (waited, done)
        if done <= before:
            return None
        left = to_do * (waited - since) / (done - before)
        self._ends.append((waited, waited + left))
        # The longer the wait is to be, the longer its forecasts must have agreed.
        proof = max(_TELLING_SECONDS, min(left / 20, 30))
        while len(self._ends) > 3 and self._ends[1][0] <= waited - proof:
            self._ends.popleft()
        ends = [end for _, end in self._ends]
        is_steady = len(ends) >= 3 and max(ends) - min(ends) <= max(_AGREEMENT * left, 1)
        return left if is_steady and self._ends[0][0] <= waited - proof and left >= _TELLING_SECONDS else None


def left_text(left: float | None) -> str:
    """To follow a share that is done."""
    if left is None:
        return ""
    size, unit = (left, "s") if left < 90 else (left / 60, "min") if left < 5400 else (left / 3600, "h")
    return f", about {size if size < 20 else round(size / 5) * 5:.0f} {unit} left"
