// A handout's sliders. Each position has its curves and words ready, so moving one only swaps data.

const frames = JSON.parse(document.querySelector("#frames").textContent)
const sliders = Array.from(document.querySelectorAll("input"))
// JSON has no NaN, so a gap in a line arrives as null.
const withGaps = (column) => column.map((value) => value ?? NaN)

function sourceData({image, shape, ...columns}) {
  const data = Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, withGaps(column)]))
  const pixels = () => window.Bokeh.require("core/util/ndarray").ndarray(withGaps(image), {dtype: "float64", shape})
  return image ? {...data, image: [pixels()]} : data
}

function show() {
  const {caption, plots} = frames[sliders.map((slider) => slider.value).join(" ")]
  for (const slider of sliders) {
    slider.nextElementSibling.textContent = slider.ariaValueText = JSON.parse(slider.dataset.values)[slider.value]
  }
  document.querySelector("#caption").textContent = caption
  plots.forEach(({finding, note, layers}, plot) => {
    const figure = document.querySelectorAll("figure")[plot]
    figure.querySelector(".finding").textContent = finding
    figure.querySelector("figcaption").textContent = note
    layers.forEach((columns, layer) => {
      // The sliders may be moved before Bokeh has started.
      const source = window.Bokeh.documents[0]?.get_model_by_name(`${plot} ${layer}`)
      if (source) source.data = sourceData(columns)
    })
  })
}

for (const slider of sliders) slider.addEventListener("input", show)
window.addEventListener("handout-ready", show)
show()
