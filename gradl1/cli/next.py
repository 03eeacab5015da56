"""Choose further runs, and write them as a table to fill in and append."""

import argparse
import sys

from ..surrogate import Options, as_warning, learning_curve, next_table, paying_line
from .table_reading import declare_runs, read_runs
from .terminal import check_unused, deliver, show, tell


def declare(parser: argparse.ArgumentParser) -> None:
    declare_runs(parser)
    parser.add_argument("--count", "-N", type=int, default=4, help="the number of runs; default: 4")
    parser.add_argument("--out", metavar="FILE.csv", help="default: print the table")
    parser.add_argument("--force", action="store_true", help="overwrite an existing file")


def execute(arguments: argparse.Namespace) -> None:
    check_unused(arguments, arguments.data, arguments.results, arguments.inputs)
    table, guesses, prepared = read_runs(
        arguments, Options(arguments.sampling, arguments.derivatives, arguments.keep_outliers), sys.stderr
    )
    for text in dict.fromkeys(text for data in prepared.values() for text in data.warnings):
        tell(as_warning(text))
    for text in dict.fromkeys(text for data in prepared.values() for text in data.notes):
        tell(text)
    deliver(next_table(table, guesses, prepared, arguments.count), arguments.out)
    show([paying_line(*learning_curve(list(prepared.values())))], sys.stderr)
