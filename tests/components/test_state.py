"""Settings, links and views, without a browser."""

from dataclasses import replace
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from components import specs
from components.course import our_course
from components.jobs import Call
from components.settings import DEFAULTS, SETTINGS, VIEWS
from components.state import parsed, query
from gradl1 import InputError, run_study
from gradl1.charts.drawing import picture
from gradl1.studies.presets import PRESETS
from tests.components.pages import blocks, frames_when_done, new_page
from tests.processes import until


@pytest.fixture(scope="module")
def shared_page():
    return new_page()


@pytest.fixture
def page(shared_page):
    shared_page.state.values = DEFAULTS | {"course": our_course()}
    yield shared_page
    shared_page.edit({"view": "data"})


@pytest.mark.parametrize(
    ("link", "message", "result"),
    [
        ("d=21&n=1", "d = 21 is over the limit of 20", {"d": 20}),
        ("n=41", "n = 41 is over the limit of 40", {"n": 40}),
        ("d=3&n=30", "M = 5,456 terms, over the limit of 5,000", {"n": 29}),
        ("N=2001", "N = 2001 is over the limit of 2,000", {"N": 2000}),
        ("trials=1001", "trials = 1001 is over the limit of 1,000", {"trials": 1000}),
        ("d=3&n=29&N=1261", "over the limit of 200 MB", {"N": 1260}),
        ("d=1e9&n=1e9&N=1e99", "over the limit", {"d": 20, "n": 3}),
        ("n=2", "more than the M = 6 terms", {"s": 6}),
        ("d=two", "d must be a number, not 'two'. Using 2.", {"d": 2}),
        ("gradients=nan", "must be a finite number", {"gradients": 100}),
        ("family=legendr", "Did you mean 'legendre'?", {"family": "legendre"}),
        ("family=hermite&sampling=chebyshev", "needs a bounded input", {"sampling": "natural"}),
        ("family=jacobi&alpha=-0.8", "alpha = -0.8 is too small", {"alpha": -0.5}),
        ("function=ishigami", "has 3 inputs", {"d": 3}),
        ("solver=highs&noise=0.1", "HiGHS solves only the exact problem", {"solver": "homotopy"}),
        ("percentages=10,x", "percentages must be", {"percentages": ""}),
        ("view=trial&trial=101", "trial = 101 is over the limit of 100", {"trial": 100}),
        ("view=trial&method=magic", "method must be one of", {"method": "gradient-enhanced"}),
    ],
)
def test_a_bad_or_oversized_setting_gets_a_message_and_the_nearest_that_fits(page, link, message, result):
    state = type(page.state)(page.plan)
    state.open(dict(parse_qsl(link)))
    assert message in state.notice
    assert {key: state.values[key] for key in result} == result
    assert not any(isinstance(work, InputError) for work in state.work.values())


_TEXTS = st.sampled_from(
    ["0", "1", "3", "-1", "0.5", "40", "1e400", "on", "", "cv", "x1|d=99", "scipy.levy_stable(1)"]
)


@given(st.data(), st.sampled_from(list(VIEWS)), st.lists(st.sampled_from(list(SETTINGS)), max_size=8))
def test_any_link_gives_valid_settings_that_survive_the_url(shared_page, data, view, keys):
    state = type(shared_page.state)(shared_page.plan, course=our_course())
    link = {
        key: data.draw(st.sampled_from(list(o)) if (o := SETTINGS[key].options) else _TEXTS) for key in keys
    }
    state.edit(link | {"view": view})
    assert not any(
        "could not be computed" in str(work) for work in state.work.values() if isinstance(work, InputError)
    )
    values = state.values
    state.open(dict(parse_qsl(query(values), keep_blank_values=True)))
    assert (state.values | {"follow": values["follow"]}, state.notice) == (values, "")


def test_n_follows_d_and_the_family_until_it_is_set_by_hand(page):
    state = type(page.state)(page.plan)
    state.open({"sampling": "natural"})
    for edit, n in [
        ({"d": 6}, 5),
        ({"d": 10}, 3),
        ({"d": 3}, 10),
        ({"d": 2}, 20),
        ({"family": "hermite"}, 10),
    ]:
        state.edit(edit)
        assert (state.values["n"], state.notice) == (n, "")
    state.edit({"n": 7})
    state.edit({"d": 5})
    assert state.values["n"] == 7
    state.edit({"follow": "on"})
    assert "n=6" in query(state.values) and "follow=on" in query(state.values)
    state.edit({"n": 7})
    state.edit({"d": 20})
    assert state.values["n"] == 2 and "now follows d" in state.notice


@pytest.mark.parametrize(
    ("link", "n"), [("d=3", 20), ("family=hermite", 20), ("d=10", 5), ("d=6&n=4&follow=on", 4)]
)
def test_a_link_keeps_its_degree(page, link, n):
    state = type(page.state)(page.plan)
    state.open(dict(parse_qsl(link)))
    assert (state.values["n"], state.values["follow"]) == (n, False)


@pytest.mark.parametrize(("link", "noise"), [("scene=noise", 0.1), ("scene=noise&scatter=0", 0)])
def test_a_linked_scene_brings_its_noise_unless_the_link_says_otherwise(page, link, noise):
    page.state.open(dict(parse_qsl(link)))
    assert (page.values["scatter"], query(page.values, ["scene", "scatter"])) == (noise, link)


def test_only_the_plots_that_depend_on_a_setting_are_computed_again(page):
    frames_when_done(page, "n=6&trials=3")
    before = page.jobs
    page.edit({"s": 4})
    assert {job.work.kind for name, job in before.items() if page.jobs[name] is not job} == {"recovery"}


@pytest.mark.parametrize(
    "link",
    [
        "mu_axis=terms&recovery_axis=sparsity&weighted_phi=on&percentages=25,50&pins=n%3D3%26trials%3D3",
        "family=triangular&preconditioner=full&sampling=christoffel&noise=0.01&sigma=cv&function=pde",
        "family=mixed&families=hermite,scipy.logistic(0,0.2)&measurement=directional&function=formula",
        "measurement=independent&order=3&use_w=off&use_p=off&top=9&solver=highs",
        "view=trial&d=1&s=2&gradients=0",
        "view=trial&d=4&target=rmse&across=3&up=3&method=standard-double&family=laguerre",
        "view=trial&measurement=independent&target=rmse&function=formula&formula=0",
        "view=trial&N=1&noise=0.1&step=0",
        "view=tune&versus=gradients&target=rmse&rmse=1e-14",
        "view=tune&d=1&n=1&s=1&method=adaptive",
        "view=trial&method=weighted-phi&target=rmse",
        "view=pde&reference=monte-carlo&d=1",
        "view=theory&family=hermite",
        "penalty=both&sequence=sobol&noise=0.01",
        "view=pde&penalty=weighted&sequence=halton",
        *(f"against={axis}&measurement=scattered&gradients=50" for axis in SETTINGS["against"].options),
        "against=cost&rivals=on&top=6",
    ],
)
def test_every_view_draws_with_unusual_settings(page, link):
    frames = frames_when_done(page, f"n=4&s=3&N=6&trials=3&{link}")
    assert frames and [frame.shown.get("error", "") for frame in frames] == [""] * len(frames)
    assert all(frame.shown["exports"] for frame in frames)


@pytest.mark.parametrize("name", ["fig5-left", "fig8-right"])
def test_each_kind_of_panel_says_what_improving_it_gains(page, monkeypatch, name):
    preset = PRESETS[name]
    monkeypatch.setitem(PRESETS, name, replace(preset, settings=preset.settings | {"trials": 1}))
    monkeypatch.setattr("components.views.paper._panels", dict)
    frames_when_done(page, f"view=paper&preset={name}&improve=on")
    texts = [str(text) for _, text in blocks(page)]
    assert any(text.startswith(("A gain: ", "A loss: ")) for text in texts)
    assert not any(f"gradl1 run {name}" in text for text in texts)  # which would give the paper's rows


@pytest.mark.parametrize(
    "link", ["view=pde", "view=overview", *(f"view=learn&lesson={n}" for n in our_course())]
)
def test_a_download_holds_each_row_once(page, monkeypatch, link):
    saved = []
    monkeypatch.setattr(page, "save", lambda name, content: saved.append(content.splitlines()))
    for frame in frames_when_done(page, f"n=4&s=3&N=6&trials=3&{link}"):
        assert not frame.shown.get("error")
        if ["toml", "Study file (TOML)"] in frame.shown["exports"]:
            frame.receive({"export": "csv"})
    assert [len(set(rows)) for rows in saved] == [len(rows) for rows in saved]
    assert saved or "lesson" in link  # some lessons plot no study


def test_an_older_fit_that_ends_with_an_upload_is_not_shown_for_it(page):
    shown = []
    older, newer, upload = (Call(str, (text,), private=True) for text in ("older", "newer", "table"))
    page.run_then("read", upload, lambda table: page.run_then("fit", newer, shown.append))
    page.run_then("fit", older, shown.append)
    jobs = page._visitor.want(page._wanted())
    until(lambda: all(job.done for job in jobs.values()))
    until(lambda: page.receive({}) or shown)
    assert shown == ["newer"]


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"N": 1, "gradients": 0}, "1 row: 1 value + 0 derivatives"),
        ({"N": 1, "gradients": 50}, "2 rows: 1 value + 1 derivative"),
        ({"N": 1000, "gradients": 100}, "3,000 rows: 1,000 values + 2,000 derivatives"),
    ],
)
def test_the_count_of_rows_has_a_singular(page, settings, note):
    assert page.view.notes(DEFAULTS | settings)["gradients"] == note


def test_a_mistake_in_a_formula_shows_on_its_plot_alone(page):
    frames = frames_when_done(page, "n=4&trials=3&function=formula&formula=sin(x1)*foo")
    errors = [frame.shown.get("error", "") for frame in frames]
    assert errors[:2] == ["", ""] and "^" in errors[2]


@pytest.mark.parametrize("name", ["fig2-left", "fig4-right", "fig5-left", "fig8-left"])
def test_the_explorer_opens_a_preset_with_its_very_trials(name):
    preset = PRESETS[name].study
    values, messages = parsed(specs.explorer_settings(preset))
    own = specs.study(preset.kind, values, axis=preset.axis)
    assert (own.trials, messages) == (preset.trials, [])
    small = {"trials": 2, "values": preset.values[:2]}
    rows = [run_study(replace(study, **small)) for study in (preset, own)]
    pd.testing.assert_frame_equal(
        rows[0], rows[1][rows[1].quantity.isin(rows[0].quantity)].reset_index(drop=True)
    )


def test_every_kind_of_plot_can_be_printed(page):
    pictures = []
    page.run_then = lambda name, call, then: pictures.append(call)
    try:
        for link in ("view=trial&n=4&s=3", "view=tune&trials=3", "view=overview"):
            for frame in frames_when_done(page, link):
                frame.receive({"export": "svg"})
    finally:
        del page.run_then
    assert len(pictures) == 16 and all(
        call == Call(picture, call.arguments, private=True) for call in pictures
    )
    assert all(b"<svg" in call.function(*call.arguments) for call in pictures)
