// The sandbox's pictures. The server computes; this draws, and turns drags, taps and keys into edits.

const MARGIN = {left: 40, right: 12, top: 10, bottom: 24}
const colour = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16))

// Scales for a box of the node's present size, and its grid.
function frame(svg, [left, right], [bottom, top], yLabel = (tick) => `${tick}`) {
  const {width, height} = svg.getBoundingClientRect()
  const x = (v) => MARGIN.left + (width - MARGIN.left - MARGIN.right) * (v - left) / (right - left)
  const y = (v) => MARGIN.top + (height - MARGIN.top - MARGIN.bottom) * (top - v) / (top - bottom)
  const grid = [
    ...ticks(bottom, top, 5).flatMap((tick) => [svgElement("path", {class: "grid", d: `M${x(left)} ${y(tick)}H${x(right)}`}),
      svgElement("text", {x: x(left) - 5, y: y(tick) + 4, "text-anchor": "end"}, yLabel(tick))]),
    ...ticks(left, right, 4).map((tick) => svgElement("text", {x: x(tick), y: height - 6, "text-anchor": "middle"}, `${tick}`)),
  ]
  const inverse = (px, py) => [left + (right - left) * (px - x(left)) / (x(right) - x(left)), top - (top - bottom) * (py - y(top)) / (y(bottom) - y(top))]
  return {x, y, grid, inverse}
}

function curves(shown, {x, y}) {
  return shown.curves.map(({values, colour}) => svgElement("polyline", {
    class: "curve", stroke: colour,
    points: values.map((v, i) => `${x(2 * i / (values.length - 1) - 1).toFixed(1)},${Math.max(-1e4, Math.min(y(v), 1e4)).toFixed(1)}`).join(" "),
  }))
}

// Filled contours: the grid is interpolated, and the colours are few.
function paint(canvas, {values, palette, limits: [low, high]}) {
  const side = canvas.width = canvas.height = 200, last = Math.sqrt(values.length) - 1, colours = palette.map(colour)
  const image = new ImageData(side, side), at = (i, j) => values[i * (last + 1) + j]
  for (let row = 0; row < side; row++) for (let column = 0; column < side; column++) {
    const u = (column + 0.5) / side * last, v = (1 - (row + 0.5) / side) * last, i = Math.floor(u), j = Math.floor(v), a = u - i, b = v - j
    const z = (1 - a) * ((1 - b) * at(i, j) + b * at(i, j + 1)) + a * ((1 - b) * at(i + 1, j) + b * at(i + 1, j + 1))
    const [red, green, blue] = colours[Math.max(0, Math.min(Math.floor(colours.length * (z - low) / (high - low)), colours.length - 1))]
    const place = 4 * (row * side + column)
    image.data[place] = red, image.data[place + 1] = green, image.data[place + 2] = blue, image.data[place + 3] = 255
  }
  canvas.getContext("2d").putImageData(image, 0, 0)
}

function drawCoefficients(svg, shown) {
  const count = shown.curves[0].sizes.length
  const {x, y, grid} = frame(svg, [-0.6, count - 0.4], [-6.3, 0.6], (tick) => tick ? `1e${tick}` : "1")
  svg.replaceChildren(...grid, ...shown.curves.flatMap(({sizes, colour}, k) => sizes.flatMap((size, j) => size < 1e-6 ? [] : [
    svgElement("circle", {cx: x(j), cy: y(Math.min(Math.log10(size), 0.6)), r: [6, 4, 2.8][k], stroke: colour, fill: k ? colour : "none"})])))
}

export function render({model}) {
  const pace = paced(model), marks = svgElement("g"), handles = svgElement("g"), backdrop = element("canvas")
  const board = svgElement("svg", {class: "board", role: "group", "aria-label": "Sample points"}, marks, handles)
  const sizes = svgElement("svg", {class: "sizes", role: "img", "aria-label": "The sizes of the true and the recovered coefficients"})
  const legend = element("p", {class: "legend"}), maps = element("div", {class: "maps"}), heading = element("h2")
  let points = [], selected = 0, dragged = null, scales = null

  const d = () => model.shown.d, inside = (v) => Number(Math.max(-model.shown.edge, Math.min(v, model.shown.edge)).toFixed(3))
  const commit = () => { pace.edit({key: "points", value: points.map((point) => point.join("_")).join("~") || "none"}); draw() }
  const place = (event) => {
    const box = board.getBoundingClientRect()
    return scales.inverse(event.clientX - box.x, event.clientY - box.y).slice(0, d()).map(inside)
  }
  const focus = () => handles.children[selected]?.focus({preventScroll: true})
  const add = (at) => { if (points.length < model.shown.most) { selected = points.push([...at, 1]) - 1; commit(); focus() } }
  const toggle = () => { if (points[selected]) { points[selected][d()] ^= 1; commit() } }
  const remove = () => { points.splice(selected, 1); selected = Math.max(selected - 1, 0); commit(); focus() }
  // Where it is furthest from the others.
  const gap = () => {
    const tries = Array.from({length: 200}, () => Array.from({length: d()}, () => inside(2 * Math.random() - 1)))
    const room = (at) => Math.min(...points.map((point) => Math.hypot(...at.map((v, k) => v - point[k]))))
    return tries.reduce((best, at) => room(at) > room(best) ? at : best)
  }
  const tools = element("div", {class: "tools"},
    element("button", {onclick: () => add(gap())}, "Add a point"),
    element("button", {onclick: toggle}, "Switch its gradient"),
    element("button", {onclick: remove}, "Remove it"))

  board.addEventListener("pointerdown", (event) => {
    const index = [...handles.children].indexOf(event.target.closest(".handle"))
    if (index < 0) return
    dragged = selected = index
    board.setPointerCapture(event.pointerId)
    draw()
  })
  // A finger on a point drags it. Anywhere else it scrolls the page.
  handles.addEventListener("touchstart", (event) => event.preventDefault(), {passive: false})
  board.addEventListener("pointermove", (event) => {
    if (dragged == null) return
    app.gradl1Dragging = true
    points[dragged].splice(0, d(), ...place(event))
    commit()
  })
  const release = (event) => {
    const moved = app.gradl1Dragging
    app.gradl1Dragging = false
    if (moved) commit()
    else if (dragged == null && event.type === "pointerup" && event.button === 0 && board.pressed) add(place(event))
    dragged = null
    board.pressed = false
  }
  board.addEventListener("pointerdown", () => { board.pressed = true })
  board.addEventListener("pointerup", release)
  board.addEventListener("pointercancel", release)
  handles.addEventListener("focusin", (event) => { selected = [...handles.children].indexOf(event.target); draw() })
  handles.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return
    const [axis, by] = {ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [d() - 1, -1], ArrowUp: [d() - 1, 1]}[event.key] ?? []
    if (by) { points[selected][axis] = inside(points[selected][axis] + by * (event.shiftKey ? 0.1 : 0.02)); commit() }
    else if (["g", "G", " ", "Enter"].includes(event.key)) toggle()
    else if (["Delete", "Backspace"].includes(event.key)) remove()
    else return
    event.preventDefault()
  })

  function drawHandle(handle, point, index) {
    const shown = model.shown, {x, y} = scales, slope = shown.gradients[index] ?? [0, 0]
    // While it is ahead of the server, a point rides on the true curve.
    const truth = shown.curves[0].values, along = Math.round((point[0] + 1) / 2 * (truth?.length - 1))
    const height = d() === 2 ? point[1] : shown.points[index]?.[0] === point[0] ? shown.values[index] : truth[along]
    const [dx, dy] = d() === 1 ? [x(1) - x(0), y(slope[0]) - y(0)] : [slope[0], -slope[1]]
    const angle = Math.atan2(dy, dx) * 180 / Math.PI, length = 8 + 30 * Math.tanh(Math.hypot(dx, dy) / 2)
    const stroke = d() === 1 ? "M-24 0H24" : `M0 0H${length}m-6 -4l6 4l-6 4`
    handle.setAttribute("transform", `translate(${x(point[0])} ${y(height)})`)
    handle.setAttribute("aria-label", `Point ${index + 1} at ${point.slice(0, d()).join(", ")}, ${point[d()] ? "with" : "without"} its gradient`)
    handle.classList.toggle("selected", index === selected)
    handle.firstChild.setAttribute("d", point[d()] ? stroke : "")
    handle.firstChild.setAttribute("transform", `rotate(${angle})`)
  }

  function draw() {
    const shown = model.shown
    if (!shown.curves || !root.isConnected || !board.getBoundingClientRect().width) return
    scales = frame(board, [-1, 1], shown.range)
    marks.replaceChildren(...d() === 1 ? [...scales.grid, ...curves(shown, scales)] : scales.grid.filter((node) => node.tagName === "text"))
    while (handles.children.length > points.length) handles.lastChild.remove()
    while (handles.children.length < points.length) {
      handles.append(svgElement("g", {class: "handle", tabindex: 0, role: "button"},
        svgElement("path"), svgElement("circle", {class: "reach", r: 16}), svgElement("circle", {class: "dot", r: 5.5})))
    }
    points.forEach((point, index) => drawHandle(handles.children[index], point, index))
    for (const button of [...tools.children].slice(1)) button.disabled = !points.length
  }

  function show() {
    const shown = model.shown, settled = pace.settled()
    if (!shown.curves) return
    if (settled && dragged == null) points = shown.points.map((point) => [...point])
    selected = Math.min(selected, Math.max(points.length - 1, 0))
    root.className = `pictures d${shown.d}`
    heading.textContent = d() === 1 ? "The function, its samples and the recovered curves" : "The function and its samples"
    legend.replaceChildren(...shown.curves.map(({label, colour}) => element("span", {}, element("i", {style: `background: ${colour}`}), label)))
    if (d() === 2) {
      paint(backdrop, shown.maps[0])
      maps.replaceChildren(...shown.maps.slice(1).map((map) => {
        const canvas = element("canvas", {role: "img", "aria-label": map.label})
        paint(canvas, map)
        return element("figure", {}, element("figcaption", {}, map.label), canvas)
      }))
    }
    draw()
    if (sizes.getBoundingClientRect().width) drawCoefficients(sizes, shown)
  }

  const root = element("div", {},
    element("div", {class: "box main"}, heading, element("div", {class: "stage"}, backdrop, board), tools),
    element("div", {class: "box beside"}, maps),
    element("div", {class: "box terms"}, element("h2", {}, "Sizes of the coefficients, by degree"), sizes), legend)
  new ResizeObserver(show).observe(root)
  model.on("shown", show)
  return root
}
