"""Tables that are laid out to mislead, through the command."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from gradl1 import load_model
from gradl1.cli import fit as fit_command
from gradl1.cli import main
from gradl1.cli.terminal import as_flag
from gradl1.surrogate import Surrogates, load_models, predict_table, read_table, worded

A, B, C = (1 + np.random.default_rng(3).random((3, 24))).round(5)
GAP, LOAD = (1 + qmc.LatinHypercube(2, rng=1).random(30)).round(5).T
SAG = GAP**2 + GAP * LOAD
ANGLE, REYNOLDS = np.reshape(np.meshgrid(np.arange(-4, 12, 2), [1e5, 3e5, 1e6]), (2, -1))
LIFT = 0.3 + 0.02 * ANGLE * np.log10(REYNOLDS)
POLAR = {"angle": ANGLE, "lift": LIFT, "drag": 0.3 / REYNOLDS**0.2 + 0.02 * LIFT**2, "reynolds": REYNOLDS}


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """Gives all that the command prints for a table, which is text or columns."""
    monkeypatch.chdir(tmp_path)

    def run(table, *options, status=0):
        text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
        Path("runs.csv").write_text(text)
        assert main(["fit", "runs.csv", "--out", "model.json", "--workers", "1", *options]) == status
        return "".join(capsys.readouterr())

    return run


@pytest.fixture
def read(fit, monkeypatch):
    """As ``fit``, but it ends where the fit would start. It gives the roles, and the first output's runs."""
    prepared = []

    def interrupt(outputs, *_):
        prepared[:] = outputs.values()
        raise KeyboardInterrupt

    def run(table, *options):
        lines = fit(table, *options, status=130).split("Why\n")[1].splitlines()
        roles = [match[1] for line in lines if (match := re.match(r"\w\S*  +([a-z]\S+)  ", line))]
        return " ".join(roles), replace(
            prepared[0], warnings=[worded(each, as_flag) for each in prepared[0].warnings]
        )

    monkeypatch.setattr(fit_command, "fit_table", interrupt)
    return run


LAYOUTS = {
    "a tied input": (
        {"front": A, "back": A, "length": B, "force": C, "mass": A * B, "sag": C * B**3 / A**3},
        "input ignore input input output output",
    ),
    "a copy as the last input": ({"a": A, "b": B, "twin": A, "sag": A * B}, "input input ignore output"),
    "levels after the outputs": (POLAR, "input output output input"),
    "a random input after the output": (
        {"a": A, "b": B, "sag": A * B**2 / C, "c": C},
        "input input output input",
    ),
    "an input between outputs": (
        {"gap": GAP, "sag": SAG, "load": LOAD, "work": SAG * LOAD},
        "input output input output",
    ),
    "the output first": ({"sag": A * B / C, "a": A, "b": B, "c": C}, "output input input input"),
    "a height named y0": (
        {"y0": A, "v0": 10 * B, "angle": C / 2, "apex": A + (10 * B * np.sin(C / 2)) ** 2 / 19.62},
        "input input input output",
    ),
    "a force named F, last": ({"a": A, "b": B, "sag": C * A**2 / B, "F": C}, "input input output input"),
    "a constant after the output": ({"a": A, "b": B, "sag": A / B, "g": 9.81}, "input input output output"),
    "a constant output": ({"a": A, "b": B, "sag": 1.0}, "input input output"),
}
#: In a product of a few random runs, each column is a function of the others, and only correlations tell them apart.
OPEN_TO_DOUBT = ("a random input after the output", "the output first", "a force named F, last")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_input_vanishes(layout, read):
    roles, data = read(LAYOUTS[layout][0])
    assert roles == LAYOUTS[layout][1]
    assert layout in OPEN_TO_DOUBT or not data.warnings


def test_a_tied_column_is_named_and_the_inputs_after_it_stay(read):
    assert "back (a copy of front)" in " ".join(read(LAYOUTS["a tied input"][0])[1].notes)
    roles, data = read({"radius": A, "diameter": 2 * A, "length": B, "mass": A**2 * B})
    assert roles == "input ignore input output" and '--role "diameter=output"' in " ".join(data.warnings)
    roles, data = read({"w": A, "h": B, "area": A * B, "length": C, "sag": C**3 / (A * B**3)})
    assert roles == "input input output input output" and '--role "area=ignore"' in data.warnings[0]


def test_what_three_runs_cannot_settle_gets_a_warning(read):
    roles, data = read(
        {"F": A[:3], "b": B[:3], "y0": C[:3], "sag": SAG[:3]},
        "--input",
        "b=uniform(1, 2)",
        "--input",
        "F=uniform(1, 2)",
    )
    assert roles == "input input output output" and '--role "y0=input"' in data.warnings[0]


def test_with_an_output_stated_every_other_column_of_numbers_is_used_or_named(read, fit):
    table = {"run": range(24), "Versuch": range(1, 25), **POLAR, "again": ANGLE}
    roles, data = read(table, "--output", "lift")
    assert roles == "ignore ignore input output ignore input ignore"
    assert data.varying_names == ["angle", "reynolds"]
    assert re.findall(r'--role "(\w+)=input"', " ".join(data.warnings)) == ["Versuch", "drag", "again"]
    assert not read(POLAR, "--output", "lift", "--role", "drag=ignore")[1].warnings
    many = {"a": A, "b": B} | {f"u{k}": A**k * B for k in range(1, 12)}
    named = " ".join(read(many, "--output", "u1")[1].warnings)
    assert all(re.search(rf"\bu{k}\b", named) for k in range(2, 12))


@pytest.mark.parametrize("code", ["-1", "-9.99e2", "1.797e308"])
def test_a_stated_failure_code_marks_failed_runs(code, fit):
    failed = GAP + LOAD > 3.3
    printed = fit({"gap": GAP, "load": LOAD, "sag": np.where(failed, float(code), SAG)}, "--missing", code)
    assert f"{failed.sum()} of 30 runs have no value" in printed
    np.testing.assert_allclose(np.sort(load_model("model.json").validation.actual), np.sort(SAG[~failed]))


def test_a_missing_value_is_none_in_an_input(read, fit):
    a, b = np.reshape(np.meshgrid([-1, 0, 1], [-1, 0, 1, 2]), (2, -1))
    table = {"a": a, "b": b, "y": 5.0 + a * b}
    table["y"][-1] = -1
    data = read(table | {"dy/da": np.where(b == 2, -1, b + 0.5)}, "--missing", "-1")[1]
    assert len(data.runs) == 11 and np.isfinite(data.runs.gradients).sum() == 9
    data = read({"gap": [-999, *GAP[1:]], "load": LOAD, "sag": SAG}, "--missing", "-999")[1]
    assert "fitted there as a number: gap" in data.warnings[0]
    assert "must be a number" in fit(table, "--missing", "crashed", status=2)


@pytest.mark.parametrize("label", ["hull {}", "{}", "{}.5", "{0}{1}"])
def test_a_column_of_labels_states_the_groups(label, read):
    design, speed = np.divmod(np.arange(24), 4)
    hulls = [label.format(k, "b" if k == 5 else "") for k in design]
    roles, data = read({"hull": hulls, "a": A, "speed": speed, "drag": A * speed}, "--role", "hull=group")
    assert roles == "group input input output"
    assert data.runs.designs.ravel().tolist() == design.tolist()


def test_a_run_without_its_group_is_named_and_a_number_of_designs_is_no_input(read, fit):
    design, speed = np.divmod(np.arange(24), 4)
    table = {"hull": design, "a": A[design], "b": B[design], "speed": speed, "drag": (A * B)[design] * speed}
    roles, data = read(table)
    assert roles == "group input input input output" and '--role "hull=input"' in data.warnings[0]
    table["hull"] = [f"H{k}" if row != 2 else "" for row, k in enumerate(design)]
    assert '--role "hull=group"' in read(table)[1].warnings[0]
    assert "Row 4, column 'hull': the run has no group" in fit(table, "--role", "hull=group", status=2)


ROWS = pd.DataFrame({"gap": GAP, "load": LOAD, "sag": SAG}).to_csv(index=False)


@pytest.mark.parametrize(
    ("preamble", "skipped"),
    [
        ('"Sweep results"\n"min","max","min","max"\n"-16","16","-16","16"\n', "rows 1, 2, 3"),
        ("start,stop,step\n0,1,0.1\n", "rows 1, 2"),
        ("30,3\n", "row 1"),
        ("".join(f"setting {k},{k},{k / 2}\n" for k in range(1, 9)), "rows 1, 2, 3, 4, 5, 6, 7, 8"),
    ],
)
def test_numbers_above_the_header_are_skipped_with_a_note(preamble, skipped, read):
    data = read(preamble + ROWS)[1]
    assert (data.varying_names, len(data.runs), data.warnings) == (["gap", "load"], 30, [])
    assert f"skipped: {skipped}." in data.notes[0]


def test_words_among_the_runs_are_no_header(fit):
    lines = ROWS.splitlines()
    printed = fit("\n".join([*lines[:6], "solver,crashed,here", *lines[6:]]), status=2)
    assert "Row 7, column" in printed


@pytest.mark.parametrize(
    ("header", "first", "separator"),
    [
        ("gap,load,sag", GAP, ","),
        ("gap load sag", GAP, " "),
        ("rpm;load;sag", 1000 + 50 * np.arange(30), ";"),
        ("gap,load", GAP, ","),
        ("gap,load,sag,work,cost", GAP, ","),
    ],
)
def test_a_header_that_does_not_fit_is_blamed(header, first, separator, fit):
    rows = pd.DataFrame({0: first, 1: LOAD, 2: SAG, 3: 2 * SAG}).to_csv(
        sep=separator, index=False, header=False
    )
    printed = fit(f"{header}\n{rows}", status=2)
    assert f"The header has {header.count(separator) + 1} names, but every row has 4 numbers" in printed
    assert "decimal" not in printed


@pytest.mark.parametrize(
    "lines",
    [
        "gap 1 2 geometry\nspan 1 2 geometry\nload 1 2 loading",
        "GAP;1,0;2;geometry;unif\nspan;1;2;geometry\nload;1;2;loading;;",
    ],
)
def test_salibs_groups_get_their_indices(lines, fit):
    Path("inputs.txt").write_text(lines)
    printed = fit({"gap": A, "span": B, "load": C, "sag": A + B + 2 * C}, "--inputs", "inputs.txt")
    assert re.search(r"geometry +gap, span +0\.333", printed) and re.search(r"loading +load +0\.666", printed)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("gap 1.5 0.2 norm", "a group or NA, and a distribution"),
        ("gap 1 2 0.5", "a group or NA, and a distribution"),
        ("gap 1 2 NA unif old", "a group or NA, and a distribution"),
        ("# to do", "describes no input"),
    ],
)
def test_nothing_in_a_file_of_inputs_is_ignored(lines, message, fit):
    Path("inputs.txt").write_text(lines)
    assert message in fit(ROWS, "--inputs", "inputs.txt", status=2)


def _resonances():
    shapes = 1 + np.random.default_rng(1).random((10, 2)).round(2)
    width, gap, frequency = np.transpose([(*shape, f) for shape in shapes for f in range(1, 21)])
    peak = 1 / np.hypot(frequency - 7 * width * gap, 0.05)
    return {"width": width, "gap": gap, "f": frequency, "peak": peak, "loss": np.sin(9 * frequency * gap)}


def _adjoint(d, noise, computed):
    rng = np.random.default_rng(d)
    x, a = rng.uniform(-1e-5, 1e-5, (100, d)), rng.standard_normal(d)
    slopes = a * (1 + 0.3 * rng.standard_normal(x.shape)) * (rng.random((100, 1)) < computed)
    y = x @ a + noise * (x @ a).std() * rng.standard_normal(100)
    return {f"c{chr(97 + k % 26)}{chr(97 + k // 26)}": each for k, each in enumerate([*x.T, y, *slopes.T])}


@pytest.mark.parametrize(
    ("table", "inputs", "outputs"),
    [
        (_resonances(), 3, 2),
        ({"gap": GAP, "load": LOAD, "a": np.exp(2 * np.sin(40 * SAG)), "b": np.tan(50 * GAP)}, 2, 2),
        (_adjoint(20, 3, 1), 20, 1),
        (_adjoint(5, 0, 0.3), 5, 1),
    ],
    ids=["resonances in a sweep", "rough outputs", "a noisy value", "gradients that are mostly zeros"],
)
def test_a_usual_layout_is_left_only_on_evidence(table, inputs, outputs, read):
    kinds = [role.split("(")[0] for role in read(table)[0].split()]
    assert kinds == ["input"] * inputs + ["output"] * outputs + ["d"] * (len(table) - inputs - outputs)


def test_labels_with_a_dot_are_no_input_but_halved_steps_are(read):
    labels = [f"{k // 20}.{k % 20 + 1}" * (k != 3) for k in range(30)]
    assert read({"Design": labels, "gap": GAP, "sag": GAP**3})[0] == "ignore input output"
    assert read({"h": [0.5, 0.25, 0.125], "error": [4, 1, 0.3]})[0] == "input output"


def test_every_input_of_a_wide_table_is_shown(read):
    x = np.random.default_rng(0).random((5, 70))
    stated = [f"--role=p{k}=input" for k in range(70)]
    assert (
        read({f"p{k}": z for k, z in enumerate(x.T)} | {"y": x.sum(axis=1)}, *stated)[0].count("input") == 70
    )


def test_a_design_and_its_results_come_in_two_files(read, fit):
    design = pd.DataFrame({"run": range(24), "a": A, "b": B})
    np.savetxt("y.txt", np.where(np.arange(24) < 2, np.nan, np.sin(99 * A)))
    roles, data = read(design, "--results", "y.txt")
    assert (
        roles == "ignore input input"
        and len(data.runs) == 22
        and "2 of runs.csv (1 of y.txt)" in data.warnings[0]
    )
    assert "has 20 rows, but there are 24" in fit(design[:20], "--results", "y.txt", status=2)
    design.assign(y=C)[["run", "y"]][::-1].to_csv("y.csv", index=False)
    assert "Row 2 of y.csv, column 'run': the design has another" in fit(
        design, "--results", "y.csv", status=2
    )
    pd.DataFrame({"run": range(9001, 9025), "y": C}).to_csv("y.csv", index=False)
    assert "the design has another" in fit(
        design.assign(run=range(9000, 9024)), "--results", "y.csv", status=2
    )


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.npz", lambda path: np.savez(path, x=A), "a NumPy file. Load its arrays in Python"),
        ("a.npy", lambda path: np.save(path, A), "a NumPy file"),
        ("a.csv.zip", pd.Series(A).to_csv, "an archive"),
        ("a.csv.gz", pd.Series(A).to_csv, "an archive"),
    ],
)
def test_another_kind_of_file_is_named(name, write, message, tmp_path, capsys):
    write(tmp_path / name)
    assert main(["fit", str(tmp_path / name)]) == 2 and message in capsys.readouterr().err


def test_predictions_keep_the_points_labels_and_report_progress(tmp_path, capsys):
    model, shares = load_model(path := Path(__file__).parents[1] / "samples" / "model-v2.json"), []
    points = {each.name: each.at_share(np.linspace(0.2, 0.8, 2500)) for each in model.inputs}
    labels = {
        "case": [f"=c{k}" for k in range(2500)],
        "part": [f"{k:05}" for k in range(2500)],
        "run": range(2500),
    }
    pd.DataFrame(labels | points).to_csv(tmp_path / "points.csv", index=False)
    assert main(["predict", str(path), str(tmp_path / "points.csv")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].endswith(",case,part,run") and lines[-1].endswith(",'=c2499,02499,2499")
    predict_table(Surrogates(load_models(path)), read_table(tmp_path / "points.csv"), progress=shares.append)
    assert shares == [0.8, 1]
