const MARKERS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", square: "M-3.5-3.5h7v7h-7z", triangle: "M0-5l4.5 8h-9z",
  diamond: "M0-5l4 5l-4 5l-4-5z", inverted_triangle: "M0 5l4.5-8h-9z", hex: "M-4.5 0l2.2-4h4.6l2.2 4l-2.2 4h-4.6z",
  star: "M0-5l3 9l-7.6-5.6h9.2l-7.6 5.6z",
}

function swatch({colour, marker, dash, line, hollow}) {
  return svgElement("svg", {viewBox: "-14 -7 28 14", "aria-hidden": true, stroke: colour},
    ...line ? [svgElement("path", {d: "M-14 0h28", "stroke-width": 2, "stroke-dasharray": dash.join(" ")})] : [],
    ...marker ? [svgElement("path", {d: MARKERS[marker], fill: hollow ? "none" : colour, "stroke-width": hollow ? 1.5 : 0})] : [])
}

// A click hides or shows the curve. Its definition appears on hover, focus or tap.
function legendEntry(model, entry) {
  const [words, symbol] = entry.words ? entry.words.split(/(?= \()/) : [entry.label]
  const button = element("button", {
    "aria-description": entry.definition || null, "data-definition": entry.definition || null,
    onclick: () => { button.focus(); send(model, {toggle: entry.name}) },
  }, swatch(entry), element("span", {}, ...typeset(words), symbol && element("small", {}, ...typeset(symbol))))
  return element("li", {}, button)
}

export function render({model}) {
  const title = element("h2"), subtitle = element("p", {class: "subtitle"}), legend = element("ul", {class: "legend"})
  const note = element("p", {class: "note"}), advice = element("p", {class: "advice"})
  const error = element("p", {class: "error", role: "alert"}), items = element("div", {class: "items"})
  const summary = element("summary", {title: "Download"}, "⤓"), menu = element("details", {class: "menu"}, summary, items)
  const mark = marker(swatch), canvas = livePlot(mark.painted), finding = element("p", {class: "finding"})
  const plot = element("div", {class: "plot", role: "img"}, canvas.node, mark.line)
  const control = element("div", {class: "control"}, element("slot"))
  const enlarge = element("button", {class: "enlarge", title: "Enlarge", "aria-pressed": false, onclick: () => setEnlarged(!root.popover)}, "⤢")
  const more = element("button", {class: "more", title: "Readings, trials and certificates", "aria-pressed": false, onclick: () => {
    app.dispatchEvent(new CustomEvent("gradl1-details", {detail: more.ariaPressed !== "true"}))
  }}, "⋯")
  const soFar = element("p", {class: "so-far"})
  const stage = element("div", {class: "stage"}, plot, error)
  const root = element("section", {}, element("header", {}, title, control, more, enlarge, menu), subtitle, finding, legend, mark.readings,
    stage, advice, soFar, note)
  // Cards side by side share their rows, so they open together.
  app.addEventListener("gradl1-details", ({detail}) => { more.ariaPressed = detail })

  function setEnlarged(on) {
    root.popover = on ? "manual" : null
    if (on) root.showPopover()
    enlarge.ariaPressed = on
  }

  const close = (event) => { if (!event.composedPath().includes(menu)) menu.open = false }
  const escape = (event) => { if (event.key === "Escape") { menu.open = false; setEnlarged(false) } }
  document.addEventListener("pointerdown", close)
  shell.surface.addEventListener("keydown", escape)
  // One click sets the plotted setting, which may redraw the plot. A second opens the point that the first one hit.
  let messages = []
  stage.addEventListener("click", (event) => {
    if (event.detail <= 1) messages = model.shown.stale ? [] : mark.under(event)
    const message = messages[Math.max(event.detail, 1) - 1]
    if (message) send(model, message)
  })
  app.addEventListener("gradl1-drag", ({detail}) => {
    if (!root.isConnected) return
    detail.followed.push(mark.follow(detail.key, detail.value))
    finding.classList.toggle("outdated", detail.followed.at(-1))
  })
  // The marker is put back by the answer to the last edit, whether or not that changes the plot.
  app.addEventListener("gradl1-current", () => {
    if (!model.plot || app.gradl1Dragging) return
    mark.show(model.plot)
    finding.classList.remove("outdated")
  })
  model.on("plot", () => {
    if (!model.plot) return
    plot.classList.toggle("settable", !!model.plot.handle || model.plot.opens)
    canvas.show(model.plot)
    mark.show(model.plot)
  })

  let before = {}
  function show() {
    const shown = model.shown, name = shown.title ?? ""
    const changed = (key) => JSON.stringify(shown[key]) !== JSON.stringify(before[key])
    title.replaceChildren(...typeset(name))
    subtitle.textContent = shown.subtitle ?? ""
    root.setAttribute("aria-label", name)
    plot.setAttribute("aria-label", `Plot: ${name}. Its numbers can be downloaded as CSV.`)
    summary.setAttribute("aria-label", `Download ${name}`)
    enlarge.setAttribute("aria-label", `Enlarge ${name}`)
    more.setAttribute("aria-label", `Details of ${name}`)
    more.hidden = !shown.brief
    menu.hidden = shell.isRecording && !shown.exports
    finding.replaceChildren(...typeset(shown.finding ?? ""))
    note.replaceChildren(...typeset(shown.note ?? ""))
    soFar.textContent = shown.soFar ?? ""
    error.textContent = shown.error ?? ""
    error.classList.toggle("pointing", error.textContent.includes("\n"))
    root.style.setProperty("--plot-aspect", shown.aspect ?? "")
    root.classList.toggle("stale", !!shown.stale)
    root.classList.toggle("failed", !!shown.error)
    if (changed("legend")) legend.replaceChildren(...(shown.legend ?? []).map((entry) => legendEntry(model, entry)))
    shown.legend?.forEach(({name}, i) => { legend.children[i].firstChild.ariaPressed = !shown.hidden?.includes(name) })
    if (changed("advice")) {
      const cures = (shown.advice?.cures ?? []).map(([label, key, value]) =>
        element("button", {onclick: () => send(model, {key, value})}, label))
      advice.replaceChildren(...(shown.advice ? [shown.advice.text, ...cures] : []))
    }
    if (changed("exports") || !items.firstChild) {
      const buttons = (shown.exports ?? []).map(([kind, label]) =>
        element("button", {onclick: () => { menu.open = false; summary.focus(); send(model, {export: kind}) }}, label))
      items.replaceChildren(...(buttons.length ? buttons : [element("p", {}, "Ready once the plot is final.")]))
    }
    before = shown
  }

  model.on("shown", show)
  return root
}
