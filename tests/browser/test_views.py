"""One journey through each of the other views."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from gradl1 import load_model


@pytest.fixture
def labelled(visit):
    """As ``visit``, and at the end every control on the page must have a name."""
    tabs = []
    yield lambda query: tabs.append(visit(query)) or tabs[-1]
    for tab in tabs:
        names = tab.page.locator("input, select, textarea, button").evaluate_all(
            "(all) => all.map((e) => e.getAttribute('aria-label') || e.labels[0]?.textContent || e.textContent)"
        )
        assert len(names) > 10 and all(names)


# The frames pass too quickly to be polled from outside the page.
PAUSE_AT_A_SMALL_N = """(verdict, play) => {
  const [words, form] = [verdict.getRootNode(), play.getRootNode()]
  new MutationObserver(() => {
    const pause = [...form.querySelectorAll("button")].find((button) => button.textContent === "Pause")
    if (window.paused || !pause || !/at N = [3-9]:/.test(words.textContent)) return
    pause.click()
    window.paused = true
  }).observe(words, {childList: true, characterData: true, subtree: true})
}"""


def test_a_double_click_on_a_curve_opens_its_trials(labelled):
    tab = labelled("n=8&s=4&trials=4").done()
    _, N, share = next(
        p for p in tab.plotted()["Recovery probability"] if p[0] == "standard" and 0 < p[2] < 1
    )
    tab.page.mouse.move(*tab.place("Recovery probability", N, share))
    tab.shows(f"standard, N = {N}: ")
    tab.page.mouse.dblclick(*tab.place("Recovery probability", N, share))
    recovered = []
    for number in range(1, 5):
        tab.shows(f"Trial {number} of 4 at N = {N}:").done()
        recovered.append("standard recovers" in tab.page.get_by_text(f"Trial {number} of 4").inner_text())
        tab.press("Next trial")
    assert np.mean(recovered) == share
    tab.done().slide("Step of the path", 2).shows(re.compile(r"Step 2 of \d+: 2 terms"))
    verdict, play = (tab.page.get_by_text(text) for text in ("Trial 1 of 4", "Play N upward"))
    verdict.evaluate(PAUSE_AT_A_SMALL_N, play.element_handle())
    tab.press("Play N upward")
    tab.page.wait_for_function("window.paused")
    tab.shows("Play N upward")


def test_tune_names_the_cheapest_plan_for_the_costs(labelled):
    tab = labelled("view=tune&n=6&s=3&trials=12").done()
    tab.shows("Shade: recovery probability of gradient-enhanced")
    tab.type("Fixed cost of gradients", "0").shows(re.compile(r"Cheapest plan: \d+% gradients"))
    tab.type("Cost per derivative", "50").shows("Cheapest plan: no gradients")
    tab.choose("gradient %").choose("Test function").type("RMSE to reach", "1e-14").shows(
        "target is out of reach"
    )


def test_a_figure_of_the_paper_gets_its_verdict_and_opens_in_the_explorer(labelled):
    tab = labelled("preset=fig5-left").done().shows("Borne out here").shows("solver = homotopy")
    tab.page.get_by_role("switch", name="Rerun with SPGL1").check()
    tab.shows("solver = spgl1").shows("trials so far")
    tab.page.get_by_role("switch", name="Rerun with SPGL1").uncheck()
    tab.page.get_by_role("radio", name=re.compile(r"^1 left: .*✓")).wait_for()
    tab.page.get_by_role("radio", name="3 left: Recovery against N, d = 2").check()
    tab.done().shows("Half the targets are recovered")
    figure = tab.plotted()["Fig. 3, left: Recovery against N, d = 2"]
    tab.press("Open in the explorer").shows("Pin these curves").done()
    assert tab.plotted()["Recovery probability"] == figure


def test_the_pde_view_shows_fields_and_the_floor_of_each_reference(labelled):
    def floor():
        return next(
            y for name, _, y in tab.done().plotted()["Error of the mean"] if name == "reference-error"
        )

    tab = labelled("view=pde&n=5&trials=3").shows("Of the surrogate at N = 20")
    assert floor() < 1e-9
    tab.page.get_by_label("Reference").select_option("monte-carlo")
    assert 1e-4 < floor() < 1e-2
    assert pd.read_csv(tab.download("CSV", "Mean of u")).value.max() == pytest.approx(0.01, rel=0.3)


def test_theory_keeps_the_coherence_under_its_bound(labelled):
    tab = labelled("view=theory&n=5&trials=3").done().shows("B = 118.2")
    curves = pd.DataFrame(tab.plotted()["Coherence and its bounds"]).groupby(0)[2].max()
    assert curves["mu-l"] < curves["bound-b"] and curves["beta-l"] < curves["bound-cb"]


def test_sample_upload_fit_download_and_predict(labelled):
    name = "=<img src=x onerror=alert(1)>$$a$$"
    tab = labelled("view=data").done().type("Inputs", "a = uniform(1, 3)\nb = normal(0, 2)")
    runs = pd.read_csv(tab.download("Download points to run"))
    runs = runs.assign(**{"y": runs.a**2 + runs.b, "d(y)/d(a)": 2 * runs.a, "d(y)/d(b)": 1.0})
    runs = runs.rename(columns={"y": name, "d(y)/d(a)": "grad_a", "d(y)/d(b)": "slope"})
    tab.upload("Upload a table", "runs.csv", runs.to_csv(sep=";", decimal=",", index=False).encode("utf-16"))
    tab.shows(f"Model of {name}").done()
    tab.page.get_by_label("slope", exact=True).select_option(label=f"d({name})/d(b)")
    tab.shows("20 runs with 40 derivatives").shows("Mean 4.33333")

    tab.upload("Upload a table", "broken.csv", b"a,b,y\n1,2,3\n2,oops,4\n3,1,5\n").shows(
        "Row 3, column 'b': 'oops'"
    )
    tab.press("Cancel").upload("Upload a table", "large.csv", b"1" * (10**7 + 1)).shows(
        "over the limit of 10 MB"
    ).done()
    saved = tab.download("Download the model")
    assert load_model(saved).predict([[2, 1]])[0] == pytest.approx(5)
    with tab.page.expect_download() as event:
        tab.upload("Predict at points", "points.csv", b"b,a\n1,2\n0,4\n")
    predictions = pd.read_csv(io.BytesIO(event.value.path().read_bytes()))
    assert predictions[f"'{name}"].tolist() == pytest.approx([5, 16])
    tab.shows("a = 4, outside [1, 3]")

    other = labelled("view=data").done()
    expect(other.page.get_by_text("Held-out error:")).to_have_count(0)
    expect(other.page.get_by_role("img", name="Plot:")).to_have_count(0)
    other.upload("Open a saved model", "model.json", saved.read_bytes()).shows("Mean 4.33333")
    other.press("Load an example").press("Load it").shows("Model of u").shows("24 runs with 144 derivatives")
    expect(other.page.get_by_role("img", name="Plot:")).to_have_count(5)
    other.press("Undo").shows("Mean 4.33333")


DROP = """(text) => {
  const dataTransfer = new DataTransfer()
  dataTransfer.items.add(new File([text], "dropped.csv"))
  document.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}))
}"""


def test_the_loop_of_drop_fit_next_runs_append_and_refit(labelled):
    def simulated(runs):
        y = np.exp(runs.a) * np.sin(3 * runs.b)
        return runs.assign(y=y, **{"dy/da": y, "dy/db": 3 * y / np.tan(3 * runs.b)}).to_csv(index=False)

    def error():
        return float(
            re.search(r"error: ([\d.e-]*\d)", tab.done().page.get_by_text("Held-out error:").inner_text())[1]
        )

    runs = pd.DataFrame(np.random.default_rng(0).random((8, 2)), columns=["a", "b"])
    tab = labelled("view=data").done().type("Inputs", "a = uniform(0, 1)\nb = uniform(0, 1)").done()
    tab.page.evaluate(DROP, simulated(runs.assign(serial=range(41, 49))))
    tab.shows("Doubtful: it counts the rows").press("Leave serial out").shows("serial (as stated)")
    before = tab.shows("8 runs with 16 derivatives") and error()
    more = pd.read_csv(tab.type("Further runs", "6").download("Download the next runs"))
    tab.page.evaluate(DROP, simulated(more))
    tab.press("Append its runs").shows("14 runs with 28 derivatives")
    assert error() < before / 3
    tab.slide("What if a", 1).slide("What if b", 0.5).shows(re.compile(r"^y = 2\.71"))
    tab.type("Threshold", "1").shows(re.compile(r"exceeds 1.*0\.\d+ \("))
    assert "Model of y" in tab.download("Download a report").read_text("utf-8")


def test_the_best_method_is_found_and_loaded_beside_the_papers(labelled):
    tab = labelled("view=tune&n=6&s=3&trials=4&function=f2&budget=16").done()
    tab.press("Find the best method").shows("fresh trials its median RMSE")
    # Weighted ℓ₁ and the learner are all but level here.
    is_learner = "adaptive learner" in tab.page.get_by_text("Best of").inner_text()
    tab.press("Load it").shows("Pin these curves").done()
    tab.shows("For “adaptive learner” it is better" if is_learner else "A gain")
    assert "penalty=" in tab.page.url or "sequence=" in tab.page.url


def test_a_panel_says_what_improving_it_gains(labelled):
    labelled("preset=fig3-left&improve=on").done().shows(re.compile("(A gain|A loss): "))
