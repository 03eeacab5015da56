// All that the page uses of BokehJS beyond its documented interface. shell.py puts this before every other script.
// An upgrade may take any of it away. tests/browser/test_internals.py then names the part.

// The page

export function documentOf(view) {
  return view.model.document
}

export function pageLoaded(page) {
  return new Promise((resolve) => page.is_idle ? resolve() : page.idle.connect(() => setTimeout(resolve)))
}

export function onConnectionLost(page, listener) {
  page.on_event("connection_lost", listener)
  // A page comes out of the back-forward cache without its socket, and Bokeh says nothing once it has been left.
  // A notebook has no socket of Bokeh's, and finds its kernel again by itself.
  const inNotebook = page.roots().some(({type}) => type.endsWith(".CommManager"))
  if (!inNotebook) addEventListener("pageshow", ({persisted}) => persisted && listener())
}

// It exists once Bokeh's MathJax script has loaded.
export function mathJaxModule() {
  return window.Bokeh.require("models/text/mathjax/index")
}

// Building a plot

export function makeModel(name, attributes = {}) {
  return new window.Bokeh.Models[name](attributes)
}

export function imageArray(buffer, shape) {
  return window.Bokeh.require("core/util/ndarray").ndarray(buffer, {dtype: "float32", shape})
}

// Gives the plot's view. The plot gets a document of its own, so that the server hears nothing of it.
export async function mountPlot(plot, node) {
  const sheet = new (window.Bokeh.require("document").Document)()
  sheet.add_root(plot)
  const views = await window.Bokeh.require("embed/standalone").add_document_standalone(sheet, node)
  const view = views.get_one(plot)
  // Bokeh would have the browser work this out for every label, which is a third of a repaint.
  return Object.defineProperty(view, "base_font_size", {value: view.base_font_size})
}

// Bokeh asks the style sheets for every colour and font at every use, which is a quarter of a repaint. Ours set none.
// This holds for all plots in the window.
export function ignoreCssLooks() {
  const looks = window.Bokeh.require("core/visuals/visual").VisualProperties.prototype
  Object.assign(looks, {_get_css_value: () => ""})
}

// A plot's view

export function unmountPlot(view) {
  view.model.document.clear()
}

export function repaint(view) {
  view.request_repaint()
}

export function onPainted(view, listener) {
  view.repainted.connect(listener)
}

// As if the pointer had left the plot, which closes its tips.
export function forgetPointer(view) {
  view.canvas_view.events_el.dispatchEvent(new PointerEvent("pointerout", {isPrimary: true, pointerType: "mouse"}))
}

// Of what the axes enclose, in pixels.
export function plotArea(view) {
  const {top, height} = view.frame.bbox
  return {top, height}
}

export function xPixel(view, x) {
  return view.frame.x_scale.compute(x)
}

export function yPixel(view, y) {
  return view.frame.y_scale.compute(y)
}

// Where a pointer is in the plot's pixels, or null if it is outside what the axes enclose.
export function pointerPixels(view, {clientX, clientY}) {
  const box = view.el.getBoundingClientRect(), x = clientX - box.x, y = clientY - box.y
  return view.frame.bbox.contains(x, y) ? {x, y} : null
}
