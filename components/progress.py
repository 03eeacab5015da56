"""What the status line says."""

from collections.abc import Collection

from gradl1.support import Forecast, compiler, left_text

from .jobs import Job, Refining, studies_in
from .words import counted


def share_done(jobs: Collection[Job]) -> float:
    return min(sum(1 if job.done else job.progress for job in jobs) / max(len(jobs), 1), 0.99)


def seconds_left(forecast: Forecast, jobs: Collection[Job], waited: float, is_shared: bool) -> float | None:
    """None unless it can be trusted. Nobody knows what other visitors will ask, or how far a refinement goes."""
    running = [job for job in jobs if not job.done]
    if is_shared or any(
        not job.progress or job.compiling or isinstance(job.work, Refining) for job in running
    ):
        forecast.forget()
        return None
    return forecast.seconds_left(waited, sum(job.spent for job in jobs), sum(job.left for job in running))


def runs_text(jobs: Collection[Job]) -> str:
    """A trial of a slow function takes long, but its runs can be counted meanwhile."""
    studies = (study for job in jobs if not job.done for study in studies_in(job.work))
    own = next((study.own_function for study in studies if study.own_function), None)
    return f", {own.caller.name} run at {counted(own.points_run, 'point')}" if own else ""


def computing_text(jobs: Collection[Job], left: float | None) -> str:
    if any(job.compiling or (compiler.is_busy and not job.progress) for job in jobs if not job.done):
        return "Computing… This first start compiles the solver, in under a minute."
    return f"Computing… {share_done(jobs):.0%}{runs_text(jobs)}{left_text(left)}"
