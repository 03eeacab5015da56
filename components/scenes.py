"""The sandbox's starting scenes, and its points as text for a link."""

from typing import Any, NamedTuple

import numpy as np

from gradl1_core._support.checks import InputError, quoted
from gradl1_core.studies.sandbox import EDGE

MOST_POINTS = 60
Points = tuple[tuple[float, ...], ...]


class Scene(NamedTuple):
    label: str
    lesson: str
    with_gradients: bool = True
    #: The points' share of the domain's width.
    spread: float = 1.0
    noise: float = 0.0


SCENES = {
    "slopes": Scene(
        "With slopes", "Each slope is one more equation from the same run. Drag a point, and watch both fits."
    ),
    "few": Scene(
        "Too few values", "Many polynomials pass through so few values. Switch a point's gradient on.", False
    ),
    "crowded": Scene(
        "Crowded points",
        "Crowded points say nothing of the rest, even with slopes. Drag them apart.",
        spread=0.3,
    ),
    "noise": Scene(
        "Noise", "With noise, the fit may miss each sample a little. Add points to average it out.", noise=0.1
    ),
}


def scene_points(name: str, d: int) -> Points:
    """Chebyshev points on a line, or a Fibonacci lattice with the same density on a square."""
    scene, count = SCENES[name], (6, 13)[d - 1]
    shares = (np.arange(count)[:, None] * [1, 8] % count + 0.5) / count
    places = np.round(-scene.spread * np.cos(np.pi * shares[:, :d]).clip(-EDGE, EDGE), 3)
    return tuple((*place, float(scene.with_gradients)) for place in places.tolist())


def scene_settings(name: str) -> dict[str, Any]:
    return {"scene": name, "points": "", "scatter": SCENES[name].noise}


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
