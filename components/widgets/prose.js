function table([head, ...rows]) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)))
  return element("div", {class: "table", tabindex: 0},
    element("table", {}, element("thead", {}, row("th", head)), element("tbody", {}, ...rows.map((cells) => row("td", cells)))))
}

// MathJax is 1.8 MB, so it is fetched only when there is a formula. Bokeh's server has a copy.
function mathJax() {
  const bokeh = [...document.scripts].map((script) => script.src).find((src) => /\/bokeh(-[\d.]+)?(\.min)?\.js/.test(src))
  if (!bokeh || !shell.isWholePage) return window.gradl1MathJax ??= shell.mathJaxSource().then(besideAnotherMathJax)
  return window.gradl1MathJax ??= new Promise((resolve, onerror) => {
    const onload = () => resolve(mathJaxModule())
    document.head.append(element("script", {src: bokeh.replace(/\/bokeh(?=[^/]*$)/, "/bokeh-mathjax"), onload, onerror}))
  })
}

// JupyterLab has a MathJax of its own, which Bokeh's must not see while it starts.
function besideAnotherMathJax(source) {
  const theirs = window.MathJax
  window.MathJax = undefined
  try {
    document.head.append(element("script", {}, source))
    return mathJaxModule()
  } finally {
    if (theirs) window.MathJax = theirs
  }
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
