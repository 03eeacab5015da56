"""What the status line says."""

from collections.abc import Collection

from gradl1.warmup import is_compiled

from .jobs import Job, studies_in
from .words import counted

#: A guess at the time left is shown once it rests on this much work, and is at least this long.
_TELLING_SECONDS = 1.5


def share_done(jobs: Collection[Job]) -> float:
    return min(sum(1 if job.done else job.progress for job in jobs) / max(len(jobs), 1), 0.99)


def seconds_left(jobs: Collection[Job]) -> float | None:
    """Running jobs share the workers evenly, so together they need the mean of what each would at its present pace."""
    paces = [job.seconds_left for job in jobs if not job.done and job.seconds_left is not None]
    return sum(paces) / len(paces) if paces else None


def runs_text(jobs: Collection[Job]) -> str:
    """A trial of a slow function takes long, but its runs can be counted meanwhile."""
    studies = (study for job in jobs if not job.done for study in studies_in(job.work))
    own = next((study.own_function for study in studies if study.own_function), None)
    return f", {own.caller.name} run at {counted(own.points_run, 'point')}" if own else ""


def computing_text(jobs: Collection[Job], waited: float) -> str:
    if not is_compiled() and waited > _TELLING_SECONDS:
        return "Computing… The first run compiles the solver, which takes half a minute."
    text, left = f"Computing… {share_done(jobs):.0%}{runs_text(jobs)}", seconds_left(jobs)
    if left is None or min(left, waited) < _TELLING_SECONDS:
        return text
    size, unit = (left, "s") if left < 90 else (left / 60, "min") if left < 5400 else (left / 3600, "h")
    return f"{text}, about {size if size < 20 else round(size / 5) * 5:.0f} {unit} left"
