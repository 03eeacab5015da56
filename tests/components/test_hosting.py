"""What the server does on other machines, systems and browsers than those of the tests."""

import json
import re
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sklearn.cluster  # noqa: F401  (brings OpenMP, whose limit holds for one thread)
from bokeh.settings import settings
from threadpoolctl import ThreadpoolController

from components import launch
from components.jobs.pool import Account, FairPool, Lane
from components.widgets.shell import SOURCES
from gradl1 import make_study, run_study
from gradl1.studies.running import runner
from tests.processes import ROOT


@pytest.mark.parametrize(
    ("line", "variable", "is_local"),
    [
        ("--port 80", "", True),
        ("--allow-websocket-origin LocalHost:80 --allow-w=127.0.0.1 --allow uq.localhost", "", True),
        ("", "localhost:5006,127.0.0.1:5006", True),
        ("--allow-websocket-origin localhost --allow-websocket-origin room.example:80", "", False),
        ("--allow=localhost.example", "", False),
        ("--allow-web *", "", False),
        ("", "localhost:5006,room.example", False),
        ("--use-config bokeh.yaml", "", False),
        ("--unix=socket", "", False),
    ],
)
def test_only_another_origin_opens_the_server(line, variable, is_local, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bokeh.yaml").write_text("allowed_ws_origin: room.example")
    monkeypatch.setattr(settings, "_config_override", {})
    monkeypatch.delenv("BOKEH_ALLOW_WS_ORIGIN", raising=False)
    if variable:
        monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", variable)
    assert launch.with_default_address(line.split()) == ["--address", "localhost"] * is_local + line.split()


def test_make_serves_by_that_rule():
    assert re.search(r"^serve:.*\n\t\S*gradl1-app ", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)


def test_each_worker_limits_its_own_blas_threads(monkeypatch):
    openmp = ThreadpoolController().select(user_api="openmp")
    monkeypatch.setattr("gradl1.support.cores._LIBRARIES", openmp, raising=False)
    seen, run_trials = set(), runner.run_trials

    def look():
        seen.update(library["num_threads"] for library in openmp.info())

    monkeypatch.setattr(runner, "run_trials", lambda *task: look() or run_trials(*task))
    Lane(FairPool(1, 10**6), Account(), 0).submit(look).result()
    with ThreadPoolExecutor(1) as foreign:  # as Dask's threads are
        for executor in (None, foreign):
            run_study(make_study("recovery", n=3, s=2, trials=1), executor)
    assert seen == {1}


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_windows_gets_turns_of_a_whole_millisecond(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert int(1000 * runpy.run_module("components.jobs.hub")["_SHORT_TURN_SECONDS"]) == 1


def test_older_browsers_get_each_generated_text_without_its_spoken_form():
    sources = json.loads(SOURCES)
    sheets = "".join([sources["style"], sources["shell"], *sources["styles"].values()])
    spoken = re.findall(r"(?:content: ([^;]+); )?content: ([^;]+) / ", sheets)
    assert ('"^"', '"^"') in spoken and all(plain == text for plain, text in spoken)
