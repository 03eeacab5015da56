"""Fit a surrogate to a table of runs, and print its summary."""

import argparse
import sys

from gradl1_core.indices import INDEX_SETS
from gradl1_core.solvers.reweighting import PENALTIES

from ..support import InputError, real_number, write_atomically
from ..surrogate import (
    MAX_TERMS,
    METHODS,
    Options,
    chosen_method,
    curve_for,
    fit_table,
    models_json,
    number_or_word,
    overview,
    report_page,
)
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
        "--max-terms",
        type=int,
        default=MAX_TERMS,
        metavar="M",
        help=f"about the most terms of the blend; default: {MAX_TERMS}",
    )
    parser.add_argument("--workers", type=int, help="threads; default: all cores, up to 4")
    parser.add_argument(
        "--method", choices=METHODS, default="auto", help="the best blend, or the paper's ℓ₁ method"
    )
    l1 = parser.add_argument_group("settings of --method l1")
    l1.add_argument("--degree", type=int, metavar="N", help="default: up to three terms for each row")
    l1.add_argument("--index-set", choices=INDEX_SETS, help="default: total-degree")
    l1.add_argument(
        "--q-norm", type=float, metavar="Q", help="below 1, it drops interactions from the total degree"
    )
    l1.add_argument("--penalty", choices=PENALTIES, help="default: plain")
    l1.add_argument(
        "--sigma", type=number_or_word, help="the residual norm allowed; default: cv, to cross-validate it"
    )


def execute(arguments: argparse.Namespace) -> None:
    for target in (arguments.out, arguments.report):
        check_target(target, arguments.data, arguments.results, arguments.inputs)
    if arguments.out and arguments.out == arguments.report:
        raise InputError("--out and --report name the same file. Choose another name for one.")
    thresholds = [real_number("threshold", value, -1e300) for value in arguments.threshold]
    settings = {key: getattr(arguments, key) for key in ("degree", "index_set", "q_norm", "penalty", "sigma")}
    l1 = chosen_method(arguments.method, **settings)
    options = Options(
        arguments.sampling,
        arguments.derivatives,
        arguments.keep_outliers,
        l1=l1,
        max_terms=arguments.max_terms,
    )
    _, _, prepared = read_runs(arguments, options, sys.stdout)
    with progress_bar("fit") as progress:
        models = fit_table(prepared, options, arguments.workers, progress)
    if arguments.out:
        write_atomically(arguments.out, models_json(list(models)))
    show(overview(models, thresholds))
    if arguments.report:
        curve = curve_for(list(prepared.values()), options)
        write_atomically(arguments.report, report_page(models, thresholds, curve))
        tell(f"Wrote the report to {arguments.report}. It shows the runs' outputs, but not their inputs.")
    saved = f"Saved the model in {arguments.out}. It holds the runs' inputs and outputs, but not their derivatives."
    tell(saved if arguments.out else "Add --out MODEL.json to save the model.")
