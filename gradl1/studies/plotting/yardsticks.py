"""How good a curve could possibly be: the reference lines of the three main plots."""

import numpy as np

from gradl1_core.theory import gaussian_rows, welch_bound

from ...charts.chart import Trace
from ...charts.looks import DASHED, DOTTED, GREY, Style
from ...support import Array
from ..kinds.rmse import RmseStudy
from ..layout import layout_of
from ..projection import best_term_errors
from ..rivals import RIVALS
from .curves import Curve, Plot

WELCH = Style(
    "Welch bound", GREY, "", DOTTED, "No matrix of this shape has a lower μ.", "least possible (Welch bound)"
)
GAUSSIAN = Style(
    "Gaussian 50%",
    GREY,
    "",
    DOTTED,
    "Where a random Gaussian matrix with as many rows recovers half of the targets. A yardstick, not a bound.",
    "half, for a random matrix (Gaussian)",
)
BEST_TERMS = Style(
    "best terms",
    GREY,
    "",
    DOTTED,
    "The least error of any expansion in this basis with as many terms as there are rows. Exact ℓ₁ has no more.",
    "least possible (best terms)",
)
SQUARE = Style(
    "rows = M",
    GREY,
    "",
    DASHED,
    "As many equations as terms. An exact fit then magnifies what the basis leaves out, so the error peaks. "
    "σ = cv tames that.",
    "as many rows as terms (rows = M)",
)


def best_terms_along(study: RmseStudy) -> dict[float, Array]:
    """For each value of the sweep, the least error by the number of terms."""
    plain = {value: study.at(value) if study.sweep.changes_basis else study for value in study.values}
    return {value: best_term_errors(each.model, each.basis) for value, each in plain.items()}


def yardsticks(plot: Plot) -> tuple[list[Trace], str]:
    """Lines in the colours of the curves that they limit, with their legend entries, and words for the note."""
    lines: list[tuple[Style, Curve, Array, Array | None]] = []
    words, tables = "", plot.viewing.best_terms if plot.lead.entry is plot.entries[0] else None
    for curve in filter(None, (plot.baseline, plot.lead)):
        study, x = curve.study, curve.places
        rows = layout_of(study).rows[study.series.index(curve.series)]
        terms = np.broadcast_to(study.coordinates().get("M", study.terms), study.cells)
        if study.kind == "incoherence":
            lines.append((WELCH, curve, x, welch_bound(rows, terms)))
        elif study.kind == "recovery":
            needed = gaussian_rows(study.along("s"), terms)
            lines.append((GAUSSIAN, curve, _crossings(x, rows - needed), None))
            if np.ptp(needed) == 0:
                words = f" A Gaussian matrix recovers half from {needed[0]:.0f} rows."
        elif study.kind == "rmse":
            lines.append((SQUARE, curve, _crossings(x, rows - terms), None))
            if tables:
                known = np.isin(study.values, list(tables))  # a refined sweep has more values
                counts = zip(np.array(study.values)[known], np.minimum(rows, terms)[known], strict=True)
                least = np.array([tables[value][count] for value, count in counts])
                lines.append((BEST_TERMS, curve, x[known], least))
                words = _on_best_terms(x[known], least, plot)
    lines = [line for line in lines if len(line[2]) and (line[3] is None or np.isfinite(line[3]).any())]
    traces = [Trace(look, np.zeros(0), np.zeros(0)) for look in dict.fromkeys(line[0] for line in lines)]
    return traces + [_line(*line) for line in lines], words


def _line(look: Style, curve: Curve, x: Array, y: Array | None) -> Trace:
    return Trace(
        Style("", curve.look.colour, dash=look.dash),
        x,
        x if y is None else y,
        faint=True,
        tips=None if y is None else [f"{look.label}, for the rows of {curve.look.label}: {v:.3g}" for v in y],
        entries=(look.label, curve.names[0]),
        upright=y is None,
    )


def _crossings(x: Array, excess: Array) -> Array:
    """Where ``excess`` passes through zero, by linear interpolation."""
    before = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    share = excess[before] / (excess[before] - excess[before + 1])
    return np.asarray(x[before] + share * (x[before + 1] - x[before]))


def _on_best_terms(x: Array, least: Array, plot: Plot) -> str:
    if not np.isfinite(least).any():
        return " Where no line is drawn, the best terms' error is rounding, or is not known well."
    learners = (c for c in plot.curves if c.series.name in RIVALS and RIVALS[c.series.name].chooses_terms)
    passes = any((curve.y < np.interp(curve.x, x, least)).any() for curve in learners)
    return " The adaptive learner can go under the dotted line, as it is not bound to these terms." * passes
