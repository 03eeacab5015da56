"""What ``fit`` and ``next`` share: a table of runs, with its roles."""

import argparse
from typing import TextIO

from .._support.checks import InputError, quoted
from ..surrogate.derivative_units import UNITS
from ..surrogate.exchange.guessing import Guess, guess_roles
from ..surrogate.exchange.roles import parse_role
from ..surrogate.exchange.workflow import prepare_table
from ..surrogate.preparation import Options, Prepared
from ..surrogate.tables import Table, read_table
from .terminal import declare_inputs, inputs_of, show

#: Of a wider table's roles, the first and last are printed, and every doubtful one.
_MOST_ROLES = 60


def declare_runs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="CSV, TSV, whitespace-separated text, Tecplot text or xlsx"
    )
    declare_inputs(parser)
    parser.add_argument(
        "--output", action="append", default=[], metavar="NAME", help="a column to fit; default: all outputs"
    )
    parser.add_argument(
        "--role",
        action="append",
        default=[],
        metavar="COLUMN=ROLE",
        help="correct a column's role: input, output, ignore or d(OUTPUT)/d(INPUT)",
    )
    units = "; ".join(f"{name}: {text}" for name, (text, _) in UNITS.items())
    parser.add_argument("--derivatives", choices=UNITS, default="physical", help=f"what they are by. {units}")


def read_runs(
    arguments: argparse.Namespace, options: Options, file: TextIO
) -> tuple[Table, list[Guess], dict[str, Prepared]]:
    """Prints the roles to ``file`` before anything can be wrong with them."""
    described = inputs_of(arguments)
    table, stated = read_table(arguments.data).headed([each.name for each in described]), {}
    for correction in arguments.role:
        name, equals, role = correction.rpartition("=")
        if not equals:
            raise InputError(
                f"Cannot read --role {quoted(correction)}. Write COLUMN=ROLE, such as run=ignore."
            )
        stated[table.find(name.strip())] = parse_role(table, role)
    guesses = guess_roles(table, [each.name for each in described], arguments.output, stated)
    listed = [
        [name, guess.role.text(table.names), "doubtful: " * bool(guess.rival) + guess.reason]
        for k, (name, guess) in enumerate(zip(table.names, guesses, strict=True))
        if guess.rival or min(k, len(guesses) - 1 - k) < _MOST_ROLES // 2
    ]
    hidden = [[f"and {len(guesses) - len(listed):,} more", "", ""]] * (len(listed) < len(guesses))
    show([("table", [["Column", "Role (correct one with --role)", "Why"], *listed, *hidden])], file)
    return table, guesses, prepare_table(table, guesses, described, options)
