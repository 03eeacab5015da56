// A Bokeh plot that is built here, once, and after that only gets new data. plots/live.py says what to draw.

const fields = (names) => Object.fromEntries(Object.entries(names).map(([key, field]) => [key, {field}]))
// JSON has no NaN, so a gap in a line arrives as null.
const withGaps = (value) => Array.isArray(value) ? value.map(withGaps) : value ?? NaN
const SHORT_NUMBER = `const short = Number(tick.toPrecision(12)), size = Math.abs(short)
return size && (size < 1e-3 || size >= 1e5) ? short.toExponential() : String(short)`

function addGlyph(plot, name, attributes, columns) {
  const data_source = makeModel("ColumnDataSource", {data: Object.fromEntries(Object.keys(columns).map((key) => [key, []]))})
  const renderer = makeModel("GlyphRenderer", {data_source, glyph: makeModel(name, attributes), selection_glyph: null, nonselection_glyph: null})
  plot.add_renderers(renderer)
  return renderer
}

function addAxis(plot, log, dimension, named) {
  const ticker = named ? makeModel("FixedTicker") : makeModel(log ? "LogTicker" : "BasicTicker", {desired_num_ticks: log ? 7 : 5})
  const axis = makeModel(log ? "LogAxis" : "LinearAxis", {
    ticker, axis_label_text_font_style: "normal", axis_label_text_font_size: "13px", major_label_text_font_size: "12px",
    axis_label_standoff: 4, major_label_standoff: 3, major_tick_out: 2, axis_line_color: null, major_tick_line_color: null, minor_tick_line_color: null,
  })
  const grid = makeModel("Grid", {axis, dimension})
  plot.add_layout(axis, dimension ? "left" : "below")
  plot.add_layout(grid)
  return {axis, grid}
}

function nameTicks(axis, ticks, maySlant) {
  axis.ticker.ticks = ticks.map(([at]) => at)
  axis.setv({
    major_label_overrides: new Map(ticks.map(([at, text]) => [at, makeModel("PlainText", {text})])),
    major_label_orientation: maySlant && ticks.map(([, name]) => name).join("").length > 36 ? 0.8 : "horizontal",
  })
}

function addImage(plot) {
  const color_mapper = makeModel("LinearColorMapper", {palette: ["#000"], low: 0, high: 1, nan_color: "transparent"})
  const columns = {image: "image", x: "x", y: "y", dw: "dw", dh: "dh"}
  const renderer = addGlyph(plot, "Image", {...fields(columns), color_mapper}, columns)
  const bar = makeModel("ColorBar", {
    color_mapper, width: 9, padding: 4, label_standoff: 4, background_fill_color: null, major_label_text_font_size: "12px",
    ticker: makeModel("BasicTicker", {desired_num_ticks: 4}), formatter: makeModel("CustomJSTickFormatter", {code: SHORT_NUMBER}),
  })
  plot.add_layout(bar, "right")
  plot.add_tools(makeModel("HoverTool", {renderers: [renderer], tooltips: "@image at ($x{0.[00]}, $y{0.[00]})"}))
  const draw = ({bytes, shape, palette, limits: [low, high]}, [left, right], [bottom, top]) => {
    const {buffer} = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0))
    color_mapper.setv({palette, low, high})
    const image = imageArray(buffer, shape)
    renderer.data_source.data = {image: [image], x: [left], y: [bottom], dw: [right - left], dh: [top - bottom]}
  }
  return {bar, draw}
}

function build(first) {
  if (shell.isWholePage) ignoreCssLooks()
  const plot = makeModel("Plot", {
    x_range: makeModel("Range1d"), y_range: makeModel("Range1d"),
    x_scale: makeModel(first.logX ? "LogScale" : "LinearScale"), y_scale: makeModel(first.logY ? "LogScale" : "LinearScale"),
    sizing_mode: "stretch_both", toolbar_location: null, min_border_right: 10, min_border_top: 6, min_border_bottom: 0, min_border_left: 0,
    background_fill_color: null, border_fill_color: null, outline_line_color: null,
  })
  const axes = [first.logX, first.logY].map((log, k) => addAxis(plot, log, k, first.ticks[k].length))
  const image = first.image && addImage(plot)
  const glyphs = {
    bands: addGlyph(plot, "Patches", {...fields({xs: "xs", ys: "ys", fill_color: "colour", fill_alpha: "alpha"}), line_color: null}, first.bands),
    lines: addGlyph(plot, "MultiLine", fields({xs: "xs", ys: "ys", line_color: "colour", line_alpha: "alpha", line_dash: "dash", line_width: "width"}), first.lines),
    points: addGlyph(plot, "Scatter", {
      ...fields({x: "x", y: "y", marker: "marker", size: "size", fill_color: "colour", line_color: "colour", fill_alpha: "fill", line_alpha: "alpha"}),
      line_width: 1.4, hit_dilation: 2,
    }, first.points),
  }
  plot.add_tools(makeModel("HoverTool", {renderers: [glyphs.points], tooltips: "@tip", attachment: "vertical"}))

  const named = ["", ""]
  function draw(chart) {
    const look = getComputedStyle(shell.root), [ink, muted, line, font] = ["ink", "muted", "line", "font"].map((name) => look.getPropertyValue(`--${name}`))
    for (const [k, {axis, grid}] of axes.entries()) {
      axis.setv({axis_label: chart.labels[k], axis_label_text_color: ink, major_label_text_color: muted, axis_label_text_font: font, major_label_text_font: font})
      grid.grid_line_color = line
      if (chart.ticks[k].length && named[k] !== (named[k] = JSON.stringify(chart.ticks[k]))) nameTicks(axis, chart.ticks[k], k === 0)
    }
    if (!chart.logX && !chart.ticks[0].length) axes[0].axis.ticker.min_interval = chart.x[1] > 2 && chart.handle?.step >= 1 ? 1 : 0
    plot.x_range.setv({start: chart.x[0], end: chart.x[1]})
    plot.y_range.setv({start: chart.y[0], end: chart.y[1]})
    if (image) {
      image.bar.major_label_text_color = muted
      image.draw(chart.image, chart.x, chart.y)
    }
    for (const [name, {data_source}] of Object.entries(glyphs)) {
      data_source.data = Object.fromEntries(Object.entries(chart[name]).map(([key, column]) => [key, withGaps(column)]))
    }
  }
  return {plot, draw}
}

// `onPaint` gets the plot's view, whose scales turn numbers into pixels.
export function livePlot(onPaint) {
  const node = element("div", {class: "canvas"})
  let shape = "", built = null, view = null, latest = null, painted = false, queue = Promise.resolve()

  async function paint() {
    const chart = latest, wanted = JSON.stringify([chart.logX, chart.logY, !!chart.image, chart.ticks.map((ticks) => !!ticks.length)])
    if (shape === wanted) built.draw(chart)
    else {
      const old = view
      shape = wanted
      built = build(chart)
      built.draw(chart)
      view = await mountPlot(built.plot, node)
      onPainted(view, () => {
        painted = true
        onPaint(view)
      })
      if (old) unmountPlot(old)
    }
    painted = false
    repaint(view)
    // A plot that has left the page is never painted.
    for (let waiting = true; waiting; waiting = !painted && node.clientWidth) await new Promise(requestAnimationFrame)
  }

  function show(chart) {
    latest = chart
    queue = drawing(queue.then(() => chart === latest && paint()))
  }
  new MutationObserver(() => latest && show(latest)).observe(shell.root, {attributeFilter: ["data-shade"]})
  // Bokeh keeps a tip outside the plot, where it would stay when the plot leaves the page under the pointer.
  app.addEventListener("gradl1-rearranging", () => view && forgetPointer(view))
  app.addEventListener("gradl1-removed", () => {
    latest = null
    queue.then(() => view && unmountPlot(view))
  })
  return {node, show}
}
