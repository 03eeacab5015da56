"""What people expect of any page."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.settings import VIEWS
from tests.processes import until

SMALL = "n=5&s=3&trials=3"


def test_back_and_forward_move_between_views_and_reset_keeps_the_view(visit):
    tab = visit(SMALL).done().choose("Paper").shows("The paper's claim").choose("Theory").done()
    expect(tab.page.get_by_role("radio", name="Paper", exact=True)).to_be_checked()
    tab.slide("Degree n", 4).done().choose("Sandbox").done().page.go_back()
    tab.shows("Coherence and its bounds").shows("M = 15 terms").page.evaluate("history.go(-2)")
    tab.shows("Pin these curves").shows("M = 21 terms").page.evaluate("history.go(2)")
    assert "view=theory" in tab.shows("M = 15 terms").press("Reset").shows("M = 231 terms").page.url


def test_the_welcome_is_dismissed_for_good(visit):
    tab = visit(SMALL).done().shows("shows how derivatives help").press("Dismiss the welcome")
    tab.page.reload()
    expect(tab.done().page.get_by_text("shows how derivatives help")).to_be_hidden()


def test_a_legend_hides_its_curve_and_a_plot_can_be_enlarged(visit):
    tab, title = visit(SMALL).done(), "Recovery probability"
    card = tab.page.get_by_role("region", name=title)
    for shown in (False, True):
        card.get_by_role("button", name="values only (standard)").click()
        until(lambda shown=shown: ("standard" in [name for name, *_ in tab.plotted()[title]]) == shown, 10)
    tab.press(f"Enlarge {title}")
    assert card.bounding_box()["width"] > 1200
    tab.page.keyboard.press("Escape")
    assert card.bounding_box()["width"] < 600


def test_on_a_phone_the_main_widgets_move_while_a_plot_is_in_view(visit):
    tab = visit(SMALL, width=390, height=844).done()
    slider = tab.page.get_by_role("slider", name="Sample points N")
    slider.fill("12")
    assert "N=12" in tab.done().page.url
    for part in (slider, tab.page.get_by_role("img", name="Plot:").first):
        expect(part).to_be_in_viewport(ratio=1)
    assert "view=learn" in tab.choose("Learn").done().page.url
    tab.page.get_by_role("combobox", name="Lesson").select_option("mu")
    tab.shows("The two closest columns").press("Settings")
    expect(tab.page.get_by_role("radio", name="9. Beyond the paper")).to_be_in_viewport()
    assert Axe().run(tab.page).response["violations"] == []


def test_every_view_has_room_for_its_plots_and_passes_an_accessibility_scan_in_both_themes(visit):
    tab, found = visit(SMALL).done(), {}
    for label in VIEWS.values():
        tab.choose(label).done()
        if label == "Your data":
            tab.press("Load an example").shows("Model of u").done()
        assert tab.smallest_plot() > 90, label
        # A theme changes colours alone.
        for only in ({}, {"runOnly": ["color-contrast", "link-in-text-block"]}):
            for fault in (
                Axe().run(tab.page, options=only | {"resultTypes": ["violations"]}).response["violations"]
            ):
                found.setdefault(fault["id"], (label, [node["html"][:150] for node in fault["nodes"][:3]]))
            tab.press("Toggle theme").done()
    assert found == {}
