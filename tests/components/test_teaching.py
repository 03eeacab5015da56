"""A lesson keeps to itself, and each scene of the sandbox shows its point."""

import numpy as np
import pytest

from components.course import our_course
from components.scenes import SCENES, scene_points
from components.sources import studies
from components.state import State, query
from gradl1.studies.sandbox import picture
from tests.components.pages import frames_when_done, new_page


def test_a_stored_link_keeps_its_lesson_and_the_tab_opens_the_first():
    page = new_page()
    page.receive({"key": "view", "value": "learn"})
    assert page.values["lesson"] == "chaos" and "lesson=chaos" in query(page.values)
    page.receive({"key": "link", "value": "view=learn&n=20&N=60"})
    assert (
        frames_when_done(page, "")[0]
        .shown["finding"]
        .startswith("Here 8 of 231 coefficients are not zero. From 60")
    )


def test_reset_keeps_the_place_and_a_hidden_curve_stays_in_its_lesson():
    page = new_page()
    for link, place in (
        ("view=sandbox&scene=few&degree=3", "scene=few"),
        ("view=learn&lesson=noise&sigma=auto", "lesson=noise"),
    ):
        page.receive({"key": "link", "value": link})
        page.receive({"key": "reset"})
        assert query(page.values, ["scene", "degree", "lesson", "sigma"]) == place
    (frame,) = frames_when_done(page, "lesson=formula")
    frame.receive({"toggle": "standard"})
    assert frame.shown["hidden"] == ["standard"]
    page.receive({"key": "next"})
    assert (page.values["lesson"], frame.shown["hidden"]) == ("noise", [])
    page.leave()


def test_the_overviews_settings_stay_out_of_a_lesson_and_come_back_after_it():
    state = State(lambda values: {}, course=our_course())
    state.open({"d": 10, "n": 3, "N": 77, "s": 3})
    before = state.values
    state.edit({"view": "learn"})
    assert query(state.values) == "view=learn&n=20&lesson=chaos"
    state.edit({"N": 60})
    state.edit({"lesson": "mu"})
    assert (state.values["N"], state.values["n"]) == (20, 10)
    state.edit({"view": "overview"})
    assert state.values == before | {"lesson": "mu"}


def test_noise_and_unbounded_families_bring_what_suits_them_but_links_do_not():
    state = State(studies)
    state.open({"noise": 0.01, "family": "hermite"})
    assert query(state.values) == "family=hermite&n=20&noise=0.01"
    state.open({})
    state.edit({"noise": 0.01})
    assert query(state.values, ["gradient_noise", "tolerance"]) == "gradient_noise=0.01&tolerance=0.05"
    state.edit({"gradient_noise": 0, "tolerance": 0.2})
    state.edit({"noise": 0.02})
    assert query(state.values, ["gradient_noise", "tolerance"]) == "tolerance=0.2"
    state.open({})
    state.edit({"family": "laguerre"})
    assert "family=laguerre&n=14&function=f2&sampling=christoffel" in query(state.values)
    state.edit({"family": "legendre"})
    state.edit({"d": 6})
    assert query(state.values) == "d=6&n=5&follow=on" and "n went from 20 to 5" in state.remark


def errors(scene, d, points, noise=0.0):
    return [fit.rmse for fit in picture(SCENES[scene].curve, d, 14, tuple(points), noise).methods.values()]


@pytest.mark.parametrize("d", [1, 2])
def test_each_slope_helps_from_either_end_and_crowding_hurts(d):
    points = scene_points("few", d)
    (alone,) = errors("few", d, points)  # with no slope there is no gradient-enhanced fit
    for order in (points, points[::-1]):
        steps = [
            errors("few", d, [(*p[:d], i < k) for i, p in enumerate(order)])[-1]
            for k in range(len(points) + 1)
        ]
        assert (np.diff(np.log(steps)) < -0.03).all()
    crowded = errors("crowded", d, scene_points("crowded", d))
    assert crowded[0] > 1.15 * alone and crowded[1] > 3 * steps[-1]
    quiet, noisy = (errors("noise", d, scene_points("noise", d), noise)[1] for noise in (0.02, 0.3))
    assert 3 * quiet < noisy
