function table([head, ...rows]) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)))
  return element("div", {class: "table", tabindex: 0},
    element("table", {}, element("thead", {}, row("th", head)), element("tbody", {}, ...rows.map((cells) => row("td", cells)))))
}

// MathJax is 1.8 MB, so it is fetched only when there is a formula. Bokeh's server has a copy.
function mathJax() {
  return window.gradl1MathJax ??= new Promise(async (resolve, onerror) => {
    const bokeh = [...document.scripts].map((script) => script.src).find((src) => /\/bokeh(-[\d.]+)?(\.min)?\.js/.test(src))
    const onload = () => resolve(mathJaxModule())
    // Where Bokeh's scripts stand in the page itself, as in a notebook, Python sends this one too.
    const src = bokeh?.replace(/\/bokeh(?=[^/]*$)/, "/bokeh-mathjax") ?? await shell.mathJaxAddress()
    document.head.append(element("script", {src, onload, onerror}))
  })
}

// Formulas stand between double dollar signs. Only the page's own text is of this kind, never a user's.
function maths(text) {
  const parts = text.split("$$"), display = parts.length === 3 && !parts[0] && !parts[2]
  return element("p", {class: display ? "maths display" : "maths"}, ...parts.map((part, i) => {
    if (i % 2 === 0) return part
    const place = element("span", {role: "math", "aria-label": part})
    const formula = element("span", {"aria-hidden": true})
    place.append(formula)
    drawing(mathJax().then(({tex2svg}) => formula.append(tex2svg(part, {display}))))
    return place
  }))
}

const answer = (text) => element("details", {}, element("summary", {}, "Show the answer"), element("p", {}, ...typeset(text)))

const BUILDERS = {table, maths, answer}

export function render({model}) {
  const root = element("div", {class: "prose"})
  const show = () => root.replaceChildren(...model.blocks.map(([kind, content]) =>
    BUILDERS[kind]?.(content) ?? element(kind === "heading" ? "h2" : "p", {class: kind}, ...typeset(content))))
  model.on("blocks", show)
  return root
}
