"""Reading a wide table and guessing its roles, beside pandas reading it alone."""

import io

import numpy as np
import pandas as pd

from gradl1_core._support.limits import core_limits
from gradl1_core.surrogate.exchange.guessing import guess_roles
from gradl1_core.surrogate.tables import parse_table

from .measure import peak_mb, seconds, table, timed, times


def _row(count: int) -> list[str]:
    x, file = np.random.default_rng(0).uniform(-1, 1, (count, 74)), io.BytesIO()
    names = ["run", *(f"p{k}" for k in range(74)), "cost", *(f"g{k}" for k in range(74))]
    cells = np.column_stack([np.arange(count), x, np.sum(x**2, axis=1), 2 * x])
    np.savetxt(file, cells, "%.10g", ",", header=",".join(names), comments="")
    data = file.getvalue()
    took, found = timed(lambda: parse_table(data, core_limits()))
    theirs = timed(lambda: pd.read_csv(io.BytesIO(data), float_precision="round_trip"))[0]
    guessing, guesses = timed(lambda: guess_roles(found))
    derivatives = sum(guess.role.kind == "derivative" for guess in guesses)
    memory = peak_mb(lambda: parse_table(data, core_limits()))
    sizes = f"{count:,}", f"{len(data) / 1e6:,.0f} MB"
    return [
        *sizes,
        f"{seconds(took)}, {times(took / theirs)} pandas",
        f"{memory:,.0f} MB",
        f"{seconds(guessing)}, {derivatives} of 74",
    ]


def reading() -> str:
    return table(
        ["rows", "file", "reading", "its peak", "guessing, and derivatives found"], map(_row, (10**4, 10**5))
    )
