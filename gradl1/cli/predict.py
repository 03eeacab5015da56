"""Give a saved model's values and gradients at the points of a table."""

import argparse

from ..surrogate import Surrogates, load_models, predict_table, read_table
from .terminal import check_target, deliver, progress_bar, tell


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.json")
    parser.add_argument("points", metavar="POINTS", help="a table with a column for each input")
    parser.add_argument("--out", metavar="FILE.csv", help="default: print the table")
    parser.add_argument(
        "--interval",
        type=float,
        nargs="?",
        const=0.9,
        metavar="LEVEL",
        help="add the ends of an interval; default: 0.9",
    )


def execute(options: argparse.Namespace) -> None:
    check_target(options.out, options.model, options.points)
    models, points = Surrogates(load_models(options.model)), read_table(options.points)
    with progress_bar("predict", delay=1) as progress:
        table, warnings = predict_table(models, points, options.interval, progress=progress)
    deliver(table, options.out)
    for text in points.notes:
        tell(text)
    for text in warnings:
        tell(f"Warning: {text}")
