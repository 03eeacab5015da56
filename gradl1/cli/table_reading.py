"""What ``fit`` and ``next`` share: a table of runs, with its roles."""

import argparse
import re
from dataclasses import replace
from typing import TextIO

from ..support import InputError, quoted
from ..surrogate import (
    INPUT,
    UNITS,
    Guess,
    Options,
    Prepared,
    Table,
    beside,
    describe,
    described_inputs,
    from_file,
    guess_roles,
    limits_for_runs,
    missing_values,
    parse_role,
    prepare_table,
    read_table,
)
from .terminal import declare_inputs, input_lines, show

#: Of a wider table's roles, the first and last are printed, as many doubtful ones, and every input.
_MOST_ROLES = 60


def declare_runs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="CSV, TSV, whitespace-separated text, Tecplot text or xlsx"
    )
    parser.add_argument(
        "--results",
        metavar="FILE",
        help="the outputs, a row for each of DATA's, if DATA has the inputs alone",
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
        help="correct a column's role: input, output, group, ignore or d(OUTPUT)/d(INPUT)",
    )
    parser.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="a number that stands for no result in the outputs and derivatives, such as -1",
    )
    parser.add_argument(
        "--keep-outliers", action="store_true", help="keep entries that contradict the other runs"
    )
    # Otherwise argparse takes -1e30 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    units = "; ".join(f"{name}: {text}" for name, (text, _) in UNITS.items())
    parser.add_argument("--derivatives", choices=UNITS, default="physical", help=f"what they are by. {units}")


def read_runs(
    arguments: argparse.Namespace, options: Options, file: TextIO
) -> tuple[Table, list[Guess], dict[str, Prepared]]:
    """Prints the roles to ``file`` before anything can be wrong with them."""
    described, input_groups = describe(input_lines(arguments))
    if arguments.inputs and len(described) <= len(described_inputs(arguments.input)):
        raise InputError(f"{arguments.inputs} describes no input. Write one a line: mach = uniform(0.3, 0.8)")
    missing, stated = missing_values(arguments.missing), {}
    table = read_table(arguments.data, limits_for_runs(options.limits))
    if arguments.results:
        results = read_table(arguments.results, limits_for_runs(options.limits))
        table = beside(from_file(table, arguments.data), from_file(results, arguments.results))
    table = replace(table.headed([each.name for each in described]), missing=missing)
    for correction in arguments.role:
        name, equals, role = correction.rpartition("=")
        if not equals:
            raise InputError(
                f"Cannot read --role {quoted(correction)}. Write COLUMN=ROLE, such as run=ignore."
            )
        stated[table.find(name.strip())] = parse_role(table, role)
    guesses = guess_roles(table, [each.name for each in described], arguments.output, stated)
    doubtful = [k for k, guess in enumerate(guesses) if guess.rival][:_MOST_ROLES]
    listed = [
        [name, guess.role.text(table.names), "doubtful: " * bool(guess.rival) + guess.reason]
        for k, (name, guess) in enumerate(zip(table.names, guesses, strict=True))
        if k in doubtful or guess.role == INPUT or min(k, len(guesses) - 1 - k) < _MOST_ROLES // 2
    ]
    hidden = [[f"{len(guesses) - len(listed):,} others", "none is an input", ""]] * (
        len(listed) < len(guesses)
    )
    show([("table", [["Column", "Role (correct one with --role)", "Why"], *listed, *hidden])], file)
    return table, guesses, prepare_table(table, guesses, described, options, input_groups)
