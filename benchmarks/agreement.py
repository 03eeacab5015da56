"""``python -m benchmarks.agreement COMMIT [SEED]`` runs random studies here and in an earlier commit."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tests.processes import ROOT, python, released_copy

_STUDIES = 200
_AXES = {
    "incoherence": ["N", "n", "M", "d", "gradients"],
    "recovery": ["N", "N", "n", "d", "gradients", "noise", "s"],
    "rmse": ["N", "N", "n", "d", "gradients", "noise"],
}
_KINDS = [*_AXES, *_AXES, "recovery", "rmse", "phase", "pde", "coherence", "nullspace", "guarantee"]
_METHODS = ["standard", "gradient-enhanced", "standard-double"]
# Both trees run this, with the names that every release exports. A refusal must be the same too.
_SCRIPT = """
import json, sys
from gradl1_core import InputError, make_study, run_study
answers = []
for kind, settings in json.load(sys.stdin):
    try:
        answers.append(run_study(make_study(kind, **settings), workers=1).to_dict("list"))
    except InputError as error:
        answers.append({"refused": [str(error)]})
print(json.dumps(answers))
"""


def random_study(rng: np.random.Generator) -> tuple[str, dict[str, Any]]:
    def pick(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    kind, d = pick(*_KINDS), pick(1, 2, 2, 2, 3, 5)
    settings = {
        "family": pick("legendre", "legendre", "chebyshev", "jacobi", "hermite", "laguerre", "truncnorm"),
        "d": d,
        "n": int(rng.integers(3, {1: 25, 2: 19, 3: 8, 5: 5}[d])),
        "N": int(rng.integers(5, 40)),
        "gradients": pick(0, 20, 35, 50, 100, 100),
        "sampling": pick("auto", "auto", "natural", "christoffel"),
        "sequence": pick("random", "random", "halton", "sobol"),
        "measurement": pick("partials", "partials", "partials", "scattered", "directional", "independent"),
        "use_w": pick(True, True, True, False),
        "use_p": pick(True, True, True, False),
        "trials": 3,
        "seed": int(rng.integers(1000)),
    }
    if kind in ("pde", "coherence"):
        settings |= {"measurement": pick("partials", "scattered")}
    if kind == "pde":
        settings |= {"family": "legendre", "d": min(d, 3), "n": min(settings["n"], 6)}
    if settings["family"] == "jacobi":
        settings |= {"alpha": pick(0.5, 2), "beta": pick(0, 1)}
    if settings["family"] == "truncnorm" and settings["measurement"] in ("partials", "scattered"):
        settings |= {"preconditioner": pick("diagonal", "full")}
    if kind in _AXES:
        settings |= {"axis": pick(*_AXES[kind])}
    if kind in ("recovery", "rmse", "phase", "pde", "guarantee"):
        settings |= pick(
            {}, {}, {}, {"noise": 1e-4, "gradient_noise": 1e-3}, {"sigma": "cv"}, {"sigma": 0.01}
        )
        settings |= {"penalty": pick("plain", "plain", "plain", "weighted", "reweighted", "both")}
        settings |= pick({}, {}, {"percentages": [10, 60]})
    if kind in ("recovery", "phase"):
        settings |= {"s": int(rng.integers(1, 5))}
    if kind == "phase":
        settings |= pick({"levels": [1, 2, 4]}, {"versus": "gradients", "levels": [0, 30, 100]})
    if kind == "rmse":
        settings |= {"function": pick("f1", "f2", "f3", "runge")}
    if kind in ("recovery", "rmse") and settings["axis"] == "N":
        rival = {"methods": [*_METHODS, pick("least-squares", "adaptive")]}
        settings |= pick(
            {}, {}, {}, *({"values": [6, 14], **more} for more in (rival, {"solver": pick("highs", "spgl1")}))
        )
    return kind, settings


def rows_in(tree: Path, studies: list[Any]) -> list[dict[str, list[Any]]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with python("-c", _SCRIPT, env={"PYTHONPATH": str(tree)}, cwd=tree, **pipes) as process:
        return json.loads(process.communicate(json.dumps(studies))[0])


def differing_columns(old: dict[str, list[Any]], new: dict[str, list[Any]]) -> list[str]:
    def agree(before: list[Any], after: list[Any]) -> bool:
        if len(before) == len(after) and isinstance(before[0], float):
            return bool(np.allclose(before, after, rtol=1e-9, atol=1e-12))
        return before == after

    return (
        [name for name in old if not agree(old[name], new[name])] if list(old) == list(new) else ["columns"]
    )


def report(studies: list[Any], old: list[Any], new: list[Any]) -> str:
    lines = [
        f"{study} differs in {', '.join(columns)}"
        for study, *rows in zip(studies, old, new, strict=True)
        if (columns := differing_columns(*rows))
    ]
    rows, refused = sum(len(each.get("series", ())) for each in old), sum("refused" in each for each in old)
    return "\n".join(
        [
            *lines,
            f"{len(lines)} of {len(studies)} studies differ. They have {rows:,} rows; {refused} were refused.",
        ]
    )


def main(commit: str, seed: str = "0") -> None:
    rng = np.random.default_rng(int(seed))
    studies = [random_study(rng) for _ in range(_STUDIES)]
    with tempfile.TemporaryDirectory() as folder:
        old = rows_in(released_copy(Path(folder), commit), studies)
    print(report(studies, old, rows_in(ROOT, studies)))


if __name__ == "__main__":
    main(*sys.argv[1:])
