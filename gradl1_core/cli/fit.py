"""Fit a surrogate to a table of runs, and print its summary."""

import argparse
from collections.abc import Iterable

from ..checks import InputError, quoted
from ..storage import write_atomically
from ..surrogate.exchange.modelfile import models_json
from ..surrogate.exchange.report import Block, summary
from ..surrogate.exchange.roles import guess_roles, parse_role
from ..surrogate.exchange.workflow import fit_table
from ..tables import read_table
from .terminal import check_target, declare_inputs, inputs_of, progress_bar, tell


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="CSV, TSV, whitespace-separated text or xlsx")
    parser.add_argument("--out", metavar="MODEL.json", help="where to save the model")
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
    parser.add_argument("--workers", type=int, help="threads; default: all cores, up to 4")


def execute(options: argparse.Namespace) -> None:
    check_target(options.out, options.data, options.inputs)
    described, table = inputs_of(options), read_table(options.data)
    roles = guess_roles(table, [each.name for each in described], options.output)
    for correction in options.role:
        name, equals, role = correction.rpartition("=")
        if not equals:
            raise InputError(
                f"Cannot read --role {quoted(correction)}. Write COLUMN=ROLE, such as run=ignore."
            )
        roles[table.find(name.strip())] = parse_role(table, role)
    listed = [[name, role.text(table.names)] for name, role in zip(table.names, roles, strict=True)]
    _print([("table", [["Column", "Role (correct one with --role)"], *listed])])
    with progress_bar("fit") as show:
        models = fit_table(table, roles, described, options.sampling, workers=options.workers, progress=show)
    if options.out:
        write_atomically(options.out, models_json(models))
    for model in models:
        _print(summary(model))
    tell(f"Saved the model in {options.out}." if options.out else "Add --out MODEL.json to save the model.")


def _print(blocks: Iterable[Block]) -> None:
    for kind, content in blocks:
        if kind == "table":
            widths = [max(map(len, column)) for column in zip(*content, strict=True)]
            content = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in content)
        print("\n" * (kind in ("table", "heading")) + content, flush=True)
