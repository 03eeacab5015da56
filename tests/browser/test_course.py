"""A lecturer's own course, from an installed copy: served, and as static files with the network off."""

import shutil
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driver import Tab, same_drawing
from tests.browser.firefox import firefox
from tests.processes import ROOT, python, server, until

GRID = ["family=legendre,hermite", "d=1,20", "n=2,4", "N=4,8", "gradients=100"]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """Its site's folder, and its server."""
    folder = tmp_path_factory.mktemp("course")
    (lessons := folder / "lessons").mkdir()
    shutil.copy(ROOT / "tests/samples/lesson-v1.md", lessons / "1-slopes.md")
    shutil.copy(ROOT / "gradl1/course/lessons/05-weights.md", lessons / "2-weights.md")
    flags = [flag for text in GRID for flag in ("--vary", text)]
    command = "-c", "from gradl1_ui.launch import main; main()", "--course", "lessons"
    with (
        python("-m", "gradl1.cli", "site", "out", "--course", "lessons", *flags, cwd=folder) as build,
        server(folder / "log", command=command, cwd=folder) as app,
    ):
        assert build.wait() == 0
        yield folder / "out", app


def test_a_lecturers_course_is_served_and_exported_alike_in_chromium_and_firefox(course, visit, browser):
    """One test, since two workers would each build the site."""
    out, app = course
    live = visit("view=learn", app.url).done()
    with browser.new_context(offline=True) as context:
        tab = Tab(context, (out / "index.html").as_uri())
        tab.page.get_by_role("link", name="Week 3: <b>slopes</b>").click()
        for each in (live, tab.done()):
            work_through_the_lesson(each)
        assert same_drawing(tab.drawn(), live.drawn())
        meet_what_needs_the_server(tab)
        assert Axe().run(tab.page).response["violations"] == []
        move_the_overviews_controls(tab, live)
        tab.page.goto(f"{(out / 'lesson-weights.html').as_uri()}?embed=on&use_w=off")
        expect(
            tab.done().shows("0.994 before, and 0.994 after").page.get_by_role("navigation")
        ).to_be_hidden()
        assert tab.problems == []
    expected = live.follow("view=learn&lesson=slopes&N=8&gradients=100").plotted()
    with firefox() as window:
        for url in ((out / "lesson-slopes.html").as_uri() + "?", f"{app.url}?view=learn&"):
            before = window.open(f"{url}gradients=0&N=8").plotted()
            window.drag("gradients", 0, 0.3, 0.6, 1)
            until(lambda before=before: window.plotted() != before, 60)
            assert window.release().plotted() == expected and window.count("mjx-container") == 2


def work_through_the_lesson(tab):
    tab.shows("1. Do <i>slopes</i> help?").shows('<img src=x onerror="alert(1)">').shows(
        "Goal not reached yet"
    )
    assert tab.page.locator("mjx-container").count() == 2 and tab.page.locator("img, svg a").count() == 0
    tab.page.get_by_text("Show the answer").click()
    tab.shows("Too few.").slide("Gradients, %", 1).slide("Sample points N", 1).shows("Goal reached")
    expect(tab.done().page.get_by_text("Slopes help.")).to_be_visible()
    tab.page.get_by_role("switch", name="Column scaling P").uncheck()
    tab.shows("P is off.").done()


def meet_what_needs_the_server(tab):
    tab.type("Sample points N, typed", "5").shows("N = 5 needs the live page").shows("This shows N = 4")
    tab.press("values only").shows("Hiding a curve needs the live page")
    tab.press("Reset").press("Toggle theme").done().press("Next lesson").shows(
        "2. What do W and P each do?"
    ).done()
    assert tab.page.evaluate("document.documentElement.dataset.shade") == "dark"


def move_the_overviews_controls(tab, live):
    tab.page.get_by_role("radio", name="Overview").click()
    tab.shows("Mutual incoherence").done().page.get_by_label("Polynomial family").select_option("hermite")
    tab.slide("Dimension d", 1).shows("n went from 4 to").shows("sampling = christoffel").done()
    drawn = tab.drawn()
    assert same_drawing(drawn, live.follow(urlsplit(tab.page.url).query).drawn())
    tab.page.reload()
    assert tab.done().drawn() == drawn
