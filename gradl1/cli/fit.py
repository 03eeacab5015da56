"""Fit a surrogate to a table of runs, and print its summary."""

import argparse
import sys

from ..support import InputError, real_number, write_atomically
from ..surrogate import Options, fit_table, learning_curve, models_json, overview, report_page
from .table_reading import declare_runs, read_runs
from .terminal import check_target, progress_bar, show, tell


def declare(parser: argparse.ArgumentParser) -> None:
    declare_runs(parser)
    parser.add_argument("--out", metavar="MODEL.json", help="where to save the model")
    parser.add_argument(
        "--report", metavar="FILE.html", help="where to write a page with the summary and plots"
    )
    parser.add_argument(
        "--threshold",
        action="append",
        default=[],
        type=float,
        metavar="VALUE",
        help="give the probability of exceeding it",
    )
    parser.add_argument(
        "--keep-outliers", action="store_true", help="keep entries that contradict the other runs"
    )
    parser.add_argument("--workers", type=int, help="threads; default: all cores, up to 4")


def execute(arguments: argparse.Namespace) -> None:
    for target in (arguments.out, arguments.report):
        check_target(target, arguments.data, arguments.inputs)
    if arguments.out and arguments.out == arguments.report:
        raise InputError("--out and --report name the same file. Choose another name for one.")
    thresholds = [real_number("threshold", value, -1e300) for value in arguments.threshold]
    options = Options(arguments.sampling, arguments.derivatives, arguments.keep_outliers)
    _, _, prepared = read_runs(arguments, options, sys.stdout)
    with progress_bar("fit") as progress:
        models = fit_table(prepared, options, arguments.workers, progress)
    if arguments.out:
        write_atomically(arguments.out, models_json(list(models)))
    show(overview(models, thresholds))
    if arguments.report:
        curve = (
            learning_curve(list(prepared.values())) if any(data.scale for data in prepared.values()) else None
        )
        write_atomically(arguments.report, report_page(models, thresholds, curve))
        tell(f"Wrote the report to {arguments.report}. It shows the runs' outputs, but not their inputs.")
    saved = f"Saved the model in {arguments.out}. It holds the runs' inputs and outputs, but not their derivatives."
    tell(saved if arguments.out else "Add --out MODEL.json to save the model.")
