// Builds the page's parts from the server's messages, and carries their edits back. shell.py is the other end.

const RETRY_MILLISECONDS = 5000, GREETING_MILLISECONDS = 700, NARROW_PIXELS = 600

async function loadKinds({script, style, scripts, styles}, shell) {
  const load = async ([kind, source]) => {
    const url = URL.createObjectURL(new Blob([script, source], {type: "text/javascript"}))
    const sheet = new CSSStyleSheet()
    sheet.replaceSync(style + styles[kind])
    const module = await import(url)
    module.join(shell)
    return [kind, {sheet, render: module.render}]
  }
  return Object.fromEntries(await Promise.all(Object.entries(scripts).map(load)))
}

// What a kind's script sees of its part: the server's values, and a way to hear of changes and to answer.
class Part {
  #listeners = []
  host = document.createElement("div")

  constructor(send) { this.send_msg = send }
  on(name, listener) { this.#listeners.push([name, listener]) }
  emit(name, value) { for (const [heard, listener] of this.#listeners) if (heard === name) listener(value) }
}

function updater(model, kinds, container, shell) {
  const parts = new Map()
  return ({root, parts: changes, files}) => {
    const changed = Object.entries(changes).map(([key, values]) => {
      const id = Number(key)
      if (!parts.has(id)) parts.set(id, new Part((message) => model.send_msg({...message, part: id})))
      return [Object.assign(parts.get(id), values), values]
    })
    if (changed.some(([, values]) => values.children)) shell.app.dispatchEvent(new Event("gradl1-rearranging"))
    for (const [part, values] of changed) {
      if (kinds[values.kind]) {
        const shadow = part.host.attachShadow({mode: "open"})
        shadow.adoptedStyleSheets = [kinds[part.kind].sheet]
        shadow.append(kinds[part.kind].render({model: part}))
      }
      if ("style" in values) part.host.style.cssText = part.style
      if (values.children) place(part.host, part.children.map((id) => parts.get(id).host))
    }
    place(container, [parts.get(root).host])
    // The status line hears last, when every other part has drawn or has said that it is still drawing.
    changed.sort(([a], [b]) => (a.kind === "status") - (b.kind === "status"))
    for (const [part, values] of changed) for (const name of Object.keys(values)) part.emit(name)
    for (const part of parts.values()) for (const file of files) part.emit("file", file)
  }
}

// Whether the box is as narrow as a phone, in the form of a media query.
function narrowness(box) {
  const narrow = Object.assign(new EventTarget(), {matches: false})
  new ResizeObserver(() => {
    const before = narrow.matches
    if (box.clientWidth) narrow.matches = box.clientWidth <= NARROW_PIXELS
    if (narrow.matches !== before) narrow.dispatchEvent(new Event("change"))
  }).observe(box)
  return narrow
}

// What the parts may use of their surroundings. Within another page, that is the shell's own box and no more.
function surroundings(model, view, box) {
  const [app, surface, root] = model.is_whole_page ? [window, document, document.documentElement] : [new EventTarget(), box, box]
  return {
    app, surface, root, isWholePage: model.is_whole_page, isRecording: !view, isEmbedded: false,
    narrow: narrowness(box), document: view && documentOf(view), query: "",
    isOpen(name) { return new URLSearchParams(this.query).get("view") === name },
    mathJaxSource() {
      model.send_msg({mathjax: true})
      return new Promise((resolve) => { this.onMathJax = resolve })
    },
  }
}

// A recording has no server, and so no view of Bokeh's.
export function render({model, view}) {
  const sources = JSON.parse(model.sources), container = element("div", {class: model.is_whole_page ? "shell" : "shell own-box"})
  const shell = surroundings(model, view, container)
  // JupyterLab cannot see the field within the shadow trees, and would take what is typed for its shortcuts.
  if (!shell.isWholePage) container.addEventListener("keydown", (event) => event.stopPropagation())
  const drawn = Math.random(), hello = () => model.send_msg({hello: shell.isWholePage ? location.search.slice(1) : "", drawn})
  // Panel drops what is sent before its page has loaded. Another page may never say so, and is greeted until it answers.
  const loaded = shell.isWholePage && !shell.isRecording && pageLoaded(shell.document)
  let greeting = null, isRemoved = false
  // A view that a layout has dropped would go on hearing the server, beside the one that takes its place.
  model.on("remove", () => {
    isRemoved = true
    clearInterval(greeting)
    shell.app.dispatchEvent(new Event("gradl1-removed"))
  })
  loadKinds(sources, shell).then(async (kinds) => {
    const update = updater(model, kinds, container, shell)
    model.on("msg:custom", (text) => {
      if (isRemoved) return
      clearInterval(greeting)
      const message = JSON.parse(text)
      if (message.mathjax) return shell.onMathJax(message.mathjax)
      if (!message.busy) return update(message)
      const words = Object.assign(document.createElement("p"), {role: "status", textContent: message.busy})
      words.style.cssText = "margin: 20vh auto; padding: 20px; max-width: 30em; font: 18px/1.5 var(--font)"
      container.replaceChildren(words)
      setTimeout(hello, RETRY_MILLISECONDS)
    })
    await loaded
    if (isRemoved) return
    hello()
    if (!shell.isWholePage) greeting = setInterval(hello, GREETING_MILLISECONDS)
  })
  return element("div", {style: "display: contents"}, element("style", {}, sources.shell), container)
}
