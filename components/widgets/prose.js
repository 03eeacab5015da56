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

const formulas = new Map()

function formula({display}, tex) {
  const key = `${display} ${tex}`, drawn = element("span", {"aria-hidden": true})
  if (!formulas.has(key)) formulas.set(key, mathJax().then(({tex2svg}) => tex2svg(tex, {display})))
  drawing(formulas.get(key).then((made) => {
    drawn.append(made.cloneNode(true))
    for (const link of drawn.querySelectorAll("a")) link.replaceWith(...link.childNodes)
  }))
  return element("span", {role: "math", "aria-label": tex, class: display ? "display" : null}, drawn)
}

// gradl1/course/markup.py makes these nodes. Their texts go in as texts.
const markup = (nodes) => nodes.flatMap((node) => {
  if (typeof node === "string") return typeset(node)
  const [tag, attributes, ...children] = node
  if (tag === "math") return formula(attributes, ...children)
  return element(tag, tag === "a" ? {...attributes, target: "_blank", rel: "noopener"} : attributes, ...markup(children))
})

// Words with the buttons that act on them.
const advice = ({text, look, buttons}, model) => element("div", {class: `advice ${look}`, role: look === "question" ? "alert" : null},
  element("p", {}, text),
  ...buttons.map(([key, value, label]) => element("button", {onclick: () => send(model, {key, value})}, label)))

const BUILDERS = {
  table,
  advice,
  markup: (nodes) => element("div", {class: "markup"}, ...markup(nodes)),
  task: (nodes) => element("div", {class: "markup task"}, ...markup(nodes)),
  answer: (nodes) => element("details", {}, element("summary", {}, "Show the answer"), BUILDERS.markup(nodes)),
}
const TAGS = {title: "h1", heading: "h2"}

export function render({model}) {
  const root = element("div", {class: "prose"})
  let built = new Map()
  // An open answer stays open as its numbers change, until the page is turned.
  app.addEventListener("gradl1-turned", () => root.querySelector("details")?.removeAttribute("open"))
  model.on("blocks", () => {
    const before = built, answer = root.querySelector("details")
    built = new Map(model.blocks.map(([kind, content], k) => {
      const key = JSON.stringify([k, kind, content])
      return [key, before.get(key) ?? BUILDERS[kind]?.(content, model) ?? element(TAGS[kind] ?? "p", {class: kind, role: kind === "reached" ? "alert" : null}, ...typeset(content))]
    }))
    place(root, [...built.values()])
    root.querySelector("details")?.toggleAttribute("open", !!answer?.open)
    // A file may be dropped anywhere on a long page.
    requestAnimationFrame(() => root.querySelector(".question")?.scrollIntoView({block: "nearest"}))
  })
  return root
}
