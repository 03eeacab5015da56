"""Pictures of what the lessons are about."""

import numpy as np

from gradl1.charts import BLUE, GREY, ORANGE, PINK, Chart, Style, Trace, number_text, style
from gradl1.studies import (
    PHI_HAT,
    PHI_TILDE,
    Study,
    legendre_curves,
    nearest_solutions,
    row_and_column_lengths,
)


def balls_chart(tilt: float) -> Chart:
    """The line of all solutions of one equation in two unknowns, and the smallest ball of each norm that touches it."""
    sparse, round_ = nearest_solutions(tilt)
    turn, c1 = np.linspace(0, 2 * np.pi, 121), np.array([-1.6, 1.6])
    diamond, circle = (
        np.abs(sparse).sum() * np.array([[1, 0, -1, 0, 1], [0, 1, 0, -1, 0]]),
        np.hypot(*round_) * np.array([np.cos(turn), np.sin(turn)]),
    )
    traces = [
        Trace(
            Style("all solutions", GREY, definition="Every c on this line fits the one equation."),
            c1,
            1 - tilt * c1,
        ),
        Trace(Style("ℓ₁ ball", BLUE, definition="It first touches the line with a corner."), *diamond),
        Trace(Style("ℓ₂ ball", PINK, definition="It first touches the line off the axes."), *circle),
        Trace(Style("", BLUE, "circle"), sparse[:1], sparse[1:], line=False, size=10),
        Trace(Style("", PINK, "diamond"), round_[:1], round_[1:], line=False, size=10),
    ]
    note = "Least ℓ₁ norm: ({:.2g}, {:.2g}). Least ℓ₂ norm: ({:.2g}, {:.2g}).".format(*sparse, *round_)
    return Chart("c₁", "c₂", traces, x_range=(-1.5, 1.5), y_range=(-1.5, 1.5), note=note)


def swelling_chart(degree: int) -> Chart:
    x, values, slopes, tamed = legendre_curves(degree)
    traces = [
        Trace(
            Style("derivative", PINK, definition="Over its typical size. It swells at the ends."), x, slopes
        ),
        Trace(
            Style("polynomial", BLUE, definition=f"The Legendre polynomial of degree {degree}."), x, values
        ),
        Trace(
            Style("derivative times W", ORANGE, definition="The same after weighting: bounded everywhere."),
            x,
            tamed,
        ),
    ]
    note = (
        f"At the ends the derivative reaches {np.abs(slopes).max():.1f}. "
        f"Times W, it stays within {np.abs(tamed).max():.1f}."
    )
    return Chart("x", "value", traces, x_range=(-1.02, 1.02), note=note)


def length_charts(study: Study) -> dict[str, Chart]:
    """Of the rows and of the columns, before and after W and P."""
    rows, hat_rows, columns, hat_columns = row_and_column_lengths(study)
    charts = {}
    for part, lengths in (("row", (rows, hat_rows)), ("column", (columns, hat_columns))):
        traces = [
            Trace(style(name).called(label)._replace(marker=""), np.arange(1, len(each) + 1), each)
            for name, label, each in zip((PHI_TILDE, PHI_HAT), ("Φ̃ before", "Φ̂ after"), lengths, strict=True)
        ]
        before, after = (number_text(each[-1] / each[0]) for each in lengths)
        finding = f"The longest is {before} times the shortest before, and {after} times after."
        charts[part] = Chart(f"{part}s, shortest first", "length", traces, log_y=True, finding=finding)
    return charts
