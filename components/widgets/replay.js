// Stands in for the server, from what recording.py has stored. It computes nothing.

const recording = JSON.parse(document.querySelector("#recording").textContent)
const LIVE = "needs the live page, which gradl1-app serves. These files hold only what was computed ahead."
const chunks = new Map()
// Pages that are opened from disk may load scripts, but may not fetch.
window.gradl1Chunks = recording.chunks

async function unpacked(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length)
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k)
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json()
}

async function loadChunk(number) {
  const src = `${recording.folder}/${number}.js`
  if (!window.gradl1Chunks[number]) await new Promise((onload, onerror) => document.head.append(element("script", {src, onload, onerror})))
  return unpacked(window.gradl1Chunks[number])
}

function chunk(number) {
  if (!chunks.has(number)) chunks.set(number, loadChunk(number).catch((error) => { chunks.delete(number); throw error }))
  return chunks.get(number)
}

// Where the controls stand, and what there is to say about the last edit.
class Position {
  places = []
  looks = {}
  notice = ""

  // The live page's own link to each state, if it has one.
  constructor(queries) { this.queries = queries.map((query) => query && new URLSearchParams(query).toString()) }

  open(link) {
    const given = new URLSearchParams(link)
    this.places = recording.sliders.map(({start}) => start)
    this.looks = {theme: given.get("theme") === "dark" ? "dark" : null, embed: /^(on|true|1|yes)$/i.test(given.get("embed")) ? "on" : null}
    for (const key of Object.keys(this.looks)) given.delete(key)
    let number = this.queries.lastIndexOf(given.toString())
    if (number < 0) return given.forEach((value, key) => this.move(key, value))
    for (const [k, {values}] of [...recording.sliders.entries()].toReversed()) {
      this.places[k] = number % values.length
      number = Math.floor(number / values.length)
    }
  }

  // Whether that is one of the controls. A number that was not computed gives way to the nearest that was.
  move(key, value, quietly = false) {
    const k = recording.sliders.findIndex((slider) => slider.key === key)
    if (k < 0) return false
    const {values} = recording.sliders[k], gaps = values.map((text) => text === value ? 0 : Math.abs(Number(text) - parseFloat(value)))
    const nearest = gaps.indexOf(Math.min(...gaps.filter(Number.isFinite)))
    if (nearest >= 0) this.places[k] = nearest
    if (gaps[nearest] !== 0 && !quietly) this.notice = `${key} = ${value} ${LIVE} This shows ${key} = ${values[this.places[k]]}.`
    return true
  }

  get number() {
    return this.places.reduce((number, place, k) => number * recording.sliders[k].values.length + place, 0)
  }

  link(settings = this.queries[this.number] ?? recording.sliders.map(({key, values}, k) => [key, values[this.places[k]]])) {
    const link = new URLSearchParams(settings)
    for (const [key, value] of Object.entries(this.looks)) if (value) link.set(key, value)
    return link.toString()
  }

  receive({hello, key, value, clicked, ...others}) {
    this.notice = ""
    if (hello != null || key === "link") this.open(hello ?? value)
    else if (key === "reset") this.open(this.link(""))
    else if (key === "theme") this.looks.theme = value === "dark" ? value : null
    else if (recording.links[key]) location.href = [recording.links[key][value], this.link("")].filter(Boolean).join("?")
    else if (!this.move(key, String(value), clicked)) {
      const what = "toggle" in others ? "Hiding a curve" : "export" in others ? "A download" : "open" in others ? "Opening a trial" : "That"
      this.notice = `${what} ${LIVE}`
    }
  }
}

// What the browser alone knows goes into the parts that show it.
function completed(kind, name, value, position, seen) {
  if (kind === "form" && name === "answers") return {...value, seen}
  if (kind === "layout" && name === "shown") return {...value, embed: !!position.looks.embed}
  if (kind !== "status" || name !== "shown") return null
  const notice = position.notice || value.notice || "", theme = position.looks.theme ?? "light"
  return {...value, text: "Done, computed ahead.", progress: 1, seen, notice, theme, query: position.link()}
}

function standIn({slots, states, queries}) {
  const position = new Position(queries), kinds = new Map(), sent = []
  let hear = null, latest = 0, shown = null

  async function patch(state, seen) {
    const values = await Promise.all(state.map(async (place) => place && (await chunk(place[0]))[place[1]]))
    if (seen !== latest) return
    const parts = {}
    slots.forEach((slot, k) => {
      if (!state[k]) return
      const [id, name] = slot.split(" ")
      if (name === "kind") kinds.set(id, values[k])
      const own = completed(kinds.get(id), name, values[k], position, seen)
      if (own || sent[k] !== String(state[k])) (parts[id] ??= {})[name] = own ?? values[k]
      sent[k] = String(state[k])
    })
    shown = state
    hear(JSON.stringify({root: recording.root, parts, files: []}))
  }

  function missing(seen) {
    position.notice = `Files are missing from ${recording.folder}. Copy the whole folder of the course.`
    return shown ? patch(shown, seen) : hear(JSON.stringify({busy: position.notice}))
  }

  return {
    sources: recording.sources, is_whole_page: true,
    on(event, listener) { if (event === "msg:custom") hear = listener },
    send_msg({serial, ...message}) {
      const seen = latest = serial ?? latest
      position.receive(message)
      patch(states[position.number], seen).catch(() => missing(seen))
    },
  }
}

document.body.append(render({model: standIn(await unpacked(recording.index))}))
