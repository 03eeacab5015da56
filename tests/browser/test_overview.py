import re
import runpy
import secrets

import pandas as pd
import pytest
from playwright.sync_api import expect

from components import specs
from components.settings import DEFAULTS
from gradl1 import load_study, run_study

SMALL = "n=8&s=4&trials=10"
RECOVERY, RMSE = "Recovery probability", "RMSE of f₃ sinusoids"


def as_plotted(rows):
    return sorted(rows[["series", "N", "estimate"]].to_numpy().tolist())


def computed(**settings):
    return as_plotted(
        run_study(specs.study("recovery", DEFAULTS | {"n": 8, "s": 4, "trials": 10} | settings))
    )


def test_each_main_widget_changes_every_plot_and_rapid_changes_end_on_the_last(visit):
    tab = visit(f"{SMALL}&sampling=natural&function=f1").done()
    assert tab.plotted()[RECOVERY] == computed(sampling="natural")
    changes = [
        lambda: tab.page.get_by_label("Polynomial family").select_option("hermite"),
        lambda: tab.slide("Dimension d", 3),
        lambda: tab.slide("Degree n", 5),
        lambda: tab.slide("Sample points N", 13),
        lambda: tab.slide("Gradient percentage", 40),
    ]
    for change in changes:
        before = tab.plotted()
        change()
        after = tab.done().plotted()
        assert len(before) == 3 and all(after[title] != before[title] for title in before)
    for n in (9, 14, 3, 12, 11, 4):
        tab.slide("Degree n", n)
    assert tab.done().plotted()[RECOVERY] == computed(
        family="hermite", d=3, n=4, N=13, gradients=40, sampling="natural"
    )
    assert "family=hermite&d=3&n=4&N=13&gradients=40" in tab.page.url


def test_two_visitors_do_not_affect_each_other(visit):
    first, second = visit(SMALL).done(), visit(SMALL).done()
    first.slide("Sparsity s", 9)
    second.slide("Degree n", 6)
    assert first.done().plotted()[RECOVERY] == computed(s=9)
    assert second.done().plotted()[RECOVERY] == computed(n=6)


def test_bad_settings_linked_or_typed_get_a_message_and_a_working_page(visit):
    tab = visit("n=8&s=4&trials=10&family=<img src=x>&d=-3").done()
    tab.shows("Unknown family '<img src=x>'").shows("d = -3 is too small")
    tab.type("Degree n, typed", "41").shows("n = 41 is over the limit of 40").done()
    expect(tab.page.get_by_label("Degree n, typed")).to_have_value("40")
    tab.page.get_by_label("Test function").select_option("formula")
    tab.type("Formula", "x1.real").shows(re.compile(r"\^")).shows("not everything could be computed")
    tab.type("Formula", "x1^2").shows(re.compile(r"^Done in"))
    assert tab.plotted()["RMSE of your formula"]


def test_old_curves_are_dimmed_while_new_ones_are_awaited(visit):
    tab = visit(
        f"{SMALL}&seed={secrets.randbelow(10**9)}"
    ).done()  # what the server has cached is never awaited
    tab.page.evaluate("window.dimmed = []")
    tab.page.get_by_role("region", name=RECOVERY).evaluate(
        "(box) => new MutationObserver(() => dimmed.push(box.className)).observe(box, {attributeFilter: ['class']})"
    )
    tab.slide("Sparsity s", 7).done()
    classes = tab.page.evaluate("dimmed")
    assert (classes[0], classes[-1]) == ("stale", "")


def test_pins_and_axes_survive_in_a_copied_link(visit):
    tab = visit(SMALL).done().press("Pin these curves").done()
    tab.slide("Gradient percentage", 50).choose("s").done().shows("pinned: gradients = 100")
    tab.page.get_by_role("button", name="Toggle theme").click()
    tab.page.wait_for_url(re.compile("theme=dark"))
    tab.press("Copy link").shows("Copied")
    again = visit(tab.page.evaluate("navigator.clipboard.readText()").split("?")[1]).done()
    assert again.shows("pinned: gradients = 100").plotted() == tab.plotted()
    expect(again.page.get_by_role("region", name=RECOVERY)).to_have_css("background-color", "rgb(26, 32, 41)")
    assert "pins" not in again.press("✕ gradients = 100").done().page.url


def test_downloads_reproduce_the_plotted_numbers(visit):
    tab = visit(SMALL).done()
    plotted = [[name, N, pytest.approx(y, rel=1e-9)] for name, N, y in tab.plotted()[RMSE]]
    assert as_plotted(run_study(load_study(tab.download("TOML", RMSE)))) == plotted
    assert as_plotted(runpy.run_path(tab.download("Python", RMSE))["rows"]) == plotted
    assert as_plotted(pd.read_csv(tab.download("CSV", RMSE))) == plotted
    assert b"<svg" in tab.download("SVG", RMSE).read_bytes()
    assert tab.download("PNG", RECOVERY).read_bytes().startswith(b"\x89PNG")


def test_controls_work_from_the_keyboard_and_the_plots_fit_the_screen(visit):
    tab = visit(SMALL).done()
    for region in tab.page.get_by_role("region").all():
        box = region.bounding_box()
        assert box["y"] + box["height"] <= 900 and box["x"] + box["width"] <= 1440
    tab.page.get_by_label("Polynomial family").focus()
    for key in ("Tab", "Tab", "ArrowRight"):
        tab.page.keyboard.press(key)
    assert "d=3" in tab.done().page.url
    expect(tab.page.get_by_role("slider", name="Dimension d")).to_be_focused()
    tab.page.get_by_role("radio", name="Overview").press("ArrowRight")
    tab.shows("What can a few runs say about an uncertain output?")


def test_n_follows_until_it_is_set_and_one_click_resumes(visit):
    tab = visit("trials=3").done().slide("Dimension d", 10).shows("M = 286 terms").shows("follows d")
    tab.slide("Degree n", 2).shows("M = 66 terms").slide("Dimension d", 6).shows("M = 28 terms")
    assert "n=5" in tab.press("Follow d").shows("M = 462 terms").done().page.url


def test_a_nearly_singular_system_is_explained_and_cured_in_one_click(visit):
    tab = visit("family=laguerre&trials=10").done().shows("Nearly singular")
    distances = {name: y for name, N, y in tab.plotted()["Mutual incoherence"] if N == 20}
    assert 0 < distances["phi-tilde"] < distances["phi-hat"] < 0.1
    tab.page.get_by_role("button", name="Christoffel sampling").first.click()
    expect(tab.done().page.get_by_text("Nearly singular")).to_have_count(0)


def test_stop_keeps_what_has_come_and_the_work_can_go_on(visit):
    tab = visit("d=6&n=6&trials=1000").shows("of 200 trials so far")
    before = tab.press("Stop").shows("Stopped at").plotted()
    assert len(pd.read_csv(tab.download("CSV", RMSE))) and tab.plotted() == before
    tab.press("Go on").shows("Computing…")


def test_the_overview_loads_little(visit):
    loaded = (
        visit(SMALL).done().page.evaluate("performance.getEntriesByType('resource').map((e) => e.toJSON())")
    )
    assert not any("mathjax" in entry["name"] for entry in loaded)
    assert sum(entry["encodedBodySize"] for entry in loaded) < 2e6
