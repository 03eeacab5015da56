"""The uploaded table's first rows, under each column's role."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gradl1.surrogate import INPUT, OUTPUT, PLAIN_ROLES, STATED, Guess, Role

from ..controls import options
from ..settings import LIMITS
from .data_tasks import Upload

#: The first columns are shown, and any doubtful ones beyond them.
_COLUMNS, _ROWS = 130, 4
#: A column may become a derivative of one of this many outputs, those nearest to it.
_NEAR_OUTPUTS = 6


def _code(role: Role) -> str:
    return f"{role.of} by {role.by}" if role.kind == "derivative" else role.kind


def _choices(guesses: Sequence[Guess], column: int) -> dict[str, Role]:
    """The roles that a column can be given, by their values in its control."""
    outputs, inputs = (
        [i for i, guess in enumerate(guesses) if guess.role == role and i != column]
        for role in (OUTPUT, INPUT)
    )
    near = sorted(sorted(outputs, key=lambda output: abs(output - column))[:_NEAR_OUTPUTS])
    slopes = [Role("derivative", of, by) for of in near for by in inputs[: LIMITS.d]]
    return {_code(role): role for role in (*PLAIN_ROLES, *slopes, guesses[column].role)}


def with_role(upload: Upload, column: int, code: str) -> Upload:
    guesses = list(upload.guesses)
    guesses[column] = Guess(_choices(guesses, column)[code], STATED)
    return replace(upload, guesses=tuple(guesses))


def confirmed(upload: Upload) -> Upload:
    return replace(
        upload,
        guesses=tuple(
            Guess(guess.role, "as confirmed") if guess.rival else guess for guess in upload.guesses
        ),
    )


def preview(upload: Upload) -> dict[str, Any]:
    table, guesses = upload.table, upload.guesses
    shown = [k for k, guess in enumerate(guesses) if k < _COLUMNS or guess.rival][: _COLUMNS + 20]
    columns = [
        {
            "key": f"role {k}",
            "name": table.names[k],
            "value": _code(guesses[k].role),
            "options": options({code: role.text(table.names) for code, role in _choices(guesses, k).items()}),
            "reason": guesses[k].reason,
            "doubtful": bool(guesses[k].rival),
        }
        for k in shown
    ]
    rows = [
        [
            table.written[k][i][:40] if k in table.written else "" if np.isnan(row[k]) else f"{row[k]:.6g}"
            for k in shown
        ]
        for i, row in enumerate(table.cells[:_ROWS])
    ]
    return {"columns": columns, "rows": rows}
