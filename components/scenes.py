"""Where the sandbox's scenes and the lessons start, and the sandbox's points as text for a link."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gradl1.course import Course, Lesson
from gradl1.studies import EDGE
from gradl1.support import InputError, quoted

MOST_POINTS = 60
Points = tuple[tuple[float, ...], ...]


class Scene(NamedTuple):
    label: str
    #: What to do. What there is to see is said from the picture itself.
    task: str
    curve: str = "wave"
    with_gradients: bool = True
    #: The points' share of the domain's width.
    spread: float = 1.0
    noise: float = 0.0


SCENES = {
    "slopes": Scene(
        "With slopes", "Each slope is one more equation from the same run. Drag a point, and watch both fits."
    ),
    "few": Scene(
        "Too few values", "Switch the gradients on, one by one. Then crowd the points.", "bump", False
    ),
    "crowded": Scene(
        "Crowded points", "Crowded points say little of the rest. Drag them apart.", "bump", spread=0.3
    ),
    "noise": Scene(
        "Noise", "No fit is exact now. Change the noise, and see how both errors follow.", noise=0.1
    ),
}
#: ℓ₁ can get worse with one more equation. With these, each slope shows a gain if they are taken from either end.
_BUMP_POINTS = {
    1: [[-0.88], [-0.54], [-0.21], [0.11], [0.34], [0.94]],
    2: [[-0.61, -0.95], [-0.56, 0.78], [0.26, 0.59], [0.45, 0.44], [0.84, -0.44]],
}


def scene_points(name: str, d: int) -> Points:
    """For the wave, Chebyshev points on a line, or a Fibonacci lattice with the same density on a square."""
    scene, count = SCENES[name], (6, 13)[d - 1]
    shares = (np.arange(count)[:, None] * [1, 8] % count + 0.5) / count
    places = np.array(_BUMP_POINTS[d]) if scene.curve == "bump" else -np.cos(np.pi * shares[:, :d])
    places = np.round(scene.spread * places.clip(-EDGE, EDGE), 3)
    return tuple((*place, float(scene.with_gradients)) for place in places.tolist())


def starting_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """What a link means where it is silent, besides the defaults. With points of its own, it means the wave."""
    scene = SCENES[values["scene"]]
    starts = {"scatter": scene.noise, "curve": "wave" if values["points"] else scene.curve}
    return starts | (lesson_of(values).start if values["view"] == "learn" else {})


def lesson_of(values: Mapping[str, Any]) -> Lesson:
    """The chosen one, or else the first."""
    course: Course = values["course"]
    return course.get(values["lesson"]) or next(iter(course.values()))


def parse_points(text: str, d: int) -> Points:
    """``0.5_1~-0.2_0`` is two points in one dimension, the first with its gradient. ``none`` is no point."""
    try:
        points = (
            () if text == "none" else tuple(tuple(map(float, part.split("_"))) for part in text.split("~"))
        )
        if len(points) <= MOST_POINTS and all(
            len(p) == d + 1 and all(abs(x) <= 1 for x in p) for p in points
        ):
            return tuple((*np.clip(point[:d], -EDGE, EDGE).tolist(), float(point[d] > 0)) for point in points)
    except ValueError:
        pass
    raise InputError(
        f"points must be up to {MOST_POINTS} like {'0.5_' * d}1, joined by ~, not {quoted(text)}. "
        "The nearest that fits is the scene's own.",
        {"points": ""},
    )
