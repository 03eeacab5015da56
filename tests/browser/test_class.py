"""The class of docs/class.md, given from start to end on a projector, and the lessons on a phone."""

import re

import pytest
from playwright.sync_api import expect

from components.views.lessons import LESSONS
from tests.processes import ROOT

LINKS = re.findall(r"^\| \d+–\d+ \| `\?(.*?)`", (ROOT / "docs" / "class.md").read_text("utf-8"), re.MULTILINE)
FITS = """(main, high) => main.scrollWidth <= main.clientWidth && (!high || main.scrollHeight <= main.clientHeight)"""


def test_the_class_shows_what_its_table_says(visit):
    links = iter(LINKS)
    tab = visit(next(links), width=1280, height=720).shows("From values alone the error is 0.18")
    for point in (1, 2):
        tab.page.get_by_role("button", name=re.compile(f"^Point {point}")).press("g")
        tab.shows(f"With {point} slope")
    tab.follow(next(links)).shows("From 20 values, ℓ₁ does not find them")
    tab.slide("Sample points N", 60).shows("From 60 values, ℓ₁ finds all of them")
    tab.follow(next(links)).press("Play N upward").shows("Pause").press("Pause").shows("Play N upward").done()
    tab.slide("Step of the path", 1).shows("Step 1 of")
    mu = {
        name: y
        for name, n, y in tab.follow(next(links)).plotted()["μ against the degree. Lower is better"]
        if n == 20
    }
    tab.shows("raw gradients raise μ").shows(f"{mu['phi-hat']:.3f} after preconditioning")
    tab.follow(next(links)).shows("0.994 before, and 0.748 after").page.get_by_role(
        "switch", name="W"
    ).first.uncheck()
    tab.shows("0.994 before, and 0.994 after")
    tab.follow(next(links)).shows("At equal rows (60), gradients").press("Pin these curves").slide(
        "Gradient percentage", 50
    )
    tab.shows("pinned: gradients = 100")
    tab.follow(next(links)).shows("they pay").slide("Price of a derivative", 1.5).shows("they do not pay")
    tab.follow(next(links)).shows("Gradients hurt").choose("A kink").done().shows("Gradients hurt")
    assert next(links, None) is None


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (390, 844)])
def test_each_lesson_fits_its_screen_and_is_typeset(visit, width, height):
    tab = visit("view=learn", width=width, height=height).done()
    for number, name in enumerate(LESSONS):
        tab.follow(f"view=learn&lesson={name}&theme={('light', 'dark')[number % 2]}").shows(
            LESSONS[name].question
        )
        tab.page.get_by_text("Show the answer").click()
        assert tab.page.locator("main").evaluate(FITS, width > height) and tab.smallest_plot() > 120, name
        assert tab.page.locator("mjx-container").count() == LESSONS[name].text.count("$$") / 2
        expect(tab.page.get_by_text("$$")).to_have_count(0)
