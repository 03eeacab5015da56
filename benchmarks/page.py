"""What a user waits for, timed inside Chromium. Browser and server share the machine."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from components.settings import SETTINGS
from gradl1_core._support.checks import Array
from tests.browser.driver import Tab, chromium
from tests.processes import server

from .measure import seconds, table

# From the edit to the frame in which every plot has an estimate at every point, and to the frame that says "Done".
_STOPWATCH = """(status) => {
  const frames = [...Bokeh.documents[0].all_models].filter((model) => model.name === "Frame").map(({data}) => data)
  const mark = (name) => requestAnimationFrame(() => setTimeout(() => { lap[name] ??= performance.now() - lap.start }))
  const covered = ({shown}) => !shown.stale && !/(^| )0 of/.test(shown.note)
  window.addEventListener("gradl1-edit", () => { window.lap = {start: performance.now()} })
  for (const frame of frames) {
    frame.connect(frame.properties.shown.change, () => window.lap && frames.every(covered) && mark("first"))
  }
  new MutationObserver(() => status.textContent.startsWith("Done") && (mark("first"), mark("final")))
    .observe(status, {childList: true})
}"""
_SLIDERS = {"d": range(1, 21), "n": (1, 5, 10, 15, 25, 30, 35, 40), "N": (1, 70, 100, 150, 200)}
_SLIDERS["gradients"] = (0, 15, 35, 50, 75, 95)


@contextmanager
def _visits() -> Iterator[Callable[[str], Tab]]:
    with tempfile.TemporaryDirectory() as folder, server(Path(folder, "log")) as app, chromium() as browser:
        context = browser.new_context(viewport={"width": 1440, "height": 900})

        def visit(query: str) -> Tab:
            for page in context.pages:
                page.close()
            tab = Tab(context, f"{app.url}?{query}").done()
            tab.page.get_by_role("status").evaluate(_STOPWATCH)
            return tab

        yield visit


def _lap(tab: Tab, edit: Callable[[], object]) -> tuple[float, float]:
    tab.page.wait_for_timeout(300)
    edit()
    tab.page.wait_for_function("lap.final", polling=200, timeout=120_000)
    lap = tab.page.evaluate("lap")
    return lap["first"] / 1000, lap["final"] / 1000


def _move(tab: Tab, key: str, value: object) -> None:
    if key == "family":
        tab.page.get_by_label(SETTINGS[key].label).select_option(str(value))
    else:
        tab.slide(SETTINGS[key].label, value)


def _row(name: str, laps: Sequence[tuple[float, float]] | Array) -> list[str]:
    first, final = np.transpose(laps)
    return [name, str(len(laps)), *(seconds(f(each)) for each in (first, final) for f in (np.median, np.max))]


_HEAD = ["edit", "edits", "first estimate: median", "worst", "final: median", "worst"]


def improved_moves() -> str:
    return moves("penalty=weighted&sequence=halton")


def moves(link: str = "") -> str:
    """Every move is from the linked Overview, and back."""
    choices = {"family": [name for name in SETTINGS["family"].options if name != "legendre"], **_SLIDERS}
    rows, laps = [], {}
    with _visits() as visit:
        tab = visit(link)
        for key, values in choices.items():
            laps[key] = []
            for value in (value for value in values if value != SETTINGS[key].default):
                if key != "family" and key != "d":  # moving n by hand ends its following
                    tab = visit(link) if key == "n" or not laps[key] else tab
                laps[key].append(_lap(tab, partial(_move, tab, key, value)))
                _lap(tab, partial(_move, tab, key, SETTINGS[key].default))
            rows.append(_row(SETTINGS[key].label, laps[key]))
        rows.append(_row("**all of these**", np.vstack(list(laps.values()))))
        inside = [_lap(tab, partial(_move, tab, "N", N)) for N in (7, 13, 17, 19, 22, 26, 29, 33, 37, 43, 47)]
        rows.append(_row("N inside the plotted range", inside))
    return table(_HEAD, rows)


def latency() -> str:
    with _visits() as visit:
        tab = visit("view=trial")
        rows = [
            _row("One trial: the next trial", [_lap(tab, partial(tab.press, "Next trial")) for _ in range(9)])
        ]
        tab = visit("view=tune")
        tab.page.get_by_text("Sampling, solver and trials").click()
        rows.append(_row("Tune: a new seed", [_lap(tab, partial(tab.type, "Seed", seed)) for seed in "123"]))
        tab = visit("view=tune")
        rows.append(
            _row("Tune: find the best method", [_lap(tab, partial(tab.press, "Find the best method"))])
        )
        for plane, name in (("1", "one input"), ("2", "two inputs")):
            tab = visit(f"view=sandbox&plane={plane}")
            tab.page.locator(".dot").nth(2).hover()
            tab.page.mouse.down()
            x, y = (tab.page.locator(".dot").nth(2).bounding_box()[key] for key in "xy")
            laps = [_lap(tab, partial(tab.page.mouse.move, x + 3 * step, y)) for step in range(30)]
            rows.append(_row(f"Sandbox: a step of a drag, {name}", laps))
        tab = visit("view=data").press("Load an example").shows("Model of u").done()
        laps = [_lap(tab, partial(tab.slide, "What if xi1", step / 20)) for step in range(1, 10)]
        rows.append(_row("Your data: a slider of the profiler", laps))
    return table(_HEAD, rows)
