const MARKERS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", square: "M-3.5-3.5h7v7h-7z", triangle: "M0-5l4.5 8h-9z",
  diamond: "M0-5l4 5l-4 5l-4-5z", inverted_triangle: "M0 5l4.5-8h-9z", hex: "M-4.5 0l2.2-4h4.6l2.2 4l-2.2 4h-4.6z",
  star: "M0-5l3 9l-7.6-5.6h9.2l-7.6 5.6z", x: "M-4-4l8 8m0-8l-8 8",
}

function swatch({colour, marker, dash, line, hollow}) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  svg.setAttribute("viewBox", "-14 -7 28 14")
  const draw = (d, style) => {
    const path = document.createElementNS(svg.namespaceURI, "path")
    path.setAttribute("d", d)
    Object.assign(path.style, {stroke: colour, ...style})
    svg.append(path)
  }
  if (line) draw("M-14 0h28", {strokeWidth: 2, strokeDasharray: dash.join(" ")})
  if (marker) draw(MARKERS[marker], {fill: hollow ? "none" : colour, strokeWidth: hollow || marker === "x" ? 1.5 : 0})
  return svg
}

export function render({model, el}) {
  const title = element("h2"), legend = element("ul", {class: "legend"}), note = element("p", {class: "note"})
  const error = element("p", {class: "error", role: "alert"}), items = element("div", {class: "items"})
  const advice = element("p", {class: "advice"})
  const summary = element("summary", {title: "Download"}, "⤓")
  const menu = element("details", {class: "menu", onkeydown: (event) => { if (event.key === "Escape") menu.open = false }}, summary, items)
  const plot = element("div", {class: "plot", role: "img"}, model.get_child("plot"))
  const control = element("div", {class: "control"}, model.control ? model.get_child("control") : null)
  const root = element("section", {}, element("header", {}, title, control, menu), legend,
    element("div", {class: "stage"}, plot, error), advice, note)
  const close = (event) => { if (!event.composedPath().includes(menu)) menu.open = false }
  document.addEventListener("pointerdown", close)
  model.on("remove", () => document.removeEventListener("pointerdown", close))

  let before = {}
  function show() {
    const shown = model.shown, changed = (key) => JSON.stringify(shown[key]) !== JSON.stringify(before[key])
    title.textContent = shown.title ?? ""
    root.setAttribute("aria-label", title.textContent)
    plot.setAttribute("aria-label", `Plot: ${title.textContent}. Its numbers can be downloaded as CSV.`)
    summary.setAttribute("aria-label", `Download ${title.textContent}`)
    note.textContent = shown.note ?? ""
    error.textContent = shown.error ?? ""
    error.classList.toggle("pointing", error.textContent.includes("\n"))
    root.classList.toggle("stale", !!shown.stale)
    root.classList.toggle("failed", !!shown.error)
    if (changed("legend")) {
      legend.replaceChildren(...(shown.legend ?? []).map((entry) => element("li", {}, swatch(entry), entry.label)))
    }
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
  show()
  return root
}
