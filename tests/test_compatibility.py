"""What programs and files of earlier releases rely on."""

import subprocess

import pandas as pd
import pytest

import gradl1
import gradl1_core
from gradl1.cli import main
from tests.processes import ROOT, python

SAMPLES = ROOT / "tests" / "samples"
RELEASED = """Basis Chebyshev Density Design DirectionalDesign EllipticModel Expansion Hermite InputError Jacobi
Laguerre Legendre SolveResult Study Surrogate SurrogateWarning Surrogates fit load_model load_study make_study
mutual_incoherence next_points plan_runs plot_study run_study sample_points save_model solve_l1 stream_study"""


def printed_by(*arguments):
    with python("-W", "error::DeprecationWarning:__main__", *arguments, stdout=subprocess.PIPE) as process:
        text = process.communicate()[0]
    assert process.returncode == 0
    return text


@pytest.mark.filterwarnings("error")
def test_the_core_still_has_every_name_that_it_exported():
    exec("from gradl1_core import *", scope := {})
    assert {name: scope[name] for name in RELEASED.split()} == {
        name: getattr(gradl1, name) for name in RELEASED.split()
    }
    assert set(RELEASED.split()) <= set(dir(gradl1_core)) and not hasattr(gradl1_core, "fitt")


def test_the_cores_commands_still_run():
    assert printed_by("-m", "gradl1_core.cli", "--version").strip() == gradl1.__version__
    assert printed_by("-m", "gradl1_core.warmup", "incoherence") == ""


def test_the_core_works_without_all_that_stands_on_it():
    script = "import sys, gradl1_core; gradl1_core.solve_l1([[1, 2]], [4]); print(*sys.modules)"
    loaded = {name.partition(".")[0] for name in printed_by("-c", script).split()}
    assert "numba" in loaded
    assert not loaded & {
        "gradl1",
        "pandas",
        "matplotlib",
        "holoviews",
        "bokeh",
        "panel",
        "openpyxl",
        "tqdm",
        "spgl1",
    }


def test_a_checkpoint_of_version_1_goes_on(tmp_path, capsys):
    lines = (SAMPLES / "checkpoint-v1.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "rows.csv.checkpoint").write_text("".join(lines[:2]))  # one of its three trials
    assert main(["run", str(SAMPLES / "study-v1.toml"), "--out", str(tmp_path / "rows.csv")]) == 0
    assert "33% was done" in capsys.readouterr().err
    found, wanted = pd.read_csv(tmp_path / "rows.csv"), pd.read_csv(SAMPLES / "study-v1.csv")
    pd.testing.assert_series_equal(found.estimate, wanted.estimate, rtol=1e-6)
