"""The course: its claims at every position of its controls, and its static site in Chromium."""

import statistics
import tempfile
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np

from components.course import our_course
from components.site import Site
from gradl1.studies import Parts
from tests.browser.driver import Tab, chromium, same_drawing
from tests.course.states import every_position, faults, numbers
from tests.processes import server

from .measure import seconds, table, timed

# From an edit to the frame in which all is painted.
_STOPWATCH = """(status) => {
  window.addEventListener("gradl1-edit", () => { window.lap = {start: performance.now()} })
  new MutationObserver(() => window.lap && status.textContent.startsWith("Done") && requestAnimationFrame(
    () => setTimeout(() => { lap.time ??= performance.now() - lap.start }))).observe(status, {childList: true})
}"""
_MOVES_A_PAGE, _COMPARED_A_PAGE = 30, 3


def claims() -> str:
    rows = []
    for name, lesson in our_course().items():
        counts = Counter[str]()
        for position in every_position(lesson):
            known = numbers(lesson, **position)
            counts.update(positions=1, reached=bool(lesson.goal and lesson.goal.holds(known)))
            if found := faults(lesson, known):
                counts.update(failing=1)
                print(name, position, found, known, flush=True)
        goal = f"{counts['reached']:,}" if lesson.goal else ""
        rows.append([f"`{name}`", len(lesson.claims), f"{counts['positions']:,}", counts["failing"], goal])
        print(rows[-1], flush=True)
    return table(["lesson", "claims", "positions", "where one fails", "where the goal is reached"], rows)


def _move_a_control(tab: Tab, rng: np.random.Generator) -> None:
    """To any other of its positions."""
    own = ":not([name=view], [name=lesson], #field-lesson)"
    controls = tab.page.locator(
        f":is(select, [type=range], [type=checkbox], [type=radio]:not(:checked)){own}"
    )
    control = controls.nth(int(rng.integers(controls.count())))
    kind, count, place = control.evaluate(
        "(c) => [c.type, c.length ?? +c.max + 1, c.selectedIndex ?? +c.value]"
    )
    if kind in ("radio", "checkbox"):
        return control.click()
    other = (place + int(rng.integers(1, count))) % count
    control.fill(str(other)) if kind == "range" else control.select_option(index=other)


def site() -> str:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        made = Site(out := Path(folder, "site"), None, Parts(), [])
        took, size = timed(lambda: made.write(lambda share: None))
        rng, laps, loads, seen = np.random.default_rng(0), [], [], []
        for page in sorted(out.glob("[lo]*.html")):
            with browser.new_context(viewport={"width": 1440, "height": 900}, offline=True) as context:
                files: list[str] = []
                context.on("request", lambda sent, files=files: files.append(sent.url))
                tab = Tab(context, page.as_uri()).done()
                paths = {url2pathname(urlsplit(url).path) for url in files if url.startswith("file:")}
                loads.append(sum(Path(path).stat().st_size for path in paths))
                tab.page.get_by_role("status").evaluate(_STOPWATCH)
                for move in range(_MOVES_A_PAGE):
                    _move_a_control(tab, rng)
                    laps.append(
                        tab.page.wait_for_function("window.lap?.time", polling=200).json_value() / 1000
                    )
                    tab.page.evaluate("window.lap = null")
                    if move >= _MOVES_A_PAGE - _COMPARED_A_PAGE:
                        seen.append((urlsplit(tab.page.url).query, tab.drawn()))
                assert not tab.problems, tab.problems
        with server(Path(folder, "log")) as app, browser.new_context() as context:
            live = Tab(context, app.url).done()
            same = sum(same_drawing(live.follow(link).drawn(), drawn) for link, drawn in seen)
    return table(
        ["measure", "result"],
        [
            ["states, and the time to write them", f"{made.states:,} in {took:.0f} s"],
            ["all files", f"{size / 1e6:.1f} MB"],
            [
                "what a page loads at first: median, most",
                f"{statistics.median(loads) / 1e6:.1f} MB, {max(loads) / 1e6:.1f} MB",
            ],
            [
                f"a control's answer, over {len(laps)} moves: median, 95th percentile, worst",
                ", ".join(map(seconds, np.quantile(laps, [0.5, 0.95, 1]))),
            ],
            ["states whose plots and words are the server's", f"{same} of {len(seen)}"],
        ],
    )
