"""Find how many runs reach a target, with and without gradients, and which plan is cheapest."""

import argparse

from ..studies import PLUGIN_HELP, Costs, conclusion, load_plugin, plan_runs, plan_table
from ..studies.plotting import solver_note
from .run import named_comparison
from .terminal import progress_bar, show, tell


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="PRESET|STUDY.toml", help="of the kind recovery or rmse")
    parser.add_argument(
        "--target", type=float, help="the probability to reach, or the median RMSE; default: 0.9 or 0.001"
    )
    parser.add_argument(
        "--percentages",
        type=float,
        nargs="+",
        default=[0, 25, 50, 100],
        metavar="G",
        help="default: 0 25 50 100",
    )
    parser.add_argument(
        "--fixed-cost", type=float, default=1.0, help="of a point's gradient, in runs; default: 1, an adjoint"
    )
    parser.add_argument(
        "--derivative-cost", type=float, default=0.0, help="of each derivative; a finite difference costs 1"
    )
    parser.add_argument("--plugin", metavar="FILE.py", help=PLUGIN_HELP)


def execute(options: argparse.Namespace) -> None:
    (label, study), *others = named_comparison(options.study, load_plugin(options.plugin)).items()
    if others:
        tell(f"The file holds several studies. This plan is for the first, {label!r}.")
    costs, needs = Costs(options.fixed_cost, options.derivative_cost), []
    with progress_bar("plan") as progress:
        for percent in options.percentages:
            needs += plan_runs(study, options.target, [percent])
            progress(len(needs) / len(options.percentages))
    show([("table", plan_table(needs, costs, study.d)), ("lead", conclusion(needs, costs, study.d))])
    if doubts := solver_note(study.parts.get("solver", ""), sum(need.uncertified for need in needs)):
        tell(doubts)
