"""The class of docs/class.md, given from start to end on a projector, and the lessons on a phone."""

import re

import pytest
from playwright.sync_api import expect

from components.course import our_course
from tests.processes import ROOT

LINKS = re.findall(r"^\| \d+–\d+ \| `\?(.*?)`", (ROOT / "docs" / "class.md").read_text("utf-8"), re.MULTILINE)
FITS = """(main, high) => main.scrollWidth <= main.clientWidth && (!high || main.scrollHeight <= main.clientHeight)"""


def test_the_class_shows_what_its_table_says(visit):
    links = iter(LINKS)
    tab = visit(next(links), width=1280, height=720).shows("Goal not reached yet")
    tab.slide("Sample points N", 5).shows("passes through 6 runs").shows("Goal reached")
    tab.follow(next(links)).shows("From values alone the error is 0.18")
    for point in (1, 2):
        tab.page.get_by_role("button", name=re.compile(f"^Point {point}")).press("g")
        tab.shows(f"With {point} slope")
    tab.follow(next(links)).shows("From 20 runs, ℓ₁ misses")
    tab.slide("Sample points N", 60).shows("From 60 runs, ℓ₁ recovers")
    tab.follow(next(links)).press("Play N upward").shows("Pause").press("Pause").shows("Play N upward").done()
    tab.slide("Step of the path", 1).shows("Step 1 of")
    mu = {
        name: y
        for name, n, y in tab.follow(next(links)).plotted()["μ against the degree. Lower is better"]
        if n == 20
    }
    tab.shows("raw gradients raise μ").shows(f"{mu['phi-hat']:.3f} after rescaling")
    tab.follow(next(links)).shows("0.994 before, and 0.748 after").page.get_by_role(
        "switch", name="W"
    ).first.uncheck()
    tab.shows("0.994 before, and 0.994 after")
    tab.follow(next(links)).shows("At equal rows (60), gradients").slide("Gradient percentage", 50)
    tab.shows("At equal rows (40), gradients").shows("values only (standard)")
    tab.follow(next(links)).shows("they pay").slide("Price of a derivative", 30).shows("they do not pay")
    tab.follow(next(links)).shows("gradients hurt").choose("A kink").done().shows("gradients hurt")
    assert next(links, None) is None


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (390, 844)])
def test_each_lesson_fits_its_screen_and_is_typeset(visit, width, height):
    tab = visit("view=learn", width=width, height=height).done()
    for number, (name, lesson) in enumerate(our_course().items()):
        tab.follow(f"view=learn&lesson={name}&theme={('light', 'dark')[number % 2]}").shows(lesson.question)
        tab.page.get_by_text("Show the answer").click()
        assert tab.page.locator("main").evaluate(FITS, width > height) and tab.smallest_plot() > 120, name
        assert tab.page.locator("mjx-container").count() == lesson.path.read_text("utf-8").count("$") / 2
        expect(tab.page.get_by_text("$")).to_have_count(0)


def test_on_a_phone_a_student_keeps_their_place(visit):
    tab = visit("view=learn&lesson=weights", width=390, height=844).done()
    for plot in tab.page.get_by_role("img", name="Plot:").all():
        plot.evaluate("(plot) => plot.scrollIntoView({block: 'center'})")
        for part in (plot, *tab.page.get_by_role("switch").all()):
            expect(part).to_be_in_viewport(ratio=1)
    assert tab.page.get_by_role("switch").count() == 2
    tab.page.get_by_text("Show the answer").click()
    tab.press("Next lesson").done()
    expect(tab.page.get_by_role("heading", name="When do gradients pay?")).to_be_in_viewport()
    expect(tab.page.get_by_text("They meet at a price")).to_be_hidden()
    tab.page.go_back()
    tab.shows("What do W and P each do?")


def test_an_embedded_view_has_its_controls_and_no_frame(visit):
    tab = visit("embed=on&n=5&s=3&trials=3", width=1000, height=620).done()
    for role in ("navigation", "complementary"):
        expect(tab.page.get_by_role(role)).to_be_hidden()
    assert "embed=on&n=5&N=12" in tab.slide("Sample points N", 12).done().page.url
    assert tab.page.locator("main").evaluate(FITS, True) and tab.smallest_plot() > 120
    tab.follow("view=learn&lesson=cost&embed=on&s=2").press("Reset").done().shows("36.0 with values alone")
    assert tab.page.get_by_role("slider").count() == 3 and "embed=on" in tab.page.url
    expect(tab.page.get_by_role("button", name="Next lesson")).to_be_hidden()
