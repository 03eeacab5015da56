"""The idea in one picture: a function, samples that the visitor places, and what is recovered from them."""

from functools import partial
from typing import Any

import numpy as np

from gradl1.charts import GREY, number_text, palette, span, style
from gradl1.studies import EDGE, ENHANCED, STANDARD, Picture, picture
from gradl1.studies.plotting import mu_text
from gradl1.support import Array, compiler

from ..cards import Host
from ..controls import Field
from ..jobs import Call, Ready
from ..scenes import MOST_POINTS, SCENES, Points, parse_points, scene_points
from ..settings import Values
from ..widgets import Sketch
from .base import Jobs, Makers, Text, View, stack

_LABELS = {STANDARD: "values only", ENHANCED: "gradient-enhanced"}
_HELP = (
    "Click to add a point, and drag to move it. With the keyboard: Tab to a point, arrows move it, G switches its "
    "gradient, and Delete removes it."
)


class SandboxView(View):
    place = "scene"

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._lesson, self._figures = Text(min_height=44), Text()
        self._sketch = Sketch(host.receive)
        #: Once a worker has made a picture, the solver is loaded.
        self._has_drawn = False
        self.layout = stack(self._lesson.prose, self._sketch, self._figures.prose)

    def sidebar(self, values: Values) -> list[str | Field]:
        return ["scene", "plane", "curve", "degree", "scatter"]

    def notes(self, values: Values) -> dict[str, str]:
        return {"scatter": _HELP}

    def work(self, values: Values) -> Makers:
        # A curve takes a millisecond or two, which is less than handing it to a worker and drawing again.
        at_once = self._has_drawn and not compiler.is_busy and _dimension(values) == 1
        return {"picture": partial(_at_once if at_once else _call, values)}

    def draw(self, values: Values, jobs: Jobs) -> None:
        job = jobs["picture"]
        if job.done or job.provisional:
            seen = "Provisional. " * job.provisional + (_caption(job.result) if job.result else "")
            self._lesson.show(("lead", f"{SCENES[values['scene']].task} {seen}"), ("warning", job.error))
            drawn = (
                _shown(job.result, _points(values), _dimension(values)) if job.result else self._sketch.shown
            )
            self._sketch.shown = drawn | {"seen": self._sketch.seen}
        if job.result:
            self._has_drawn |= job.done
            self._figures.show(("table", _figures(job.result)))


def _call(values: Values) -> Call:
    return Call(
        picture,
        (values["curve"], _dimension(values), values["degree"], _points(values), values["scatter"]),
        sketched=True,
    )


def _at_once(values: Values) -> Ready:
    return Ready(picture(*_call(values).arguments))


def _dimension(values: Values) -> int:
    return int(values["plane"])


def _points(values: Values) -> Points:
    d = _dimension(values)
    return parse_points(values["points"], d) if values["points"] else scene_points(values["scene"], d)


def _caption(found: Picture) -> str:
    if ENHANCED not in found.methods:
        return (
            f"From values alone the error is {number_text(found.methods[STANDARD].rmse)}."
            if found.methods
            else ""
        )
    alone, enhanced = found.methods[STANDARD], found.methods[ENHANCED]
    slopes = enhanced.rows - alone.rows
    return (
        f"With {slopes} slope{'s' * (slopes > 1)} the error is {number_text(enhanced.rmse)}, "
        f"against {number_text(alone.rmse)} from values alone."
    )


def _figures(found: Picture) -> list[list[str]]:
    rows = [
        [
            _LABELS[name] + " (not certified)" * (fit.status in ("uncertified", "failed")),
            str(fit.rows),
            mu_text(fit.mu),
            number_text(fit.rmse),
        ]
        for name, fit in found.methods.items()
    ]
    head = [
        f"Fit of {len(found.coefficients)} unknown terms",
        "Rows (equations)",
        "μ (likeness of terms)",
        "RMSE (error)",
    ]
    return [head, *(rows or [["Add a point to begin.", "0", "", ""]])]


def _rounded(values: Array) -> list[float]:
    """To five digits of the largest, which is finer than a pixel and keeps messages short."""
    return np.round(values, 4 - int(np.floor(np.log10(np.abs(values).max(initial=0) or 1)))).tolist()  # type: ignore[no-any-return]


def _shown(found: Picture, points: Points, d: int) -> dict[str, Any]:
    lines = [("true function", GREY, found.truth, found.coefficients)]
    lines += [
        (_LABELS[name], style(name).colour, fit.on_grid, fit.coefficients)
        for name, fit in found.methods.items()
    ]
    low, high = span(found.truth)
    return {
        "d": d,
        "edge": EDGE,
        "most": MOST_POINTS,
        "points": [[*point[:d], int(point[d])] for point in points],
        "values": found.values.tolist(),
        "gradients": found.gradients.tolist(),
        "range": [low - 0.3 * (high - low), high + 0.3 * (high - low)] if d == 1 else [-1, 1],
        "curves": [
            {
                "label": label,
                "colour": colour,
                "values": _rounded(y) if d == 1 else None,
                "sizes": np.abs(c).tolist(),
            }
            for label, colour, y, c in lines
        ],
        "maps": _maps(found) if d == 2 else [],
    }


def _maps(found: Picture) -> list[dict[str, Any]]:
    def one(label: str, values: Array, colours: str, limits: tuple[float, float]) -> dict[str, Any]:
        return {
            "label": label,
            "values": _rounded(values),
            "palette": list(palette(colours)[1::5]),
            "limits": list(limits),
        }

    errors = {name: fit.on_grid - found.truth for name, fit in found.methods.items()}
    # One scale for both errors, so that they can be compared.
    largest = max([1e-6, *(float(np.abs(error).max()) for error in errors.values())])
    return [
        one("true function", found.truth, "amount", span(found.truth)),
        *(
            one(_LABELS[name], fit.on_grid, "amount", span(found.truth))
            for name, fit in found.methods.items()
        ),
        *(
            one(f"its error, up to {number_text(np.abs(e).max())}", e, "signed", (-largest, largest))
            for e in errors.values()
        ),
    ]
