"""Users' own parts on the page, and the page within other pages."""

import re
import shutil
import subprocess
import time
from urllib.parse import urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driver import LEAVE_AND_RETURN
from tests.processes import ROOT, free_port, listening, python, server, until

LAB = """
import pathlib, time, gradl1
def slow(x):
    time.sleep(0.05)
    with pathlib.Path(__file__).with_name("runs").open("a") as file:
        file.write("run\\n")
    return x[0] * x[1], x[::-1]
INPUTS = {"k": "uniform(1, 2)", "c": "uniform(3, 4)"}
FUNCTIONS = {"slow": gradl1.Function(slow, INPUTS, True), "broken": gradl1.Function(lambda x: {}["mesh"], INPUTS)}
"""
LAYOUT = """
import panel as pn
from gradl1_ui import Dashboard
small = {"n": 4, "trials": 5}
pair = pn.Row(Dashboard(**small, theme="dark"), Dashboard(**small, d=3, width=500, height=600))
pn.Column("# My own page", pair, "The end", sizing_mode="stretch_width").servable()
"""
TABS = """
import panel as pn
from gradl1_ui import Dashboard
pn.Tabs(("Words", "Some words"), ("Bench", Dashboard(n=4, trials=5)), dynamic=True, width=1300).servable()
"""
SERVE = "-m", "panel", "serve"


def serving(script, **options):
    return server(script.with_name("log"), command=(*SERVE, script), cwd=script.parent, **options)


def test_a_slow_function_leaves_the_page_alive_and_can_be_stopped(visit, tmp_path):
    (tmp_path / "lab.py").write_text(LAB)
    command = "-c", "from gradl1_ui.launch import main; main()", "--plugin", tmp_path / "lab.py"

    def runs():
        return len((tmp_path / "runs").read_text().split())

    with server(tmp_path / "log", command=command) as app:
        tab = visit("n=6&trials=20&test_points=5000", app.url).done()
        status, choice = tab.page.get_by_role("status"), tab.page.get_by_label("Test function", exact=True)
        assert not (tmp_path / "runs").exists()
        choice.select_option("slow")
        for _ in range(2):
            expect(status).to_contain_text(re.compile(r"slow run at \d\d+ points"), timeout=60_000)
            expect(status).not_to_have_text(status.inner_text())

        # The other plots follow their controls to the end, in far fewer runs than the RMSE needs.
        before = tab.plotted()["Recovery probability"]
        tab.slide("Sparsity s", 3)
        until(lambda: tab.plotted()["Recovery probability"] != before)
        tab.download("Numbers as CSV", "Recovery probability")
        tab.press("Stop").shows("Stopped at")
        time.sleep(0.5)
        stopped_at = runs()
        time.sleep(0.5)
        assert runs() == stopped_at < 1000

        choice.select_option("broken")
        tab.done().shows(
            re.compile(r"broken raised KeyError \('mesh'\) in line \d+ of lab.py at k = 1\.\d+, c = 3\.\d+")
        )
        assert tab.plotted()["Recovery probability"]
        tab.follow("function=spring&n=4&trials=5").shows("FUNCTIONS of a file for --plugin")
        assert "Traceback" not in app.log.read_text()
        tab.page.close()


def test_two_dashboards_in_a_layout_keep_to_their_own_boxes(visit, tmp_path):
    (tmp_path / "app.py").write_text(LAYOUT)
    with serving(tmp_path / "app.py") as app:
        page = visit("mine=1", app.url, width=1700).page
        wide, narrow = (page.locator(".own-box").nth(k) for k in range(2))
        expect(page.get_by_role("status")).to_have_text([re.compile("Done")] * 2, timeout=120_000)
        wide.get_by_role("slider", name="Dimension d").fill("4")
        expect(wide.get_by_text("M = 70 terms").first).to_be_visible()
        expect(page.get_by_role("status")).to_have_text([re.compile("Done")] * 2, timeout=120_000)

        # The narrow one is laid out as on a phone, with its own settings and its own theme.
        expect(narrow.get_by_role("slider", name="Dimension d")).to_have_value("3")
        assert narrow.get_by_role("button", name="Settings").get_attribute("aria-expanded") == "false"
        shades = [each.get_attribute("data-shade") for each in (wide, narrow, page.locator("html"))]
        assert shades == ["dark", "light", None] and urlsplit(page.url).query == "mine=1"
        above, box, below = (
            e.bounding_box() for e in (page.get_by_text("My own"), wide, page.get_by_text("The end"))
        )
        assert above["y"] < box["y"] and box["y"] + 720 <= below["y"] and box["height"] == 720
        page.evaluate(LEAVE_AND_RETURN)
        expect(page.get_by_role("status")).to_have_text(["The connection was lost. Reload the page."] * 2)
        assert "Traceback" not in app.log.read_text()
        page.close()


def test_a_tab_that_draws_it_anew_keeps_its_settings_and_none_of_the_old_plots(visit, tmp_path):
    (tmp_path / "app.py").write_text(TABS)
    with serving(tmp_path / "app.py") as app:
        page = (tab := visit("", app.url)).page
        for d, terms in (2, 35), (3, 70):
            page.get_by_text("Bench", exact=True).click()
            expect(page.get_by_role("slider", name="Dimension d")).to_have_value(str(d), timeout=60_000)
            tab.slide("Dimension d", d + 1).shows(f"M = {terms} terms").done()
            assert page.evaluate("Bokeh.index.roots.filter(({model}) => model.type === 'Plot').length") == 3
            page.get_by_text("Words", exact=True).click()
            tab.shows("Some words")
        page.close()


def test_a_script_that_serves_a_session_still_shows_the_page(visit, tmp_path):
    (tmp_path / "app.py").write_text("from gradl1_ui.session import Session\nSession().servable()")
    with serving(tmp_path / "app.py") as app:
        tab = visit("n=4&trials=5", app.url).done()
        assert tab.plotted()["Recovery probability"]
        tab.page.close()


def test_it_shows_in_jupyterlab(browser, tmp_path):
    cells = [
        "import gradl1\nfrom gradl1_ui import Dashboard\ngain = 1\n"
        "line = gradl1.Function(lambda x: gain * x[0] ** 9, {'k': 'uniform(-1, 1)'}, 'cs')",
        "Dashboard({'line': line}, function='line', n=4, s=2, N=3, trials=5, test_points=20)",
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel)
    nbformat.write(notebook, tmp_path / "bench.ipynb")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    options = [
        f"--port={(port := free_port())}",
        *(
            "--ip=127.0.0.1",
            "--no-browser",
            "--allow-root",
            "--IdentityProvider.token=test",
            "--expose-app-in-browser",
        ),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    own = {name: str(tmp_path / name) for name in folders}
    with (
        python("-m", "jupyterlab", *options, cwd=tmp_path, env=own, stderr=subprocess.DEVNULL) as lab,
        browser.new_context(viewport={"width": 1700, "height": 1100}) as context,
    ):
        until(lambda: listening(port))
        page, address = context.new_page(), f"http://127.0.0.1:{port}/lab/tree/bench.ipynb"
        context.route(
            lambda url: url.startswith("http") and f":{port}/" not in url, lambda route: route.abort()
        )
        page.goto(f"{address}?token=test")
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=120_000)
        page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
        box = page.locator(".own-box")
        expect(status := box.get_by_role("status")).to_contain_text("Done in", timeout=120_000)
        expect(box.get_by_role("heading", name="RMSE of line")).to_be_visible()

        page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
        expect(status).to_contain_text("Done in")

        # Keys that are JupyterLab's shortcuts reach the dashboard.
        box.get_by_label("Degree n, typed").click(click_count=3)
        page.keyboard.type("12\n")
        expect(box.get_by_text("M = 13 terms").first).to_be_visible()
        expect(status).to_contain_text("Done in", timeout=120_000)
        box.get_by_role("radio", name="Learn").check()
        expect(box.get_by_role("math").locator("svg").first).to_be_visible(timeout=30_000)
        assert page.url == address
        lab.terminate()  # which also ends its kernel
        lab.wait(30)


@pytest.fixture(scope="module")
def elsewhere(wheel, tmp_path_factory):
    """A folder with the examples, and what has Python take gradl1 from the wheel."""
    folder = shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("elsewhere") / "examples")
    return folder, {"PYTHONPATH": str(wheel)}


def test_the_bench_example_compares_and_serves_from_the_wheel(visit, elsewhere):
    folder, environment = elsewhere
    run = (
        "import runpy, gradl1_ui; print(gradl1_ui.__file__); runpy.run_path('bench.py', run_name='__main__')"
    )
    with python(
        "-W", "error::UserWarning", "-c", run, cwd=folder, env=environment, stdout=subprocess.PIPE
    ) as script:
        source, head, _, *rows = script.communicate()[0].splitlines()
    assert (
        source.startswith(environment["PYTHONPATH"])
        and head.split() == ["rmse", "seconds"]
        and len(rows) == 6
    )
    with serving(folder / "bench.py", env=environment) as app:
        tab = visit("trials=10&test_points=40&top=12", app.url.replace("/app", "/bench")).done()
        assert {curve for curve, *_ in tab.plotted()["RMSE of spring"]} >= {
            "standard",
            "paper: gradient-enhanced",
        }
        tab.shows("greedy are not checked").page.close()


def test_the_plain_panel_example_serves_from_the_wheel(visit, elsewhere):
    folder, environment = elsewhere
    curves = """() => [...Bokeh.documents[0].all_models].filter((model) => model.glyph?.type === "Line")
        .map(({data_source: {data}}) => [...data.estimate])"""
    with serving(folder / "panel_app.py", env=environment) as app:
        page = visit("", app.url.replace("/app", "/panel_app")).page
        page.wait_for_function(f"window.Bokeh?.documents.length && ({curves})().length === 9")
        before = page.evaluate(curves)
        assert page.get_by_role("slider").count() == 4
        page.get_by_role("combobox").select_option("chebyshev")
        until(lambda: len(now := page.evaluate(curves)) == 9 and now[0] not in before)
        assert "Traceback" not in app.log.read_text()
        page.close()
