"""Reading a wide table and guessing its roles, beside pandas reading it alone; and how often roles are right."""

import io
from collections import Counter
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd

from components.limits import page_limits
from gradl1 import InputError
from gradl1.support import core_limits
from gradl1.surrogate.exchange.guessing import guess_roles
from gradl1.surrogate.tables import parse_table

from .measure import in_parallel, peak_mb, seconds, table, timed, times
from .role_tables import FRESH, LAYOUTS, role_table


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


def _roles_row(layout: str) -> list[str]:
    count, outcomes = 600 if layout == "clean" else 100, Counter[tuple[bool, bool]]()
    for seed in range(10_000, 10_000 + count):
        frame, roles = role_table(seed, layout, FRESH)
        guesses = guess_roles(parse_table(frame.to_csv(index=False).encode(), core_limits()))
        right = [guess.role.kind for guess in guesses] == [roles[name] for name in frame]
        outcomes[right, any(guess.rival for guess in guesses)] += 1
    order = (True, False), (True, True), (False, True), (False, False)
    return [layout, f"{count:,}", *(f"{outcomes[each] / count:.1%}" for each in order)]


def _awkward_files() -> dict[str, bytes]:
    x, t, wide = np.random.default_rng(0).random((20, 3)), np.linspace(0, 1, 10_997), io.BytesIO()
    series = np.exp(-x[:, :1] * t) * np.sin(x[:, 1:2] + 9 * t) + x[:, 2:]
    np.savetxt(wide, np.column_stack([x, series]), "%.5g", ",")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for _ in range(200_000):
        sheet.append([1, 2])
    book.save(file)
    return {
        "20 rows by 11,000 columns": wide.getvalue(),
        "2,400,000 rows, commas": b"1,2\n" * 2_400_000,
        "1,600,000 rows, semicolons": b"1,5;2\n" * 1_600_000,
        "2,001 rows by 1,000 columns, semicolons": (b"1,5;" * 999 + b"1\n") * 2001,
        "2,400,000 rows, Tecplot": b'VARIABLES="a","y"\n' + b"1 2\n" * 2_400_000,
        "200,000 rows, xlsx": file.getvalue(),
    }


def _upload_row(name: str, data: bytes) -> list[str]:
    def upload() -> str:
        with suppress(InputError):
            guesses = guess_roles(parse_table(data, page_limits()))
            return f"{sum(guess.role.kind == 'output' for guess in guesses):,} outputs"
        return "refused"

    took, outcome = timed(upload)
    return [name, f"{len(data) / 1e6:.1f} MB", outcome, seconds(took), f"{peak_mb(upload):,.0f} MB"]


def reading() -> str:
    speeds = ["rows", "file", "reading", "its peak", "guessing, and derivatives found"]
    uploads = ["under the page's limits", "file", "outcome", "time", "peak"]
    roles = [
        "layout",
        "tables",
        "right",
        "right, with a warning",
        "wrong, with a warning",
        "wrong, without one",
    ]
    return "\n\n".join(
        [
            table(speeds, map(_row, (10**4, 10**5))),
            table(uploads, (_upload_row(*each) for each in _awkward_files().items())),
            table(roles, in_parallel(_roles_row, LAYOUTS)),
        ]
    )
