"""Plots that leave the server."""

import subprocess
import sys

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.colors import to_hex

from components.views.handout import handout_html
from gradl1 import InputError, make_study, plot_study, run_study
from gradl1.charts.chart import Chart
from gradl1.charts.drawing import Gallery
from gradl1.charts.translation import holoviews
from gradl1.cli import main
from gradl1.studies.kinds import STUDIES
from gradl1.studies.plotting import HandoutFrame, Slider
from tests.processes import ROOT
from tests.recordings import frames, recorded
from tests.studies.tables import with_settings

FILE = 'version = 1\nkind = "recovery"\nn = 5\ns = 3\nN = 8\ntrials = 4\nvalues = [2, 4, 8, 16]'


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(FILE)


def test_importing_the_core_loads_no_plotting_library():
    script = "import sys, gradl1; assert not {'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


@pytest.mark.parametrize("kind", STUDIES)
def test_the_rows_of_any_study_are_plotted_and_compose(kind):
    hv, study = holoviews(), make_study(kind, n=4, values=[4, 12], trials=2)
    rows = run_study(study)
    (table := with_settings(study, rows)).attrs = {}  # as from a CSV file
    for plot in (plot_study(rows), plot_study(table)):
        drawn = np.concatenate(
            plot.traverse(lambda layer: layer[layer.vdims[0]], [hv.Curve, hv.Image]), axis=None
        )
        assert np.isin(
            rows.estimate[rows.series == rows.series[len(rows) // 2]].clip(1e-16), drawn.clip(1e-16)
        ).all()
    assert hv.render(plot * hv.HLine(0.5) + hv.Curve([1, 2]))
    with pytest.raises(InputError, match="run_study"):
        plot_study(rows[["estimate"]])


@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("html", b"<!DOC")]
)
def test_a_picture_carries_its_settings(kind, start, tmp_path, capsys):
    assert main(["run", "study.toml", "--plot", f"plot.{kind}"]) == 0
    content = (tmp_path / f"plot.{kind}").read_bytes()
    assert content.startswith(start) and not capsys.readouterr().out
    assert kind in ("png", "pdf") or "s = 3" in str(recorded(content.decode()) if kind == "html" else content)


def test_a_band_has_the_colour_of_its_curve():
    rows = run_study(make_study("rmse", n=4, values=[3, 4], trials=3, percentages=[50]))
    (axis,) = holoviews().render(plot_study(rows), "matplotlib").axes
    bands = [each.get_facecolor()[0] for each in axis.collections if "Poly" in type(each).__name__]
    assert [to_hex(colour[:3]) for colour in bands] == [to_hex(line.get_color()) for line in axis.lines[:4]]


def test_a_handout_of_five_by_five_frames_is_small_and_holds_the_studys_numbers(tmp_path):
    sliders = ["--vary", "gradients=0,25,50,75,100", "--vary", "s=1,2,3,4,5"]
    assert main(["run", "study.toml", "--plot", "h.html", *sliders]) == 0
    text = (tmp_path / "h.html").read_text("utf-8")
    _, states = recorded(text)
    rows = run_study(make_study("recovery", n=5, s=4, gradients=50, trials=4, values=[2, 4, 8, 16]))
    assert len(states) == 25 and len(text.encode()) < 5e6
    assert frames(states[13])[0]["plot"]["curves"][1]["y"] == rows.estimate[4:8].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--plot h.jpg", "svg, png, pdf, html"),
        ("--plot h.png --vary s=1,2", "FILE.html"),
        ("--plot h.html --vary s=1", "two values"),
        ("--plot h.html --vary sparsity=1,2", "sparsity"),
        ("--plot h.html --vary s=1,99", "nearest that fits"),
        ("--plot h.html --vary s=1,2 --vary n=3,4 --vary d=1,2", "at most two"),
        ("--plot h.html --vary s=1,2,3,4,5,6,7,8,9 --vary seed=1,2,3,4,5,6,7,8", "limit of 64"),
    ],
)
def test_a_plot_that_cannot_be_made_is_refused_before_any_work(arguments, message, capsys, monkeypatch):
    monkeypatch.setattr("gradl1.cli.run.stream_results", None)
    assert main(["run", "study.toml", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_users_text_stays_text_in_a_handout():
    text = "</script><img src=x>{a}$$b$$"
    page = handout_html(
        {text: Slider([text, "b"])},
        [HandoutFrame({text: Chart(text, text, finding=text)}, text)] * 2,
        text,
        text,
    )
    assert "<img src=x>" not in page


def test_a_notebook_shows_a_figure_though_pyplot_has_made_none():
    shown = DisplayFormatter().format(Gallery.of({"title": Chart("x", "y")})["title"])[0]
    assert "image/png" in shown
