"""What the Overview says, draws and hands over is the same, wherever a visitor goes."""

import io
import random
import re
from urllib.parse import parse_qsl, quote_plus

import numpy as np
import pandas as pd
import pytest

from components import pins
from components.settings import DEFAULTS, SETTINGS
from components.state import query
from gradl1.charts import number_text
from gradl1.cli import main
from gradl1.studies import inspect_trial
from gradl1.studies.plotting import mu_text
from tests.components.pages import blocks, frames_when_done, new_page
from tests.processes import until
from tests.recordings import frames, recorded

SMALL = "n=5&s=3&N=6&trials=10&top=12"
MOVES = {
    "against": list(SETTINGS["against"].options),
    "rivals": ["on", "off"],
    "gradients": [0, 30, 50, 100],
    "N": [3, 6, 9],
    "n": [3, 4, 6],
    "noise": [0, 0.003, 0.1],
    "gradient_noise": [0, 0.02],
    "method": ["standard", "gradient-enhanced", "standard-double"],
    "penalty": ["plain", "weighted"],
    "q_norm": [0.8, 1],
    "index_set": ["total-degree", "hyperbolic-cross"],
    "sequence": ["random", "lhs"],
    "function": ["f1", "f3", "runge"],
    "percentages": ["", "50"],
    "weighted_phi": ["on", "off"],
    "derivative_cost": [0, 0.35],
}


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = new_page()
    page.saved = []
    page.save = lambda name, content: page.saved.append(content)
    yield page
    page.leave()


def opened(page, link):
    page.receive({"key": "link", "value": "&".join([SMALL, link])})
    return frames_when_done(page, "")


def pinned(link):
    return f"pins={quote_plus(f'{SMALL}&{link}')}"


def download(page, frame, kind):
    frame.receive({"export": kind})
    return page.saved.pop()


def legend(frame):
    return [entry["label"] for entry in frame.shown["legend"]]


def drawn(frame):
    """Each curve's x and y by its name, from the markers that the browser gets."""
    points, zero = pd.DataFrame(frame.plot["points"]).query("key != ''"), frame.plot["handle"]["zero"]
    points = points.assign(x=points.x.where(points.x != zero, 0))
    points = points.assign(y=1 - points.y) if frame.plot["complement"] else points
    return {key: own[["x", "y"]].to_numpy(float) for key, own in points.groupby("key")}


def assert_same_curves(frame, rows):
    axis = frame.plot["handle"]["words"]
    column = "cost" if "runs" in axis else "rows" if "rows" in axis else frame.plot["handle"]["key"]
    rows = rows if "label" in rows else rows.assign(label="current")
    left = list(drawn(frame).values())
    for _, own in rows.groupby(["label", "series"]):
        points = own[[column, "estimate"]].to_numpy()
        same = [each.shape == points.shape and np.allclose(each, points, 1e-6, 1e-11) for each in left]
        del left[same.index(True)]
    assert not left


def assert_downloads_agree(page, frame):
    assert_same_curves(frame, pd.read_csv(io.BytesIO(download(page, frame, "csv"))))
    exec(download(page, frame, "py"), scope := {"print": lambda text: None})
    assert_same_curves(frame, scope["rows"])
    with open("study.toml", "w", encoding="utf-8") as file:
        file.write(download(page, frame, "toml"))
    assert main(["run", "study.toml", "--out", "rows.csv"]) == 0
    assert_same_curves(frame, pd.read_csv("rows.csv"))


def assert_figures_are_drawn(frame):
    """Ratios of two figures, the tolerance and labels are no points."""
    text = re.sub(r"“.*?”|\S+ (times|orders)|within \S+", "", frame.shown["finding"])
    on_curves, at = set(), frame.plot["marker"] or 0
    for x, y in (curve.T for curve in drawn(frame).values()):
        between = [np.interp(at, x, y), np.exp(np.interp(at, x, np.log(y + 1e-300)))] * ("about " in text)
        on_curves |= {
            f(v) for v in (*y, *between) for f in (number_text, "{:.0%}".format, lambda v: mu_text(v, 2))
        }
        on_curves |= {words for v in x for words in (number_text(v, 4), f"{v:,.5g}", f"{v:g}%")}
    assert set(re.findall(r"(?:1 − )?\d(?:[\d×⁻⁰¹²³⁴⁵⁶⁷⁸⁹%]|[.,]\d)*", text)) <= on_curves, text


def assert_a_double_click_opens_the_point(page, frame, chance):
    curve = chance.choice(frame.plot["curves"])
    k, name = chance.randrange(len(curve["x"])), curve["look"]["name"]
    wanted, value = drawn(frame)[name][k, 1], curve["values"][k].item()
    frame.receive({"key": frame.plot["handle"]["key"], "value": value, "clicked": True})
    before = page.values
    frame.receive({"open": name, "at": value})
    page.state.notice = ""
    frames_when_done(page, "")
    (study, number, *rest), method = page.jobs["trial"].work.arguments, page.values["method"]
    trials = [inspect_trial(study, each, *rest) for each in range(study.trials)]
    if method == "weighted-phi":  # which has no map
        assert any(f"weighted values is {mu_text(wanted)}." in text for _, text in blocks(page))
    elif method.startswith("phi"):
        assert np.median([trial.maps[method].mu for trial in trials]) == pytest.approx(wanted)
    elif study.binary:
        recovered = [trial.attempts[method].error <= study.tolerance for trial in trials]
        assert np.mean(recovered) == pytest.approx(wanted) and recovered[number] == all(recovered)
    else:
        errors = [trial.attempts[method].error for trial in trials]
        assert np.median(errors) == pytest.approx(wanted, rel=1e-6, abs=1e-11)
    page.edit({"view": "overview"})
    assert page.values == before


def walk(page, seed, steps):
    chance, frames = random.Random(seed), opened(page, f"seed={seed}")
    for _ in range(steps):
        for key in chance.sample([*MOVES, "against", "pin", "pin", "unpin 0"], 4):
            page.receive({"key": key, "value": chance.choice(MOVES.get(key, [""]))})
        page.state.notice = ""
        frame = chance.choice(frames_when_done(page, ""))
        if chance.random() < 0.5:
            frame.receive({"toggle": chance.choice(frame.shown["legend"])["name"]})
        for each in frames:
            assert_figures_are_drawn(each)
        if drawn(frame):
            assert_downloads_agree(page, frame)
            assert_a_double_click_opens_the_point(page, frame, chance)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_walk(page, seed):
    walk(page, seed, steps=4)


def test_rivals_and_pins_are_drawn_together_and_all_reach_the_handout(page):
    *_, rmse = opened(page, f"{pinned('')}&gradients=50&rivals=on&top=4&vary=s%3D2,4&handout_title=Week+3")
    assert legend(rmse) == [
        "gradient-enhanced 50%",
        "pinned: gradients = 100, top = 12",
        "least-squares",
        "adaptive",
    ]
    assert len({entry["colour"] for entry in rmse.shown["legend"]}) == 4
    rmse.receive({"toggle": "adaptive"})
    page.receive({"key": "handout"})
    until(lambda: page.receive({}) or page.saved)
    (html,) = page.saved
    sliders, states = recorded(html)
    assert (
        sliders == [{"key": "s", "values": ["2", "3", "4"], "start": 1}] and "<title>Week 3</title>" in html
    )
    frame = frames(states[1])[2]
    markers = [np.transpose([curve["x"], curve["y"]]).tolist() for curve in frame["plot"]["curves"]]
    assert sorted(markers) == sorted(curve.tolist() for curve in drawn(rmse).values())
    assert frame["shown"]["finding"].count("At N = 6") == 1 and "adaptive" not in frame["shown"]["finding"]


def test_curves_that_were_asked_for_stay_beside_pins(page):
    mu, recovery, _ = opened(page, f"{pinned('gradients=0')}&percentages=50&weighted_phi=on")
    assert "weighted-phi" in drawn(mu) and "gradient-enhanced 50%" in drawn(recovery)


def test_the_ring_is_on_the_degree_that_the_sentence_names(page):
    *_, rmse = opened(page, f"{pinned('N=30')}&N=15&against=n&method=standard")
    points = pd.DataFrame(rmse.plot["points"])
    x, y = drawn(rmse)["standard"].T
    assert points.x[points.tip == "The best"].tolist() == [x[y.argmin()]]
    assert f"Best: n = {x[y.argmin()]:g}," in rmse.shown["finding"] and x.tolist() == list(range(1, 31))


def test_a_hidden_curve_is_in_the_link_and_comes_back(page):
    _, recovery, _ = opened(page, "")
    recovery.receive({"toggle": "gradient-enhanced"})
    frames_when_done(page, "gradients=50")
    assert "gradient-enhanced" not in drawn(recovery) and "gradients help" not in recovery.shown["finding"]
    assert dict(parse_qsl(query(page.values)))["hidden"] == "recovery:gradient-enhanced"
    recovery.receive({"toggle": recovery.shown["legend"][1]["name"]})
    assert list(recovery.plot["points"]["key"])[-1] == "gradient-enhanced"  # which is on top
    for name in drawn(recovery):
        recovery.receive({"toggle": name})
    assert "Every curve is hidden" in recovery.shown["finding"]
    page.receive({"key": "reset"})
    assert len(drawn(frames_when_done(page, "")[1])) == 3


def test_against_cost_the_marker_and_the_picture_name_the_cost(page):
    _, recovery, _ = opened(page, "against=cost&derivative_cost=0.5")
    assert recovery.plot["handle"]["words"].format(recovery.plot["marker"]) == "18.0 runs"
    page.run_then = lambda name, call, then: page.saved.append(call.function(*call.arguments))
    assert b"each derivative 0.5 more" in download(page, recovery, "svg")


def test_without_gradients_mu_is_still_rescaled(page):
    mu, recovery, _ = opened(page, "gradients=0")
    assert "after rescaling" in mu.shown["finding"] and "either way" in recovery.shown["finding"]


def test_noises_that_are_set_apart_stay_apart_along_the_noise_axis(page):
    link = "n=8&N=30&function=f2&noise=0.001&gradient_noise=1"
    sentences = [opened(page, f"{link}&against={axis}")[2].shown["finding"] for axis in ("N", "noise")]
    assert sentences[0].partition(",")[2] == sentences[1].partition(",")[2]


def test_the_tolerance_is_named_and_does_not_hang_on_the_order_of_edits(page):
    seen, edits = [], [{"key": "against", "value": "noise"}, {"key": "noise", "value": 0.1}]
    for order in (edits, edits[::-1]):
        opened(page, "")
        for edit in order:
            page.receive(edit)
        seen.append(frames_when_done(page, "")[1].shown["finding"])
    assert seen[0] == seen[1] and "to within 0.5" in seen[0]


@pytest.mark.parametrize(("axis", "value", "held"), [("d", 3, "n"), ("noise", 0.1, "tolerance")])
def test_a_click_moves_along_the_curves(page, axis, value, held):
    page.receive({"key": "link", "value": f"trials=3&against={axis}"})
    page.receive({"key": axis, "value": value, "clicked": True})
    assert (page.values[axis], page.values[held]) == (value, DEFAULTS[held])


def test_long_formulas_that_differ_late_or_in_two_places_get_labels_of_their_own():
    start = "exp(-x1^2) * sin(3*x2) + cos(x1 + x2) / (2 + x1^2) + "
    formulas = [f"{start}x1", f"{start}x2", f"2*{start}x2"]
    links = "|".join(f"function=formula&formula={quote_plus(each)}" for each in formulas)
    labels = pins.labels(DEFAULTS | {"pins": links, "function": "formula"})
    assert labels[0].endswith("+ x1") and labels[1].endswith("+ x2") and "2*exp" in labels[2]


def test_one_trial_steps_through_the_failures(page):
    opened(page, "view=trial&N=3")
    study, failed = page.jobs["trial"].work.arguments[0], []
    for _ in range(10):
        page.receive({"key": "failure"})
        frames_when_done(page, "")
        failed.append(page.values["trial"])
        assert page.jobs["trial"].result.attempts["gradient-enhanced"].error > study.tolerance
    assert 1 < len(set(failed)) < 10
    assert any(f"gradient-enhanced recovers {10 - len(set(failed))}, " in text for _, text in blocks(page))


def test_a_winner_of_the_race_is_drawn_beside_pins(page):
    opened(page, f"view=tune&{pinned('gradients=50')}&hidden=rmse:adaptive&function=runge&budget=8&trials=3")
    winner = type("Winner", (), {"is_adaptive": True, "settings": {"N": 4, "sequence": "sobol"}})
    page.view._race._winner = lambda values: winner
    page.view.act(page.values, "load", "")
    assert "adaptive" in drawn(frames_when_done(page, "")[2])


def test_the_function_beside_its_control_is_the_one_that_is_fitted(page):
    opened(page, "function=formula&formula=x1%2B3*x2")
    (control,) = (each for each in page.view.sidebar(page.values) if "picture" in each)
    x = np.linspace(-1, 1, 2 * len(control["picture"]) + 1)[1::2]
    np.testing.assert_allclose(control["picture"], x[:, None] + 3 * x, atol=1e-11)
