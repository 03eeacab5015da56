import io
import os
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gradl1 import load_model, load_study, make_study, run_study
from gradl1.cli import main
from gradl1.studies.files import study_snippet, study_toml
from gradl1.studies.kinds import STUDIES
from gradl1.studies.presets import PRESETS

SAMPLES = Path(__file__).parents[1] / "samples"
HEAD = 'version = 1\nkind = "recovery"\n'


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_lists_the_presets(capsys):
    assert main(["run", "--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(PRESETS)


def test_run_writes_the_studys_rows_with_their_settings(capsys):
    assert main(["run", "fig3-left", "--trials", "4", "--seed", "7", "--out", "rows.csv"]) == 0
    rows, wanted = pd.read_csv("rows.csv"), run_study(replace(PRESETS["fig3-left"].study, trials=4, seed=7))
    pd.testing.assert_frame_equal(rows[wanted.columns], wanted, rtol=1e-14, check_dtype=False)
    assert (rows[["seed", "d", "n", "s"]] == [7, 2, 20, 8]).all(axis=None)
    assert set(rows.gradients[rows.series == "gradient-enhanced 50%"]) == {50}
    assert "100%" in capsys.readouterr().err
    assert os.listdir() == ["rows.csv"]


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_file_and_a_snippet_give_the_same_study(kind):
    study = make_study(kind, d=2, n=4, N=7, gradients=33.3, trials=1, seed=5, values=(3, 4))
    Path("study.toml").write_text(study_toml(study))
    scope = {"print": lambda text: None}
    exec(study_snippet(study), scope)
    assert load_study("study.toml") == scope["study"] == study


def test_a_study_file_of_version_1_gives_the_rows_it_always_gave():
    assert main(["run", str(SAMPLES / "study-v1.toml"), "--out", "rows.csv"]) == 0
    wanted = pd.read_csv(SAMPLES / "study-v1.csv")
    wanted.loc[wanted.series.str.startswith("standard"), "gradients"] = 0  # where that release was wrong
    pd.testing.assert_frame_equal(pd.read_csv("rows.csv")[wanted.columns], wanted, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "trails = 3", "'trails'. Did you mean 'trials'?"),
        (HEAD + 'family = "legendr"', "Unknown family 'legendr'"),
        (HEAD + 'd = "two"', "d must be a whole number, not 'two'"),
        (HEAD + "gradients = 101", "gradients = 101 is over the limit of 100"),
        (HEAD + "d = ", "not valid TOML"),
        ('version = 3\nkind = "rmse"', "version = 3 is unknown"),
        (HEAD + "[studies.mine]", "Write: version = 2"),
        ('version = 2\nkind = "rmse"\nstudies = ["a"]', "a table under its label"),
        ('version = 2\nkind = "rmse"\n[studies.a]\n[studies.b]\ns = 3', "in the study 'b': Unknown key"),
        ("version = 2\n[studies.a]\nd = 2", "'kind' is missing"),
        ('version = 2\nkind = "rmse"\nagainst = "price"', "Choose from: rows, cost"),
        ('version = 2\nkind = "rmse"\nagainst = "cost"\naxis = "n"', "Only curves along N"),
        ('version = 2\nkind = "rmse"\nfixed_cost = -1', "fixed_cost = -1 is too small"),
        (HEAD + 'omit = ["phi"]', "Unknown omit 'phi'"),
        ('kind = "rmse"', "'version' is missing"),
    ],
)
def test_a_wrong_key_or_value_is_named_and_the_old_output_stays(text, message, capsys):
    Path("study.toml").write_text(text)
    Path("rows.csv").write_text("old")
    assert main(["run", "study.toml", "--out", "rows.csv"]) == 2
    assert message in capsys.readouterr().err
    assert Path("rows.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run fig3-lef", "Did you mean 'fig3-left'?"),
        ("run missing.toml", "Cannot read missing.toml"),
        ("run fig3-left --out nowhere/rows.csv", "does not exist"),
        ("run fig3-left --trials 0", "trials = 0 is too small"),
        ("fit data.csv --out data.csv", "would overwrite data.csv"),
        ("fit data.csv --input z=normal(0,1)", "no column 'z'"),
        ("fit data.csv --role y=ignore", "No column is an input"),
        ("fit data.csv", "Row 3, column 'x': an input has no value"),
        ("predict data.csv data.csv", "not valid JSON"),
        ("sample", "Describe at least one input"),
        ("sample --input x=normal(0,1) --out data.csv", "may hold results"),
    ],
)
def test_mistakes_get_a_message(arguments, message, capsys):
    Path("data.csv").write_text("x,y\n1,2\n,3\n4,5\n6,7\n")
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_the_loop_from_sample_to_predict(capsys):
    Path("inputs.txt").write_text("# the wing\nmach = uniform(0.3, 0.8)\nalpha = normal(2, 0.5)\n")
    assert main(shlex.split("sample --inputs inputs.txt -N 12 --output cd --output cl --out runs.csv")) == 0
    runs = pd.read_csv("runs.csv")
    assert runs.shape == (12, 8) and runs.iloc[:, 2:].isna().all(axis=None)
    assert sorted((runs.mach - 0.3) // (0.5 / 12)) == list(range(12))
    mach, alpha = runs.mach, runs.alpha
    runs.iloc[:, 2:6] = np.transpose([mach**2 * alpha, 2 * mach * alpha, mach**2, 0.1 * alpha + mach])
    runs.loc[4, "cd"] = np.nan
    runs.rename(columns={"d(cd)/d(alpha)": "slope"}).to_csv("runs.csv", index=False)

    command = "fit runs.csv --inputs inputs.txt --role slope=d(cd)/d(alpha) --out model.json"
    assert main(command.split()) == 0
    printed = capsys.readouterr().out
    for words in (
        "Model of cd",
        "Model of cl",
        "Held-out error",
        "values alone",
        "Total Sobol'",
        "left out: row 6",
    ):
        assert words in printed
    assert load_model("model.json", "cd").validation.derivatives == 22
    assert load_model("model.json", "cl").mean == pytest.approx(0.75)

    Path("points.csv").write_text("ALPHA;Mach\n2,5;0,5\n2;0,9\n")
    assert main(["predict", "model.json", "points.csv"]) == 0
    out, err = capsys.readouterr()
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(out)).iloc[0], [0.5, 2.5, 0.625, 2.5, 0.25, 0.75, 1, 0.1], atol=1e-4
    )
    assert "mach = 0.9, outside [0.3, 0.8]" in err


def test_next_writes_rows_to_append_and_the_report_stands_alone(capsys):
    x = np.random.default_rng(0).random((10, 2))
    runs = pd.DataFrame({"run": range(10), "a": x[:, 0], "<i>b": x[:, 1], "y": np.exp(x[:, 0]) * x[:, 1]})
    runs.to_csv("runs.csv", index=False)
    assert main(["next", "runs.csv", "--count", "3", "--out", "more.csv"]) == 0
    more = pd.read_csv("more.csv")
    assert list(more) == list(runs) and more.notna().sum().tolist() == [0, 3, 3, 0]
    pd.concat([runs, more.assign(y=np.exp(more.a) * more["<i>b"])]).to_csv("runs.csv", index=False)
    assert (
        main(["fit", "runs.csv", "--report", "report.html", "--threshold", "1", "--out", "model.json"]) == 0
    )
    assert "13 runs" in capsys.readouterr().out
    page = Path("report.html").read_text("utf-8")
    assert page.count('src="data:image/svg') == page.count("src=") == 5
    assert "&lt;i&gt;b" in page and "<i>" not in page and "<script" not in page
    assert main(["predict", "model.json", "runs.csv", "--interval", "--out", "band.csv"]) == 0
    band = pd.read_csv("band.csv")
    assert ((band["y low"] < band.y) & (band.y < band["y high"])).all()


def test_plan_names_the_cheapest_plan_for_the_costs(capsys):
    Path("study.toml").write_text(HEAD + "n = 6\ns = 3\ntrials = 20")
    for cost, plan in (("0", "100% gradients"), ("50", "no gradients")):
        assert main(["plan", "study.toml", "--percentages", "0", "100", "--fixed-cost", cost]) == 0
        assert f"Cheapest plan: {plan}" in capsys.readouterr().out


CAPPED = """
import resource, sys
from gradl1_core.cli import main
with open("/proc/self/statm") as file:
    room = int(file.read().split()[0]) * resource.getpagesize() + 500 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (room, room))
sys.exit(min(main(arguments.split()) for arguments in sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_of_the_core_is_refused_just_over_its_value_under_a_memory_cap():
    cases = {
        "d = 201\nn = 1": "limit of 200. The nearest that fits is d = 200",
        "d = 1\nn = 101": "limit of 100. The nearest that fits is n = 100",
        "d = 4\nn = 45": "M = 211,876 terms, over the limit of 200,000. The nearest that fits is n = 44",
        "N = 721501": "over the limit of 4,000 MB. The nearest that fits is N = 721500",
        "trials = 1000000000": "trials = 1000000000 is over the limit",
    }
    for number, settings in enumerate(cases):
        Path(f"{number}.toml").write_text(HEAD + settings)
    with open("big.csv", "wb") as file:
        file.truncate(10**9 + 1)
    commands = [*(f"run {number}.toml" for number in range(len(cases))), "fit big.csv"]
    environment = os.environ | {"PYTHONPATH": str(SAMPLES.parents[1])}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *commands], capture_output=True, text=True, timeout=60, env=environment
    )
    assert done.returncode == 2
    for line, message in zip(done.stderr.splitlines(), [*cases.values(), "limit of 1,000 MB"], strict=True):
        assert message in line
