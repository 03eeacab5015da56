// The line at the plotted setting, the values read off there, and what lies under a pointer.

// A pointer within so many pixels of a point means that point.
const NEAR = 6

function interpolate(at, from, to) {
  const k = Math.max(1, Math.min(from.findLastIndex((x) => x <= at) + 1, from.length - 1))
  return from.length < 2 || from[k] === from[k - 1] ? to.at(-1) : to[k - 1] + (to[k] - to[k - 1]) * (at - from[k - 1]) / (from[k] - from[k - 1])
}

function readingText(value, {percent, complement}) {
  if (percent) return `${Math.round(100 * value)}%`
  const [digits, power] = value.toExponential(1).split("e")
  const raised = String(Number(power)).replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻")
  if (complement) return power < -5 ? `1 − ${digits}×10${raised}` : (1 - value).toFixed(Math.max(2, 1 - power))
  return Math.abs(power) > 3 ? `${digits}×10${raised}` : value.toPrecision(Number(power) > 1 ? Number(power) + 1 : 2)
}

function fromSegment([x, y], [x0, y0], [x1, y1]) {
  const dx = x1 - x0, dy = y1 - y0, share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0))
  return Math.hypot(x0 + share * dx - x, y0 + share * dy - y)
}

const leastAt = (numbers) => numbers.indexOf(Math.min(...numbers))

// A point that is hit comes before a line that passes. Of two alike, it is the one that is drawn on top.
function nearestPoint(view, curves, {x, y}) {
  const found = curves.toReversed().toSorted((a, b) => b.onTop - a.onTop).map((curve) => {
    const pixels = curve.x.map((at, i) => [xPixel(view, at), yPixel(view, curve.y[i] ?? NaN)])
    const toPoints = pixels.map((pixel) => fromSegment([x, y], pixel, pixel)).map((away) => Number.isNaN(away) ? Infinity : away)
    const toLine = Math.min(...toPoints, ...pixels.slice(1).map((pixel, i) => fromSegment([x, y], pixels[i], pixel)).filter(Number.isFinite))
    const k = leastAt(toPoints)
    return {open: curve.look.name, at: curve.values[k], away: toPoints[k] <= NEAR ? toPoints[k] : NEAR + toLine}
  })
  return found[leastAt(found.map(({away}) => away))]
}

// The line and its readings follow a slider with no help from the server.
export function marker(swatch) {
  const line = element("div", {class: "marker", hidden: ""}), readings = element("p", {class: "readings"})
  let chart = null, view = null, held = null

  function readOff({x, y, look}, at) {
    if (!(look.label && at >= x[0] && at <= x.at(-1))) return null
    const scaled = (values) => chart.logY ? values.map(Math.log) : values, found = interpolate(at, x, scaled(y))
    if (!Number.isFinite(found)) return null
    const text = readingText(chart.logY ? Math.exp(found) : found, chart)
    return element("span", {title: look.label}, swatch({...look, line: !look.marker}), x.includes(at) ? text : `≈${text}`)
  }

  function draw() {
    const {handle} = chart, at = held == null ? chart.marker : interpolate(held, handle.values, handle.places)
    line.hidden = !view || at == null
    if (!line.hidden) {
      const {top, height} = plotArea(view)
      line.style.cssText = `left: ${xPixel(view, at)}px; top: ${top}px; height: ${height}px`
    }
    if (!handle || at == null) return readings.replaceChildren()
    const label = handle.words.replace("{}", at === handle.zero ? 0 : Number(at.toPrecision(5)))
    readings.replaceChildren(element("b", {}, label), ...chart.curves.map((curve) => readOff(curve, at)).filter(Boolean))
  }

  function settingAt({x}) {
    const {key, values, places, step} = chart.handle, pixels = places.map((at) => xPixel(view, at))
    const nearest = leastAt(pixels.map((pixel) => Math.abs(pixel - x)))
    const between = step && Math.abs(pixels[nearest] - x) > NEAR && x > pixels[0] && x < pixels.at(-1)
    return {key, value: between ? step * Math.round(interpolate(x, pixels, values) / step) : values[nearest], clicked: true}
  }

  return {
    line,
    readings,
    show(next) {
      chart = next
      if (!app.gradl1Dragging) held = null
      draw()
    },
    painted(next) {
      view = next
      draw()
    },
    // Whether the marker could go there.
    follow(key, value) {
      const {handle} = chart ?? {}, follows = handle?.key === key && handle.is_steady && value >= 0 && value <= handle.values.at(-1)
      if (handle?.key === key) held = follows ? value : null
      if (chart) draw()
      return follows
    },
    // The messages for one click at a pointer, and for two.
    under(event) {
      const pointer = chart && view && pointerPixels(view, event)
      if (!pointer) return []
      return [chart.handle && settingAt(pointer), chart.opens && nearestPoint(view, chart.curves, pointer)]
    },
  }
}
