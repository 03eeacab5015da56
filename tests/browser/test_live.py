"""What the page does under the hand, and when it says that it is done."""

import re
import signal

import pytest
from playwright.sync_api import expect

from gradl1.charts import number_text
from tests.browser.driver import ELEMENTS, LEAVE_AND_RETURN
from tests.processes import until

SMALL = "n=8&s=4&trials=10"
RECOVERY, RMSE = "Recovery probability", "RMSE of f₃ sinusoids"
HOLD_FRAMES = """const frame = requestAnimationFrame, held = []
window.requestAnimationFrame = (work) => window.holding ? held.push(work) : frame(work)
window.release = () => { window.holding = false; held.splice(0).forEach((work) => frame(work)) }"""
# At the moment of each "Done", the headings that are empty.
WATCH = f"""(status) => {{
  new MutationObserver(() => {{
    if (!status.textContent.startsWith("Done")) return
    window.empty = {ELEMENTS}.filter((node) => node.tagName === "H2" && !node.textContent).length
  }}).observe(status, {{childList: true}})
}}"""


def test_done_waits_until_the_browser_has_drawn(visit):
    """The browser is kept from painting and from getting its formulas, long after the server has finished."""
    tab = visit(SMALL, script=HOLD_FRAMES).done()
    status, requests = tab.page.get_by_role("status"), []
    status.evaluate(WATCH)
    assert tab.choose("Sandbox").done().page.evaluate("empty") == 0
    tab.page.route("**/bokeh-mathjax*", lambda route: requests.append(route))
    tab.page.evaluate("window.holding = true")
    tab.page.get_by_role("radio", name="Learn").dispatch_event("click")
    expect(status).to_have_text("Drawing…")
    tab.page.evaluate("release()")
    tab.page.wait_for_function("gradl1Drawing > 0 && Bokeh.index.roots.length > 4")
    until(lambda: tab.page.evaluate("1") and requests)
    assert status.inner_text() == "Drawing…"
    requests[0].continue_()
    assert tab.done().page.locator("mjx-container").count() > 3


def test_the_marker_and_its_readings_follow_the_drag_with_the_server_stopped(visit, app):
    tab = visit(SMALL).done()
    card, move = tab.page.get_by_role("region", name=RECOVERY), tab.grab("Sample points N")
    app.send_signal(signal.SIGSTOP)
    try:
        readings = set()
        for pixels in (-16, -10, 6):
            N = move(pixels)
            assert card.locator(".marker").bounding_box()["x"] == pytest.approx(
                tab.place(RECOVERY, N, 0)[0], abs=2
            )
            label, *values = card.locator(".readings").inner_text().split("\n")
            assert label == f"N = {N}"
            readings.add(tuple(values))
        assert len(readings) == 3 and "N=" not in tab.page.url
    finally:
        app.send_signal(signal.SIGCONT)
    tab.page.mouse.up()
    assert f"N={N}" in tab.shows(f"At N = {N},").done().page.url


def test_curves_follow_a_held_slider_and_the_link_and_other_settings_wait_for_its_release(visit):
    tab = visit(SMALL).done()
    before, link, move = tab.plotted(), tab.page.url, tab.grab("Degree n")
    assert move(-100) == 1  # whose three terms cannot hold s = 4
    assert tab.shows("n = 1 ✕").done().plotted() != before
    assert tab.page.url == link
    n = move(-12)
    tab.page.mouse.up()
    assert f"n={n}&s=4" in tab.shows(f"n = {n} ✕").done().page.url


def test_the_address_catches_up_once_the_browser_allows_changes_again(visit):
    tab = visit(SMALL).done()
    tab.page.evaluate(
        "() => { history.replaceState = () => { throw new DOMException('', 'SecurityError') } }"
    )
    tab.slide("Sample points N", 12).done().press("Copy link")
    assert "N=12" in tab.page.evaluate("navigator.clipboard.readText()") and "N=12" not in tab.page.url
    tab.page.evaluate("delete history.replaceState")
    expect(tab.page).to_have_url(re.compile("N=12"))


def test_one_control_turns_the_plots_and_a_click_sets_the_setting(visit):
    tab = visit("trials=10&n=20", width=1280, height=720).done().choose("n").done().shows("Best: n = ")
    best = min((y, x) for name, x, y in tab.plotted()[RMSE] if name == "gradient-enhanced")[1]
    tab.shows(f"Best: n = {best},").page.mouse.click(*tab.place(RMSE, best, 1e-3))
    assert f"n={best}" in tab.shows(f"At n = {best},").done().page.url
    tab.choose("noise").shows("μ does not depend on noise").done().page.mouse.click(
        *tab.place(RECOVERY, 0.01, 0.5)
    )
    assert "noise=0.01&gradient_noise=0.01" in tab.shows("At noise = 0.01").done().page.url
    assert "&noise" not in tab.press("Remove noise = 0.01").done().page.url
    tab.choose("d").shows("The axis ends at d = ").choose("cost").shows("At equal cost").done()
    x = [
        x
        for name, x, _ in tab.type("Cost per derivative", "1").done().plotted()[RMSE]
        if name == "gradient-enhanced"
    ]
    assert 80 in x  # 20 points, each with a run, an adjoint and two derivatives
    assert tab.page.locator("main").evaluate("(main) => main.scrollHeight <= main.clientHeight")


def test_a_double_click_opens_a_failed_trial_of_that_very_curve_and_leaves_no_tip_behind(visit):
    tab = visit(f"{SMALL}&pins=n%3D8%26s%3D4%26trials%3D10%26gradients%3D0&rivals=on&top=20").done()
    points = [
        point for point in tab.plotted()[RECOVERY] if point[0].startswith("pin") and 0.1 < point[2] < 0.9
    ]
    (_, N, share), tip = points[0], tab.page.get_by_text(re.compile(r"N = \d+: .* trials$"))
    tab.page.mouse.move(*tab.place(RECOVERY, N, share))
    expect(tip.first).to_be_visible()
    tab.page.mouse.dblclick(*tab.place(RECOVERY, N, share), delay=40)
    tab.shows(f"recovers {round(10 * share)}, which is").shows("gradient-enhanced misses").done()
    assert f"N={N}&gradients=0" in tab.page.url
    expect(tip.filter(visible=True)).to_have_count(0)
    before = tab.page.url
    assert tab.press("Next failure").shows("gradient-enhanced misses").done().page.url != before
    assert "&gradients" not in tab.choose("Overview").done().page.url
    _, N, error = next(
        point for point in tab.plotted()[RMSE] if point[0] == "least-squares" and point[1] > 11
    )
    tab.page.mouse.move(*tab.place(RMSE, N, error))
    expect(tip.first).to_be_visible()
    tab.page.mouse.dblclick(*tab.place(RMSE, N, error))
    tab.shows(f"the median RMSE of least-squares is {number_text(error)}.")


def test_the_details_are_one_click_away_and_no_reading_is_cut_off(visit):
    tab = visit(f"{SMALL}&rivals=on&percentages=25,50&against=cost&top=20", width=1280, height=720).done()
    card = tab.page.get_by_role("region", name=RMSE)
    expect(card.locator(".note")).to_be_hidden()
    tab.press(f"Details of {RMSE}")
    expect(card.locator(".note")).to_contain_text("A run costs 1, its gradient 1 more")
    expect(card.locator(".readings b")).to_have_text("40 runs")
    box, last = card.bounding_box(), card.locator(".readings > span").last.bounding_box()
    assert last["x"] + last["width"] < box["x"] + box["width"]


def test_a_handout_works_from_a_file_with_no_network(visit, browser, tmp_path):
    tab = visit(f"{SMALL}&vary=gradients%3D0,100&vary_too=s%3D2,4").done()
    tab.page.get_by_text("Handout", exact=True).click()
    path = tab.download("Download a handout").rename(tmp_path / "handout.html")
    assert path.stat().st_size < 5e6
    with browser.new_context(offline=True) as context:
        handout = type(tab)(context, path.as_uri())
        assert handout.done().page.url.endswith("?gradients=100&s=4")
        handout.page.evaluate(LEAVE_AND_RETURN)
        seen = []
        for position in (("0", "0"), ("1", "0"), ("1", "1")):
            for key, place in zip(("gradients", "s"), position, strict=True):
                handout.page.get_by_role("slider", name=key, exact=True).fill(place)
            seen.append(handout.done().plotted()[RECOVERY])
        assert seen[0] != seen[1] != seen[2] and handout.problems == []
    assert seen[2] == tab.plotted()[RECOVERY]
    tab.type("First slider", "N=" + ",".join(map(str, range(1, 40)))).press("Download a handout")
    tab.shows("78 frames, over the limit of 64")
