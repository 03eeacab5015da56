"""Each private part of BokehJS that ``widgets/internals.js`` uses. A case that fails names its part."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import Error

from tests.processes import ROOT

SOURCE = (ROOT / "components/widgets/internals.js").read_text("utf-8")
PLOT = (ROOT / "components/widgets/plot.js").read_text("utf-8")
#: The models that plot.js makes by name.
CALLS = " ".join(re.findall(r"(?:makeModel|addGlyph)\(([^{)]*)", PLOT))
MODELS = sorted(set(re.findall(r'"([A-Z]\w+)"', CALLS)))
# What the checks share. `shown` gives the view of a plot of the unit square, which is 200 pixels wide and high.
TOOLS = """async (source) => {
  window.internals = await import(URL.createObjectURL(new Blob([source], {type: "text/javascript"})))
  window.newPlot = () => {
    const range = () => internals.makeModel("Range1d", {start: 0, end: 1})
    return internals.makeModel("Plot", {
      x_range: range(), y_range: range(), width: 200, height: 200, min_border: 10, toolbar_location: null,
    })
  }
  window.newNode = () => {
    const node = document.body.appendChild(document.createElement("div"))
    node.style.cssText = "position: fixed; left: 30px; top: 40px"
    return node
  }
  window.shown = async () => {
    const view = await internals.mountPlot(newPlot(), newNode())
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame)
    return view
  }
  window.soon = (promise) => Promise.race([promise, new Promise((resolve) => setTimeout(resolve, 20000, false))])
}"""
#: For each part, the body of a function that is true while the part does what is asked of it.
PARTS = {
    "Bokeh.documents": "return Bokeh.documents[0].roots().length > 0",
    "Model.document": "const view = await shown(); return internals.documentOf(view).roots()[0] === view.model",
    "Document.is_idle": 'return typeof Bokeh.documents[0].is_idle === "boolean"',
    "Document.idle": 'return typeof Bokeh.documents[0].idle.connect === "function"',
    "Document.on_event": 'return typeof Bokeh.documents[0].on_event === "function"',
    "Bokeh.require": 'return typeof Bokeh.require === "function"',
    **{f"Bokeh.Models.{name}": f'return internals.makeModel("{name}").type === "{name}"' for name in MODELS},
    "core/util/ndarray": """const image = internals.imageArray(new Float32Array([1, 2, 3, 4, 5, 6]).buffer, [2, 3])
        return `${image.dtype} ${image.shape} ${image[5]}` === "float32 2,3 6" """,
    "the module document": 'return new (Bokeh.require("document").Document)().roots().length === 0',
    "embed/standalone": 'return typeof Bokeh.require("embed/standalone").add_document_standalone === "function"',
    "ViewManager.get_one": "const plot = newPlot(); return (await internals.mountPlot(plot, newNode())).model === plot",
    "Document.clear": "const view = await shown(); internals.unmountPlot(view); return !view.el.isConnected",
    "PlotView.request_repaint": 'return typeof (await shown()).request_repaint === "function"',
    "PlotView.repainted": """const view = await shown()
        const painted = new Promise((resolve) => internals.onPainted(view, () => resolve(true)))
        internals.repaint(view)
        return soon(painted)""",
    "PlotView.frame.bbox": """const {top, height} = internals.plotArea(await shown())
        return top === 10 && height === 180""",
    "PlotView.frame.x_scale": "return internals.xPixel(await shown(), 0.25) === 55",
    "PlotView.frame.y_scale": "return internals.yPixel(await shown(), 0.25) === 145",
    "PlotView.el": "return (await shown()).el.getBoundingClientRect().x === 30",
    "CanvasView.events_el": """const view = await shown()
        let left = false
        view.model.on_event("mouseleave", () => { left = true })
        const move = new PointerEvent("pointermove", {isPrimary: true, clientX: 99, clientY: 99})
        view.canvas_view.events_el.dispatchEvent(move)
        internals.forgetPointer(view)
        await new Promise(requestAnimationFrame)
        return left""",
    "BBox.contains": """const view = await shown()
        const at = (clientX) => internals.pointerPixels(view, {clientX, clientY: 140})
        return at(130).x === 100 && at(32) === null""",
    "models/text/mathjax/index": """const script = document.createElement("script")
        const {src} = [...document.scripts].find(({src}) => /\\/bokeh(\\.min)?\\.js/.test(src))
        script.src = src.replace(/\\/bokeh(?=[^/]*$)/, "/bokeh-mathjax")
        await new Promise((onload, onerror) => document.head.append(Object.assign(script, {onload, onerror})))
        return internals.mathJaxModule().tex2svg("x", {display: false}).querySelector("svg") !== null""",
    "PlotView.base_font_size": "return (await shown()).base_font_size > 0",
    "VisualProperties._get_css_value": """const view = await shown(), fill = view.visuals.background_fill
        view.el.style.setProperty("--bk-background-fill-color", "red")
        const before = fill.get_fill_color()
        internals.ignoreCssLooks()
        return before === "red" && fill.get_fill_color() !== "red" """,
}
#: They add up, so none may come before a part whose check needs it.
REMOVALS = {
    "PlotView.request_repaint": 'Bokeh.require("models/plots/plot").PlotView.prototype.request_repaint = undefined',
    "Document.idle": "delete Bokeh.documents[0].idle",
    "core/util/ndarray": 'window.Bokeh = {...Bokeh, require: () => { throw new Error("No such module") }}',
    "Bokeh.Models.Range1d": "window.Bokeh = {...Bokeh, Models: {}}",
}


@contextmanager
def opened(browser, app):
    """Waits for Bokeh alone: with a part missing, the page itself may never be done."""
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{app.url}?view=data")
        page.wait_for_function("window.Bokeh && document.querySelector('[data-root-id] > *')", polling=30)
        page.evaluate(TOOLS, SOURCE)
        yield page


@pytest.fixture(scope="module")
def page(browser, app):
    with opened(browser, app) as shared:
        yield shared


def check_part(page, name):
    try:
        outcome = page.evaluate(f"async () => {{ {PARTS[name]} }}")
    except Error as error:
        outcome = error.message
    assert outcome is True, f"{name} is gone or has changed. Mend components/widgets/internals.js."


@pytest.mark.parametrize("name", PARTS)
def test_a_private_part_is_still_there(page, name):
    check_part(page, name)


def test_a_part_that_is_taken_away_is_named(browser, app):
    with opened(browser, app) as page:
        for name, removal in REMOVALS.items():
            check_part(page, name)
            page.evaluate(f"() => {{ {removal} }}")
            with pytest.raises(AssertionError, match=re.escape(f"{name} is gone")):
                check_part(page, name)
