"""The uploaded table's first rows, under each column's role."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gradl1.support import InputError
from gradl1.surrogate import INPUT, OUTPUT, PLAIN_ROLES, STATED, Guess, Role, Table, parse_role

from ..controls import options
from ..settings import LIMITS
from .data_work import CONFIRMED, Work

#: The first columns are shown, and beyond them the inputs and some doubtful ones.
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


def with_role(work: Work, column: int, role: Role) -> Work:
    guesses = list(work.guesses)
    guesses[column] = Guess(role, STATED)
    return replace(work, guesses=tuple(guesses))


def chosen_role(work: Work, table: Table, key: str, value: str) -> tuple[int, Role]:
    """From a column's control, or from a warning's COLUMN=ROLE. The table may have changed since."""
    if key == "role":
        name, _, text = value.rpartition("=")
        return table.find(name), parse_role(table, text)
    column = table.find(key.removeprefix("role "))
    if not (role := _choices(work.guesses, column).get(value)):
        raise InputError("The columns have changed meanwhile. Choose the role again.")
    return column, role


def confirmed(work: Work) -> Work:
    return replace(
        work, guesses=tuple(Guess(each.role, CONFIRMED) if each.rival else each for each in work.guesses)
    )


def roles_line(table: Table, guesses: Sequence[Guess]) -> str:
    """Every input is named, also in a table that is too wide to see."""
    inputs, outputs = (
        [name for name, each in zip(table.names, guesses, strict=True) if each.role == role]
        for role in (INPUT, OUTPUT)
    )
    named = (
        ", ".join(outputs)
        if len(outputs) <= 12
        else f"{len(outputs):,} columns, from {outputs[0]} to {outputs[-1]}"
    )
    return f"Inputs: {', '.join(inputs) or 'none'}. Outputs: {named or 'none'}."


def preview(table: Table, guesses: Sequence[Guess]) -> dict[str, Any]:
    wanted = [k for k, guess in enumerate(guesses) if k < _COLUMNS or guess.rival or guess.role == INPUT]
    shown = sorted(sorted(wanted, key=lambda k: guesses[k].role != INPUT)[: _COLUMNS + 20])
    columns = [
        {
            "key": f"role {table.names[k]}",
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
