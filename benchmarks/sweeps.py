"""The Overview's three studies beside the first release, which solves every cell from cold."""

import json
import subprocess
import tempfile
from pathlib import Path

from scipy import stats

from tests.processes import ROOT, python, released_copy

from .measure import seconds, table, times

_KINDS = {"incoherence": ("μ", 100), "recovery": ("recovery", 100), "rmse": ("RMSE", 20)}
_SIZES = [{"d": d, "n": n} for d, n in ((3, 20), (6, 5), (6, 8), (10, 4))]
_SINGULAR = [{"family": "hermite"}, {"family": "laguerre"}]
# Both trees run this, with the public names alone. One trial of another seed loads the kernels first.
_SCRIPT = """
import json, sys, time
from gradl1_core import make_study, run_study
kind, settings = json.loads(sys.argv[1])
run_study(make_study(kind, **settings | {"trials": 1, "seed": 1}), workers=1)
start = time.process_time()
run_study(make_study(kind, **settings), workers=1)
print(time.process_time() - start)
"""


def _core_seconds(tree: Path, kind: str, settings: dict[str, object]) -> float:
    arguments = "-c", _SCRIPT, json.dumps([kind, settings])
    with python(*arguments, env={"PYTHONPATH": str(tree)}, cwd=tree, stdout=subprocess.PIPE) as process:
        return float(process.communicate()[0])


def sweeps() -> str:
    rows, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        trees = released_copy(Path(folder)), ROOT
        for settings in _SIZES + _SINGULAR:
            spent = [
                [_core_seconds(tree, kind, settings | {"trials": trials // 4}) for tree in trees]
                for kind, (_, trials) in _KINDS.items()
            ]
            spent.append([sum(each) for each in zip(*spent, strict=True)])
            ratios.append([old / new for old, new in spent])
            name = ", ".join(f"{key} = {value}" for key, value in settings.items())
            rows.append([name, *(f"{seconds(new)}, {times(old / new)}" for old, new in spent)])
    rows.insert(
        len(_SIZES), ["**geometric mean**", *(f"**{times(r)}**" for r in stats.gmean(ratios[: len(_SIZES)]))]
    )
    return table(["settings", *(name for name, _ in _KINDS.values()), "all three"], rows)
