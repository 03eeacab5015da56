"""Users' parts, index sets and the paper's fit in the page's views, without a browser."""

from urllib.parse import quote_plus

import numpy as np
import pytest

from components import Dashboard
from components.page import Page
from components.state import query
from gradl1 import Function, InputError
from gradl1.studies import Parts
from tests.components.pages import NoBrowser, blocks, frames_when_done, new_page
from tests.processes import until

SMALL = "view=overview&n=3&s=3&N=5&trials=5&top=6&test_points=20"
INPUTS = {"k": "loguniform(1, 100)", "c": "scipy.vonmises_line(2)", "m": "beta(2, 3, 0, 1)"}


def shortest(A, b, sigma):
    return np.linalg.lstsq(A, b)[0]


def even(basis, count, rng):
    return rng.uniform(-1, 1, (count, basis.dim))


@pytest.fixture
def page():
    lab = {"calls": [], "gain": 1}

    def f(x):
        lab["calls"].append(tuple(x))
        return lab["gain"] * np.sin(x.sum() / 9), lab["gain"] * np.cos(x.sum() / 9) * np.ones(len(x)) / 9

    functions = {"Spring": Function(f, INPUTS, True), "line": Function(f, ["uniform(1, 2)"], True)}
    functions["wrong"] = Function(lambda x: x[0] ** 2, ["uniform(1, 2)"] * 2, lambda x: x)
    page = new_page(Parts(functions, {"shortest": shortest}, {"even": even}))
    page.lab = lab
    yield page
    page.leave()


def done_without_errors(page, link):
    frames = frames_when_done(page, link)
    assert [job.error for job in page.jobs.values() if job.error] == []
    assert [frame.shown["error"] for frame in frames if frame.shown.get("error")] == []
    return frames


def test_a_function_brings_its_inputs_and_no_view_runs_it_beyond_its_curves(page):
    done_without_errors(page, f"{SMALL}&function=Spring")
    calls = page.lab["calls"]
    assert page.values["d"] == 3 and page.values["families"].startswith(
        "legendre, scipy.vonmises_line(2.0), jacobi"
    )
    assert len(calls) == len(set(calls)) == 20 + 3 * 24 and page.state.likely_next() == []
    for link in (
        "against=gradients",
        "against=noise&rivals=on",
        "view=trial&target=rmse&against=N&rivals=off",
    ):
        done_without_errors(page, link)
    assert len(calls) == 20 + 3 * 24
    assert len(done_without_errors(page, "")) + 2 == len(done_without_errors(page, "limits=on"))
    assert len(calls) == len(set(calls)) > 300

    page.edit({"view": "overview", "d": 5, "family": "hermite"})
    assert page.values["d"] == 3 and "The inputs of Spring are k = loguniform(1, 100)" in page.state.notice


@pytest.mark.parametrize("view", ["overview", "trial", "tune", "theory", "pde"])
def test_every_view_takes_them(page, view):
    link = f"{SMALL}&view={view}&function=line&solver=shortest&sampling=even&target=rmse&rmse=0.01&sequence=sobol"
    frames = done_without_errors(page, link)
    said = str([blocks(page), [frame.shown.get("note") for frame in frames]])
    assert "not checked" in said and "singular" not in str([frame.shown.get("advice") for frame in frames])


def test_the_page_follows_a_change_of_the_function(page):
    done_without_errors(page, f"{SMALL}&function=line")
    before = page.jobs["rmse"].result.summary["estimate"]
    page.lab["gain"] = 2
    done_without_errors(page, "s=2")
    np.testing.assert_allclose(
        page.jobs["rmse"].result.summary["estimate"], 2 * before, rtol=1e-6, atol=1e-13
    )


@pytest.mark.filterwarnings("ignore:The gradient")
def test_a_wrong_gradient_is_said_on_its_plot(page):
    *others, rmse = done_without_errors(page, f"{SMALL}&function=wrong")
    assert "gradient of wrong disagrees" in rmse.shown["advice"]["text"]
    assert not any(frame.shown["advice"] for frame in others)


def test_a_link_names_parts_and_another_page_says_how_to_supply_them(page):
    done_without_errors(page, f"{SMALL}&solver=shortest&pins={quote_plus(f'{SMALL}&sampling=even')}")
    assert "sampling" in page.jobs["rmse pin 1"].work.parts
    other = Page(NoBrowser(), query(page.values))
    other.leave()
    assert (
        "SOLVERS of a file for --plugin" in other.state.notice
        and "In a pin: Unknown sampling" in other.state.notice
    )


def test_starting_settings_give_way_to_a_whole_link_and_come_back_on_reset():
    new = Dashboard(d=6, percentages=[25, 50], solver=shortest, view="data")._new_page
    page, linked = new(NoBrowser(), "N=9"), new(NoBrowser(), "view=data&n=4")
    start = {"d": 6, "n": 5, "percentages": "25, 50", "solver": "shortest"}
    assert (start | {"N": 9}).items() <= page.values.items() and page.state.notice == ""
    assert (linked.values["d"], linked.values["solver"]) == (2, "homotopy")
    linked.receive({"key": "reset"})
    assert start.items() <= linked.values.items()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gradient": 50}, "Did you mean 'gradients'"),
        ({"d": 99}, "nearest that fits is d = 20.$"),
        ({"function": "spring"}, "--plugin"),
        ({"functions": {"f": len}}, "gradl1.Function"),
        ({"solvers": {"highs": len}}, "one of our solvers"),
    ],
)
def test_a_dashboard_refuses_bad_arguments(settings, message):
    with pytest.raises(InputError, match=message):
        Dashboard(**settings)


def test_the_degree_follows_the_index_set_and_the_page_shows_m(page):
    done_without_errors(page, f"{SMALL}&d=10&follow=on")
    for link, n, M in (("q_norm=0.5", 8, 351), ("index_set=hyperbolic-cross", 7, 416)):
        done_without_errors(page, link)
        assert (page.values["n"], page.jobs["rmse"].work.terms) == (n, M)
        assert page.view.notes(page.values)["index_set"] == f"M = {M} terms"


def test_improve_on_it_tries_both_index_sets(page):
    (frame,) = done_without_errors(page, "view=paper&preset=fig7-left&improve=on")
    tried = [text for _, text in blocks(page) if text.startswith("And with")]
    assert [text.split(",")[0] for text in tried] == ["And with q-norm 0.5", "And with hyperbolic cross"]
    assert sum("n = " in entry["label"] for entry in frame.shown["legend"]) == 2


def test_your_data_can_be_fitted_by_the_papers_method(page):
    answers = {"fitting": "l1", "l1 degree": "4", "l1 q_norm": "0.7", "l1 sigma": "1e-6", "example": ""}
    for key, value in answers.items():
        page.receive({"key": key, "value": value})
    until(lambda: page.receive({}) or "q-norm 0.7, n = 4, plain penalty, σ = 1e-06" in str(blocks(page)))
    page.receive({"key": "l1 degree", "value": "high"})
    until(lambda: page._queued_redraw() or "degree must be a whole number" in str(blocks(page)))
