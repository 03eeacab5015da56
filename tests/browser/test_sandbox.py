import re
from urllib.parse import parse_qs

from playwright.sync_api import expect


def points(tab):
    text = parse_qs(tab.done().page.url.split("?")[1])["points"][0]
    return [[float(part) for part in point.split("_")] for point in text.split("~")]


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def figures(tab):
    return tab.done().page.get_by_role("row", name="gradient-enhanced").inner_text().split("\t")[1:]


def test_the_curve_follows_during_a_drag_and_the_link_keeps_the_points(visit):
    tab = visit("view=sandbox").done()
    curve, mouse = tab.page.locator("polyline.curve").nth(1), tab.page.mouse
    before, (x, y) = curve.get_attribute("points"), centre(tab.page.locator(".dot").nth(2))
    mouse.move(x, y)
    mouse.down()
    mouse.move(x - 60, y, steps=5)
    expect(curve).not_to_have_attribute("points", before)
    mouse.up()
    assert len(points(tab)) == 6 and points(tab)[2][0] < -0.35
    assert figures(visit(tab.page.url.split("?")[1])) == figures(tab)


def test_a_tap_adds_a_point_on_a_phone(visit):
    tab = visit("view=sandbox&plane=2&points=0.7_0.7_1", width=390, height=844, has_touch=True).done()
    tab.page.touchscreen.tap(*centre(tab.page.get_by_role("group", name="Sample points")))
    expect(tab.page.locator(".dot")).to_have_count(2)
    assert max(map(abs, points(tab)[1][:2])) < 0.2 and figures(tab)[0] == "6"


def test_keys_move_switch_and_remove_a_point(visit):
    tab = visit("view=sandbox&points=-0.5_1~0.5_1").done()
    tab.page.get_by_role("button", name=re.compile("^Point 2")).focus()
    for key in ("ArrowRight", "g"):
        tab.page.keyboard.press(key)
    assert points(tab) == [[-0.5, 1], [0.52, 0]] and figures(tab)[0] == "3"
    for _ in range(2):
        tab.page.keyboard.press("Delete")
    tab.shows("Add a point to begin.").press("Add a point").page.keyboard.press("G")
    assert [gradient for _, gradient in points(tab)] == [0]
    box = tab.page.get_by_role("group", name="Sample points").bounding_box()
    tab.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 20)
    assert len(points(tab)) == 2
    tab.page.keyboard.press("Delete")
    assert [gradient for _, gradient in points(tab)] == [0]
