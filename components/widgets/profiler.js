// A slider for each input, under the output's curve and band along that input.

const WIDTH = 220, HEIGHT = 130, LEFT = 52
const short = (x) => `${Number(x.toPrecision(4))}`

function plot({curve, low, high, share}, [bottom, top]) {
  const x = (i) => LEFT + (WIDTH - LEFT - 6) * i / (curve.length - 1), y = (v) => 6 + (HEIGHT - 12) * (top - v) / (top - bottom)
  const line = (values) => values.map((v, i) => `${x(i).toFixed(1)},${y(v).toFixed(1)}`)
  const at = x(share * (curve.length - 1))
  return [
    ...ticks(bottom, top, 3).flatMap((tick) => [
      svgElement("path", {class: "grid", d: `M${LEFT} ${y(tick)}H${WIDTH}`}),
      svgElement("text", {x: LEFT - 4, y: y(tick) + 4, "text-anchor": "end"}, short(tick))]),
    svgElement("polygon", {class: "band", points: [...line(low), ...line(high).reverse()].join(" ")}),
    svgElement("polyline", {class: "curve", points: line(curve).join(" ")}),
    svgElement("path", {class: "here", d: `M${at} 0V${HEIGHT}`}),
  ]
}

export function render({model}) {
  const answer = element("p", {class: "answer"}), panels = element("div", {class: "panels"}), pace = paced(model)
  const edit = () => pace.edit({key: "profile", value: [...panels.querySelectorAll("input")].map((slider) => Number(slider.value))})
  let names = ""

  function show() {
    const {inputs = [], range, text = ""} = model.shown, settled = pace.settled()
    if (names !== (names = JSON.stringify(inputs.map(({name}) => name)))) {
      panels.replaceChildren(...inputs.map(({name}) => element("div", {class: "panel"},
        svgElement("svg", {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": true}),
        element("input", {type: "range", min: 0, max: 1, step: 0.005, "aria-label": `What if ${name}`, oninput: edit}),
        element("div", {class: "value"}))))
    }
    answer.textContent = text
    inputs.forEach((input, k) => {
      const [svg, slider, label] = panels.children[k].children
      svg.replaceChildren(...plot(input, range))
      label.textContent = slider.ariaValueText = `${input.name} = ${short(input.value)}`
      if (settled) slider.value = input.share
    })
  }
  model.on("shown", show)
  show()
  return element("div", {}, answer, panels)
}
