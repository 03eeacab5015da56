// Shared by all components.

// Each shell loads the scripts anew, and tells them of itself. `app` carries its parts' events and counters.
let shell, app
export function join(given) { [shell, app] = [given, given.app] }

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value)
    else if (value != null) node.setAttribute(name, value)
  }
  node.append(...children.filter((child) => child != null))
  return node
}

// Nodes that stay are not moved: that would cost them the keyboard's focus.
function place(parent, nodes) {
  for (const old of Array.from(parent.children)) if (!nodes.includes(old)) old.remove()
  nodes.forEach((node, i) => { if (parent.children[i] !== node) parent.insertBefore(node, parent.children[i] ?? null) })
}

// Edits are numbered, so that an answer to an older one is never taken for the current state.
function send(model, message) {
  app.gradl1Edits = (app.gradl1Edits ?? 0) + 1
  model.send_msg({...message, serial: app.gradl1Edits})
  app.dispatchEvent(new Event("gradl1-edit"))
  return app.gradl1Edits
}

// Work that the browser has yet to finish. The status line does not say "Done" while there is any.
function drawing(work) {
  app.gradl1Drawing = (app.gradl1Drawing ?? 0) + 1
  return work.catch(reportError).finally(() => {
    app.gradl1Drawing -= 1
    app.dispatchEvent(new Event("gradl1-drawn"))
  })
}

function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) if (value != null) node.setAttribute(name, value)
  node.append(...children)
  return node
}

// Most fonts draw Φ̃ and Φ̂ as blots, and none knows that μ_L has a subscript.
function typeset(text) {
  return text.split(/(Φ[\u0302\u0303]|[μβ]_L)/).map((part, i) => {
    if (i % 2 === 0) return part
    if (part[1] === "_") return element("span", {}, part[0], element("sub", {}, "L"))
    return element("span", {class: part[1] === "\u0302" ? "hat" : "tilde"}, "Φ", element("span", {class: "unseen"}, part[1]))
  })
}

// About `count` round numbers between the ends.
function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough))
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), found = []
  for (let k = Math.ceil(low / step); k * step <= high && found.length < 20; k++) found.push(Number((k * step).toPrecision(12)))
  return found
}

// Sends one edit at a time and then only the latest, so that a drag never builds up a queue.
function paced(model) {
  let sent = 0, waiting = null
  const flush = (seen) => {
    if (waiting && seen >= sent) [sent, waiting] = [send(model, waiting), null]
    return seen >= sent
  }
  return {edit: (message) => { waiting = message; flush(model.shown.seen ?? 0) }, settled: () => flush(model.shown.seen ?? 0)}
}

// Reads a stored word, after writing `value` if there is one. A browser may forbid storage.
function remembered(storage, name, value) {
  try {
    if (value) window[storage].setItem(name, value)
    return window[storage].getItem(name)
  } catch {
    return value
  }
}

function readFile(file, limit, then) {
  const done = (content) => then({name: file.name, size: file.size, content}), reader = new FileReader()
  // The socket would drop a large message, so the server is only told the size.
  if (file.size > limit) return done("")
  reader.onloadend = () => done(reader.result?.split(",").pop() ?? "")
  reader.readAsDataURL(file)
}

