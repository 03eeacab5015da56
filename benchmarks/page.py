"""What a user waits for, timed inside Chromium. Browser and server share the machine."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from components.settings import SETTINGS
from gradl1.support import Array
from tests.browser.driver import ELEMENTS, HAS_POINTS, Tab, chromium
from tests.processes import python

from .measure import seconds, table, times
from .serving import served

# From the edit to the frame in which every plot has an estimate at every point, and to the frame that says "Done".
_STOPWATCH = f"""(status) => {{
  const cards = {ELEMENTS}.filter((node) => node.matches("section:has(.plot)"))
  const mark = (name, own = lap) => requestAnimationFrame(() => setTimeout(() => {{
    own[name] ??= performance.now() - own.start
  }}))
  const covered = (card) => !card.matches(".stale") && !/(^| )0 of/.test(card.querySelector(".note").textContent)
  window.addEventListener("gradl1-edit", () => {{ window.lap = {{start: performance.now()}} }})
  window.addEventListener("gradl1-drawn", () => {{
    if (window.lap && !gradl1Drawing && cards.every(covered) && /\\d%/.test(status.textContent)) mark("first")
  }})
  new MutationObserver(() => window.lap && status.textContent.startsWith("Done") && (mark("first"), mark("final")))
    .observe(status, {{childList: true}})
}}"""
# Counts how often each plot is painted with other points than before.
_COUNTER = """() => {
  window.paints = Bokeh.index.roots.filter((view) => view.model.type === "Plot" && view.el.isConnected).map((view) => {
    const heights = () => String(view.model.renderers.at(-1).data_source.data.y), own = {count: 0, last: heights()}
    view.repainted.connect(() => { own.count += own.last !== (own.last = heights()) })
    return own
  })
}"""
_SEEDS = count(1)
_SLIDERS = {"d": range(1, 21), "n": (1, 5, 10, 15, 25, 30, 35, 40), "N": (1, 70, 100, 150, 200)}
_SLIDERS["gradients"] = (0, 15, 35, 50, 75, 95)


@contextmanager
def _visits() -> Iterator[Callable[[str], Tab]]:
    with served() as app, chromium() as browser:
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


def _afresh(tab: Tab, link: str = "") -> Tab:
    """The Overview with a new seed, for which nothing else has been computed or guessed."""
    return tab.follow(f"{link}&seed={next(_SEEDS)}")


def _one_move(tab: Tab, key: str, value: object) -> tuple[float, float]:
    return _lap(_afresh(tab), partial(_move, tab, key, value))


def _first_visit(browser: Any, **variables: str) -> tuple[float, float]:
    context, start = browser.new_context(viewport={"width": 1440, "height": 900}), time.monotonic()
    with served(**variables) as app, context:
        tab = Tab(context, app.url)
        tab.page.wait_for_function(HAS_POINTS, polling=50, timeout=240_000)
        first = time.monotonic() - start
        tab.done()
        return first, time.monotonic() - start


def start(repeats: int = 3) -> str:
    laps = []
    with chromium() as browser:
        for _ in range(repeats):
            with tempfile.TemporaryDirectory() as empty:
                laps.append((_first_visit(browser), _first_visit(browser, NUMBA_CACHE_DIR=empty)))
    later, first = np.transpose(laps, (1, 0, 2))
    rows = _row("a later start", later), _row("the first, with nothing compiled", first)
    ratio = times(np.median(first[:, 0]) / np.median(later[:, 0]))
    return f"{table(['start', 'starts', *_HEAD[2:]], rows)}\n\nThe first start's points take {ratio} as long."


def moves() -> str:
    choices = {"family": [name for name in SETTINGS["family"].options if name != "legendre"], **_SLIDERS}
    with _visits() as visit:
        tab = visit("")
        laps = {
            SETTINGS[key].label: [_one_move(tab, key, v) for v in values if v != SETTINGS[key].default]
            for key, values in choices.items()
        }
        laps["**all of these**"] = [lap for each in laps.values() for lap in each]
        laps["N inside the plotted range"] = [_one_move(tab, "N", N) for N in (7, 13, 19, 26, 33, 47)]
    return table(_HEAD, [_row(*each) for each in laps.items()])


def axes() -> str:
    """From the Sandbox, so that the Overview has nothing in the cache for any axis."""
    rows = []
    with _visits() as visit:
        tab = visit("")
        for axis in SETTINGS["against"].options:
            away = f"view=sandbox&against={axis}"
            laps = [_lap(_afresh(tab, away), partial(tab.choose, "Overview")) for _ in range(3)]
            rows.append(_row(f"against {axis}", laps))
    return table(_HEAD, rows)


def _held(tab: Tab, key: str, pixels: int) -> float:
    """How often in a second the slowest plot gets new points, while a slider is dragged for two seconds."""
    move = _afresh(tab).grab(SETTINGS[key].label)
    tab.page.evaluate(_COUNTER)
    start = time.monotonic()
    while (share := (time.monotonic() - start) / 2) < 1:
        move(pixels * share)
        tab.page.wait_for_timeout(30)
    counts = tab.page.evaluate("paints.map((own) => own.count)")
    tab.page.mouse.up()
    return min(counts) / 2


def _next_step(tab: Tab, key: str, value: int) -> tuple[float, float]:
    _one_move(tab, key, value)
    tab.page.wait_for_timeout(2500)
    return _lap(tab, partial(_move, tab, key, value + int(SETTINGS[key].step)))


def hand() -> str:
    steps, spin = (
        (("d", 4), ("d", 8), ("n", 24), ("n", 30), ("N", 70), ("gradients", 40)),
        ("-c", "while 1: pass"),
    )
    with _visits() as visit:
        tab = visit("")
        rates = [_held(tab, *drag) for drag in (("n", 80), ("n", -80), ("gradients", -200), ("d", 120))]
        rows = [_row("the next step, after a pause of 3 s", [_next_step(tab, *step) for step in steps])]
        rows.append(_row("a move, on an idle machine", [_one_move(tab, *step) for step in steps]))
        with python(*spin), python(*spin):
            rows.append(
                _row("the same, beside two busy processes", [_one_move(tab, *step) for step in steps])
            )
    return (
        f"{table(_HEAD, rows)}\n\nWhile n, d or the percentage is dragged, the slowest plot gets new points "
        f"{np.median(rates):.1f} times a second in the median of {len(rates)} drags, and {min(rates):.1f} at worst."
    )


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
