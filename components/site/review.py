"""What a lesson's recorded states show of its claims, its goal and its pictures."""

from collections import defaultdict

import numpy as np

from gradl1.course import Lesson
from gradl1.studies.plotting import Sliders

from ..course import figures, lesson_values
from ..jobs import Jobs
from ..settings import Values
from .grids import count


class Review:
    def __init__(self, lesson: Lesson, sliders: Sliders) -> None:
        self._lesson, self._sliders, self._is_reached = lesson, sliders, False
        #: By a line and what is wrong there, the positions at which it is.
        self._faults = defaultdict[tuple[int, str], list[str]](list)
        self._of_the_goal = defaultdict[str, list[float]](list)

    def add(self, values: Values, jobs: Jobs) -> None:
        lesson = self._lesson
        known, texts = figures(lesson, lesson_values(lesson, values), jobs)
        for name in lesson.goal.needs & known.keys() if lesson.goal else ():
            if isinstance(known[name], float) and np.isfinite(known[name]):
                self._of_the_goal[name].append(known[name])
        self._is_reached |= bool(lesson.goal and lesson.goal.holds(known))
        faults = [(claim.line, "The claim fails") for claim in lesson.claims if claim.holds(known) is False]
        if any(job.error for job in jobs.values()):
            faults.append((lesson.lines["pictures"], "A picture shows an error"))
        for fault in faults:
            self._faults[fault].append(
                ", ".join(f"{key} = {texts[key]}" for key in self._sliders) or "its start"
            )

    def warnings(self) -> list[str]:
        lesson = self._lesson
        found = [
            (line, f"{what} in {len(places)} of {count(self._sliders)} states, first at {places[0]}.")
            for (line, what), places in self._faults.items()
        ]
        if lesson.goal and not self._is_reached:
            ranges = "".join(
                f" {name} goes from {min(seen):.3g} to {max(seen):.3g}."
                for name, seen in sorted(self._of_the_goal.items())
            )
            found.append(
                (lesson.goal.line, f"No state reaches the goal.{ranges} Correct it, or add positions.")
            )
        found += [
            (
                lesson.lines[f"controls {key}"],
                f"{key} cannot be changed in the site. List its positions under site.",
            )
            for key, slider in self._sliders.items()
            if len(slider.values) == 1
        ]
        return [f"{lesson.path}, line {line}: {text}" for line, text in found]
