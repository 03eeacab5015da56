"""Drives the page in Chromium as a user does, and reads what is plotted."""

import os
import re
import shutil
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright

_FLAGS = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)
_VIEWS = """const views = Bokeh.index.roots.filter((view) => view.model.type === "Plot" && view.el.isConnected)
  const title = (view) => view.el.closest("section").ariaLabel"""
PLOTTED = f"""() => {{ {_VIEWS}
  return Object.fromEntries(views.map((view) => {{
    const {{x, y, key}} = view.model.renderers.at(-1).data_source.data
    return [title(view), x.map((_, i) => [key[i], x[i], y[i]]).filter(([key]) => key)]
  }}))
}}"""
HAS_POINTS = f"window.Bokeh?.index && Object.values(({PLOTTED})()).filter((each) => each.length).length === 3"
_DRAWN = f"""() => {{ {_VIEWS}
  const numbers = (column) => Array.from(column, (cell) => cell?.length >= 0 && cell.map ? Array.from(cell) : cell)
  const layer = ({{data_source: {{data}}}}) => Object.values(data).map(numbers)
  const all = ({{model}}) => model.renderers.map(layer).flat(3).filter(Number.isFinite)
  return Object.fromEntries(views.map((view) => [title(view), all(view)]))
}}"""
_SCREEN_PLACE = f"""([wanted, x, y]) => {{ {_VIEWS}
  const view = views.find((view) => title(view) === wanted), box = view.el.getBoundingClientRect()
  return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
}}"""
#: An expression for all elements of the page, also those within shadow roots.
ELEMENTS = """(function all(root) {
  return [...root?.querySelectorAll("*") ?? []].flatMap((node) => [node, ...all(node.shadowRoot)])
})(document)"""
# Playwright's own waits look only once a second.
_DONE = f"""() => {{
  if (!window.statusLine?.isConnected) window.statusLine = {ELEMENTS}.find((node) => node.role === "status")
  return window.statusLine?.textContent.startsWith("Done")
}}"""
#: What a page hears on its way through the back-forward cache, which Chromium without a window lacks.
LEAVE_AND_RETURN = """() => {
  dispatchEvent(new Event("beforeunload"))
  window.socket?.close()
  dispatchEvent(new PageTransitionEvent("pageshow", {persisted: true}))
}"""
_ROUNDING = re.compile("([\\d.]+×)?10⁻¹[²³⁴⁵⁶⁷]")
#: The first is Chromium without its window, which opens a tab in half the time.
_NAMES = ("chromium-headless-shell", "chromium", "google-chrome")


@contextmanager
def chromium():
    """The one in GRADL1_CHROMIUM, else on PATH, else Playwright's own. Without any, this raises."""
    found = os.environ.get("GRADL1_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=[*_FLAGS.split(), "--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def same_drawing(one, other):
    """Up to rounding, which goes with the order in which a server was asked for its solves."""
    (plots, words), (others, other_words) = one, other
    return (words, plots.keys()) == (other_words, others.keys()) and all(
        len(plots[title]) == len(others[title]) and np.allclose(plots[title], others[title], 1e-6, 1e-11)
        for title in plots
    )


class Tab:
    def __init__(self, context, url):
        self.page, self.problems = context.new_page(), []
        own = ("/".join(url.split("/")[:3]), "data:", "blob:")
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda line: line.type == "error" and self.problems.append(line.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on(
            "request", lambda sent: sent.url.startswith(own) or self.problems.append(f"outside: {sent.url}")
        )
        self.page.goto(url)

    def done(self, seconds=240):
        self.page.wait_for_function(_DONE, polling=30, timeout=1000 * seconds)
        return self

    def plotted(self):
        """Each plot's markers by its title, as [curve, x, y] in order."""
        return {title: sorted(points) for title, points in self.page.evaluate(PLOTTED).items()}

    def drawn(self):
        """Every number in each plot, and the words of the plots and the lesson. Compare with ``same_drawing``."""
        words = self.page.locator(".finding, section > .note, .markup, .goal, .reached").all_text_contents()
        return self.page.evaluate(_DRAWN), sorted(_ROUNDING.sub("rounding", text) for text in words)

    def smallest_plot(self):
        """The shortest side, in pixels, of what the axes of any plot enclose."""
        sides = "views.flatMap(({frame}) => [frame.bbox.width, frame.bbox.height])"
        return self.page.evaluate(f"() => {{ {_VIEWS}; return Math.min(1000, ...{sides}) }}")

    def place(self, title, x, y):
        return self.page.evaluate(_SCREEN_PLACE, [title, x, y])

    def follow(self, link):
        """As the Back button does, which spares loading the page again."""
        go = "(link) => { history.pushState(null, '', `?${link}`); dispatchEvent(new Event('popstate')) }"
        self.page.evaluate(go, link)
        return self.done()

    def grab(self, label):
        """Holds a slider. Returns a function that moves it by some pixels, and gives its value there."""
        slider, mouse = self.page.get_by_role("slider", name=label), self.page.mouse
        box, share = slider.bounding_box(), slider.evaluate("(s) => (s.value - s.min) / (s.max - s.min)")
        x, y = box["x"] + 8 + (box["width"] - 16) * share, box["y"] + box["height"] / 2
        mouse.move(x, y)
        mouse.down()
        return lambda by: mouse.move(x + by, y) or int(slider.input_value())

    def slide(self, label, value):
        self.page.get_by_role("slider", name=label).fill(str(value))
        return self

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.blur()
        return self

    def choose(self, label):
        self.page.get_by_role("radio", name=label, exact=True).check()
        return self

    def press(self, label):
        self.page.get_by_role("button", name=label).click()
        return self

    def shows(self, text):
        self.page.get_by_text(text).first.wait_for(timeout=120_000)
        return self

    def download(self, button, title=None):
        """The path of what a button gives. With a title, the button is in that plot's menu."""
        if title:
            self.page.get_by_label(f"Download {title}").click()
        with self.page.expect_download() as event:
            self.press(button)
        return event.value.path()

    def upload(self, label, name, content):
        self.page.get_by_label(label).set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": content}
        )
        return self
