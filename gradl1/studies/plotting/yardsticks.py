"""How good a curve could possibly be: the reference lines of the three main plots."""

import numpy as np

from gradl1_core.theory import gaussian_rows, welch_bound

from ...charts.chart import Trace
from ...charts.looks import DASHED, DOTTED, GREY, Style, style
from ...support import Array
from ..kinds.rmse import RmseStudy
from ..projection import best_term_errors
from .placing import Placed

WELCH = Style("Welch bound", GREY, "", DOTTED, "No matrix of this shape has a lower μ.")
GAUSSIAN = Style(
    "Gaussian 50%",
    GREY,
    "",
    DOTTED,
    "Where a random Gaussian matrix with as many rows recovers half of the targets. A yardstick, not a bound.",
)
BEST_TERMS = Style(
    "best terms",
    GREY,
    "",
    DOTTED,
    "The least error of any expansion in this basis with as many terms as there are rows. Exact ℓ₁ has no more.",
)
SQUARE = Style(
    "rows = M",
    GREY,
    "",
    DASHED,
    "As many equations as terms. An exact fit then magnifies what the basis leaves out, so the error peaks. "
    "σ = cv tames that.",
)


def best_terms_along(study: RmseStudy) -> list[Array]:
    """For each cell, the least error by the number of terms."""
    plain = [study.at(value) if study.sweep.changes_basis else study for value in study.values]
    return [best_term_errors(each.model, each.basis) for each in plain]


def yardsticks(placed: Placed, adaptive: Trace | None) -> tuple[list[Trace], str]:
    """Lines in the colours of the series that they limit, with their legend entries, and words for the note."""
    study, only = placed.study, placed.viewing.only
    names = [name for name in ([only] if only else placed.contrast) if name in placed.rows]
    terms = np.broadcast_to(study.coordinates().get("M", study.terms), study.cells)
    lines: list[tuple[Style, str, Array, Array | None]] = []
    words = ""
    for name in names:
        x, rows = placed.places[name], placed.rows[name]
        if study.kind == "incoherence":
            lines.append((WELCH, name, x, welch_bound(rows, terms)))
        elif study.kind == "recovery":
            needed = gaussian_rows(study.along("s"), terms)
            lines.append((GAUSSIAN, name, _crossings(x, rows - needed), None))
            if np.ptp(needed) == 0:
                words = f" A Gaussian matrix recovers half from {needed[0]:.0f} rows."
        elif study.kind == "rmse":
            lines.append((SQUARE, name, _crossings(x, rows - terms), None))
            if tables := placed.viewing.best_terms:
                least = np.array([table[m] for table, m in zip(tables, np.minimum(rows, terms), strict=True)])
                lines.append((BEST_TERMS, name, x, least))
                words = _on_best_terms(x, least, adaptive)
    lines = [line for line in lines if len(line[2]) and (line[3] is None or np.isfinite(line[3]).any())]
    traces = [Trace(look, np.zeros(0), np.zeros(0)) for look in dict.fromkeys(line[0] for line in lines)]
    return traces + [_line(*line) for line in lines], words


def _line(look: Style, name: str, x: Array, y: Array | None) -> Trace:
    tips = [
        f"{look.label}, for the rows of {style(name).label}: {value:.3g}" for value in (x if y is None else y)
    ]
    return Trace(
        Style("", style(name).colour, dash=look.dash),
        x,
        x if y is None else y,
        faint=True,
        tips=None if y is None else tips,
        entries=(look.label, style(name).label),
        upright=y is None,
    )


def _crossings(x: Array, excess: Array) -> Array:
    """Where ``excess`` passes through zero, by linear interpolation."""
    before = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    share = excess[before] / (excess[before] - excess[before + 1])
    return np.asarray(x[before] + share * (x[before + 1] - x[before]))


def _on_best_terms(x: Array, least: Array, adaptive: Trace | None) -> str:
    if not np.isfinite(least).any():
        return " Where no line is drawn, the best terms' error is rounding, or is not known well."
    passes = adaptive and (adaptive.y < np.interp(adaptive.x, x, least)).any()
    return " Adaptive passes the limit of this basis, as it chooses its own degrees." * bool(passes)
