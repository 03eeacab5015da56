"""Run one of the paper's figures, or a study file, and write its rows as CSV or as a plot."""

import argparse
import logging
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path

from gradl1_core.solvers import SOLVERS

from ..studies import (
    PLUGIN_HELP,
    PRESETS,
    Checkpoint,
    Cluster,
    Comparison,
    Parts,
    Results,
    SolvingStudy,
    load_plugin,
    read_study,
    stream_results,
)
from ..studies.plotting import MOST_FRAMES, solver_note
from ..support import InputError, one_of
from .plot_file import PlotFile
from .terminal import check_target, deliver, progress_bar, tell


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", nargs="?", metavar="PRESET|STUDY.toml")
    parser.add_argument("--list", action="store_true", help="name the presets")
    parser.add_argument("--out", metavar="FILE.csv", help="default: print the rows")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves, as .svg, .png, .pdf or .html")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=V1,V2,…",
        help=f"give the HTML a slider for this setting; once or twice, for {MOST_FRAMES} frames at most",
    )
    parser.add_argument("--title", default="", help="the HTML's heading")
    parser.add_argument("--text", default="", help="a paragraph under that heading")
    parser.add_argument("--limits", action="store_true", help="also draw how good a curve could be")
    parser.add_argument("--trials", type=int, metavar="K", help="in place of the study's own number")
    parser.add_argument("--seed", type=int, help="in place of the study's own seed")
    parser.add_argument("--solver", help=f"one of: {', '.join(SOLVERS)}, or of the plugin's")
    parser.add_argument("--plugin", metavar="FILE.py", help=PLUGIN_HELP)
    parser.add_argument("--workers", type=int, help="threads; default: all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the tasks to this Dask scheduler")
    parser.add_argument("--restart", action="store_true", help="discard the checkpoint of an earlier run")


def execute(options: argparse.Namespace) -> None:
    if options.list:
        print("\n".join(f"{name:<11} {preset.title}" for name, preset in PRESETS.items()))
        return
    parts = load_plugin(options.plugin)
    comparison = _comparison(options, parts)
    check_target(options.out, options.study, options.plugin)
    plot = PlotFile(options, comparison, parts)
    found = {label: Results(study) for label, study in comparison.items()}
    with ExitStack() as stack:
        cluster = stack.enter_context(closing(Cluster(options.scheduler))) if options.scheduler else None
        if cluster:  # a lost connection gets our message, without the libraries' tracebacks
            for name in ("tornado.application", "tornado.general", "asyncio"):
                logging.getLogger(name).setLevel(logging.CRITICAL)
        checkpoints = [_checkpoint(options, *numbered) for numbered in enumerate(found.values(), 1)]
        if options.out or not options.vary:
            for results, checkpoint in zip(found.values(), checkpoints, strict=True):
                _complete(results, options.workers, cluster, checkpoint)
        if options.out or not options.plot:
            deliver(comparison.table({label: each.summary() for label, each in found.items()}), options.out)
        plot.write(found.values(), partial(_complete, workers=options.workers, cluster=cluster, quiet=True))
    for checkpoint in filter(None, checkpoints):
        checkpoint.path.unlink(missing_ok=True)
    _comment(options.study, list(found.values()))


def named_comparison(name: str | None, parts: Parts) -> Comparison:
    if name is None:
        raise InputError("Name a preset or a study file. gradl1 run --list names the presets.")
    is_file = name not in PRESETS and (Path(name).suffix or Path(name).exists())
    return Comparison.of(
        read_study(name, parts) if is_file else PRESETS[one_of("preset", name, PRESETS)].study
    )


def _comparison(options: argparse.Namespace, parts: Parts) -> Comparison:
    named = named_comparison(options.study, parts)
    for study in named.values():
        if options.solver and not isinstance(study, SolvingStudy):
            raise InputError(f"A study of {study.kind} solves nothing, so it takes no --solver.")
    changes = {
        key: value for key in ("trials", "seed", "solver") if (value := getattr(options, key)) is not None
    }
    return Comparison(
        {k: replace(study, **parts.resolved(changes)) for k, study in named.items()},
        named.against,
        named.costs,
    )


def _checkpoint(options: argparse.Namespace, number: int, results: Results) -> Checkpoint | None:
    if options.out is None or (Path(options.out).exists() and not Path(options.out).is_file()):
        return None
    path = Path(f"{options.out}{f'.{number}' * (number > 1)}.checkpoint")
    if options.restart:
        path.unlink(missing_ok=True)
    checkpoint = Checkpoint(
        path,
        results,
        sha256(Path(options.plugin).expanduser().read_bytes()).hexdigest() if options.plugin else "",
    )
    if results.progress:
        tell(f"Going on from {path}: {results.progress:.0%} was done.")
    return checkpoint


def _complete(
    results: Results,
    workers: int | None,
    cluster: Cluster | None,
    checkpoint: Checkpoint | None = None,
    quiet: bool = False,
) -> None:
    if cluster and not cluster.threads:
        tell(f"The scheduler has no workers yet. Waiting for one: dask worker {cluster.address}")
    updates = stream_results(
        results,
        cluster.executor if cluster else None,
        max(cluster.threads, 1) if cluster else workers,
        checkpoint.add if checkpoint else lambda block: None,
    )
    with progress_bar(results.study.kind, results.progress, quiet) as show, closing(updates):
        try:
            for _ in updates:
                show(results.progress)
                if checkpoint:
                    checkpoint.add_runs()
                if cluster:
                    cluster.check()
        except Exception:
            if cluster:  # a lost scheduler shows first as cancelled tasks
                cluster.check(patience=2)
            raise
        finally:
            if checkpoint:
                checkpoint.add_runs()


def _comment(name: str, found: list[Results]) -> None:
    counts = Counter[str]()
    for results in found:
        counts[str(results.study.parts.get("solver", ""))] += int(results.summary()["uncertified"].sum())
    if uncertified := counts.pop("", 0):
        tell(
            f"{uncertified:,} results were not certified. They are included, and counted in the column 'uncertified'."
        )
    for solver, failures in counts.items():
        tell(solver_note(solver, failures))
    if name in PRESETS:
        verdict = PRESETS[name].verdict(found[0].study, found[0].rows())
        tell(
            f"Claim: {PRESETS[name].claim}\n{'Borne out' if verdict.holds else 'Not borne out'} here. {verdict.figures}"
        )
