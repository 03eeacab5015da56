"""What the status line says."""

from collections import deque
from collections.abc import Collection

from gradl1.support import compiler

from .jobs import Job, Refining, studies_in
from .words import counted

#: A time left is shown once all forecasts over this many seconds have agreed on the end, to this share of it.
_TELLING_SECONDS, _AGREEMENT = 2.0, 0.15


def share_done(jobs: Collection[Job]) -> float:
    return min(sum(1 if job.done else job.progress for job in jobs) / max(len(jobs), 1), 0.99)


class Forecast:
    """Of when one edit's work ends."""

    def __init__(self) -> None:
        #: The seconds waited at each recent forecast, and the end that it gave.
        self._ends: deque[tuple[float, float]] = deque()
        #: The wait and the work behind it when forecasts began.
        self._start: tuple[float, float] | None = None

    def seconds_left(self, jobs: Collection[Job], waited: float, is_shared: bool) -> float | None:
        """None unless it can be trusted. Nobody knows what other visitors will ask, or how far a refinement goes."""
        running, spent = [job for job in jobs if not job.done], sum(job.spent for job in jobs)
        if is_shared or any(
            not job.progress or job.compiling or isinstance(job.work, Refining) for job in running
        ):
            self._ends.clear()
            self._start = None
            return None
        since, before = self._start = self._start or (waited, spent)
        if spent <= before:
            return None
        left = sum(job.left for job in running) * (waited - since) / (spent - before)
        self._ends.append((waited, waited + left))
        # The longer the wait is to be, the longer its forecasts must have agreed.
        proof = max(_TELLING_SECONDS, min(left / 20, 30))
        while len(self._ends) > 3 and self._ends[1][0] <= waited - proof:
            self._ends.popleft()
        ends = [end for _, end in self._ends]
        is_steady = len(ends) >= 3 and max(ends) - min(ends) <= max(_AGREEMENT * left, 1)
        return left if is_steady and self._ends[0][0] <= waited - proof and left >= _TELLING_SECONDS else None


def runs_text(jobs: Collection[Job]) -> str:
    """A trial of a slow function takes long, but its runs can be counted meanwhile."""
    studies = (study for job in jobs if not job.done for study in studies_in(job.work))
    own = next((study.own_function for study in studies if study.own_function), None)
    return f", {own.caller.name} run at {counted(own.points_run, 'point')}" if own else ""


def computing_text(jobs: Collection[Job], left: float | None) -> str:
    if any(job.compiling or (compiler.is_busy and not job.progress) for job in jobs if not job.done):
        return "Computing… This first start compiles the solver, in under a minute."
    text = f"Computing… {share_done(jobs):.0%}{runs_text(jobs)}"
    if left is None:
        return text
    size, unit = (left, "s") if left < 90 else (left / 60, "min") if left < 5400 else (left / 3600, "h")
    return f"{text}, about {size if size < 20 else round(size / 5) * 5:.0f} {unit} left"
