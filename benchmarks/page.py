"""What a user waits for, timed inside Chromium. Browser and server share the machine."""

import tempfile
from pathlib import Path

import numpy as np

from tests.browser.driver import Tab, chromium
from tests.processes import server

from .measure import against, seconds, table

# From the edit to the frame in which the first plot shows new data, and to the frame that says "Done".
_STOPWATCH = """(status) => {
  const frames = [...Bokeh.documents[0].all_models].filter((model) => model.name === "Frame")
  const mark = (name) => requestAnimationFrame(() => setTimeout(() => { lap[name] ??= performance.now() - lap.start }))
  window.addEventListener("gradl1-edit", () => { window.lap = {start: performance.now()} })
  for (const {data} of frames) {
    const source = data.plot.renderers.at(-1).data_source
    source.connect(source.properties.data.change, () => data.shown.title == "Total cost" || mark("first"))
    if (data.shown.title != "Phase diagram") continue
    const shade = data.plot.renderers[0].data_source
    shade.connect(shade.properties.data.change, () => shade.data.image[0].some(Number.isNaN) || mark("coarse"))
    data.connect(data.properties.shown.change, () => data.shown.exports?.length && mark("phase"))
  }
  new MutationObserver(() => status.textContent.startsWith("Done") && mark("final")).observe(status, {childList: true})
}"""


def _laps(tab: Tab, edits: list) -> dict[str, np.ndarray]:
    tab.done().page.get_by_role("status").evaluate(_STOPWATCH)
    laps = []
    for edit in edits:
        tab.page.wait_for_timeout(500)
        edit()
        tab.page.wait_for_function("lap.final", polling=200, timeout=120_000)
        laps.append(tab.page.evaluate("lap"))
    return {name: np.array([lap[name] for lap in laps]) / 1000 for name in laps[0]}


def latency() -> str:
    with tempfile.TemporaryDirectory() as folder, server(Path(folder, "log")) as app, chromium() as browser:
        context = browser.new_context(viewport={"width": 1440, "height": 900})
        tab = Tab(context, app.url)
        overview = _laps(
            tab, [lambda N=N: tab.slide("Sample points N", N) for N in (17, 18, 19, 21, 22, 23, 26, 27, 29)]
        )
        tab = Tab(context, f"{app.url}?view=trial")
        trial = _laps(tab, [lambda: tab.press("Next trial")] * 9)
        tab = Tab(context, f"{app.url}?view=tune")
        tab.done().page.get_by_text("Sampling, solver and trials").click()
        phase = _laps(tab, [lambda seed=seed: tab.type("Seed", seed) for seed in "123"])
    measured = [
        ("Overview: first new points after a slider", overview["first"], 0.3),
        ("Overview: all three plots final", overview["final"], 3),
        ("One trial: the next trial, all 11 plots", trial["final"], 0.3),
        ("Phase diagram: the whole coarse picture", phase["coarse"], 1),
        ("Phase diagram: final, three methods, with the planner running too", phase["phase"], 15),
    ]
    rows = [
        [name, seconds(np.median(laps)), seconds(laps.max()), against(f"{aim} s", np.median(laps) <= aim)]
        for name, laps, aim in measured
    ]
    return table(["wait", "median", "worst", "target"], rows)
