"""Write the points at which to run your simulator, with empty columns for its results."""

import argparse

from ..surrogate import described_inputs, sample_table
from .terminal import check_unused, declare_inputs, deliver, input_lines


def declare(parser: argparse.ArgumentParser) -> None:
    declare_inputs(parser)
    parser.add_argument("-N", "--points", type=int, default=20, help="the number of runs; default: 20")
    parser.add_argument("--output", action="append", metavar="NAME", help="an output's name; default: y")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", metavar="FILE.csv", help="default: print the table")
    parser.add_argument("--force", action="store_true", help="overwrite an existing file")


def execute(options: argparse.Namespace) -> None:
    check_unused(options, options.inputs)
    inputs = described_inputs(input_lines(options))
    table = sample_table(inputs, options.points, options.output or ["y"], options.sampling, options.seed)
    deliver(table, options.out)
