// Each builder returns the control's nodes, and a function that shows a value and the field's latest form.

const labelled = (field, id) => element("div", {class: "name"},
  element("label", {for: id}, ...typeset(field.label)),
  field.help ? element("span", {class: "help", tabindex: -1, "aria-hidden": true, "data-help": field.help}, "i") : null)

const input = (field, attributes) => element("input", {"aria-description": field.help, ...attributes})

function box(field, edit, attributes, tag = "input") {
  const onchange = () => { node.typing = false; edit(node.value) }
  const node = element(tag, {"aria-description": field.help, onchange, ...attributes})
  node.addEventListener("input", () => { node.typing = true })
  node.addEventListener("blur", () => { node.typing = false })
  node.show = (value) => { if (!node.typing) node.value = value }
  return node
}

function radios(field, edit) {
  const buttons = field.options.map(([value]) =>
    input(field, {type: "radio", name: field.key, value, onchange: () => edit(value)}))
  const marks = buttons.map(() => element("small"))
  const labels = buttons.map((button, i) => element("label", {}, button, element("span", {}, field.options[i][1], marks[i])))
  const group = element("div", {class: "options", role: "radiogroup", "aria-label": field.label, title: field.help}, ...labels)
  return [[field.named ? labelled(field) : null, group], (value, latest) => buttons.forEach((button, i) => {
    button.checked = button.value === value
    marks[i].textContent = latest.marks?.[button.value] ?? ""
  })]
}

// While a slider is held, plots against its setting move their markers. If any cannot, the server hears of the value
// a few times a second.
function dragging(key, edit) {
  let timer = null, unsent = null
  const flush = () => {
    timer = unsent == null ? null : setTimeout(flush, 200)
    if (unsent != null) edit(unsent, {held: true})
    unsent = null
  }
  return {
    move(value) {
      const detail = {key, value: Number(value), followed: []}
      app.gradl1Dragging = true
      if (shell.isRecording) return edit(value, {held: true})
      app.dispatchEvent(new CustomEvent("gradl1-drag", {detail}))
      unsent = detail.followed.length && detail.followed.every(Boolean) ? null : value
      if (!timer) flush()
    },
    end() {
      clearTimeout(timer)
      timer = unsent = null
      app.gradl1Dragging = false
    },
  }
}

const BUILDERS = {
  tabs: radios,
  segments: radios,
  list: radios,

  slider(field, edit, id) {
    const number = box(field, edit, {type: "number", step: "any", "aria-label": `${field.label}, typed`})
    const drag = dragging(field.key, edit)
    // With stops, the range counts them.
    const {stops} = field, chosen = () => stops?.[range.value] ?? range.value
    const stopFor = (value) => Math.min(stops.filter((stop) => stop - value < 0).length, stops.length - 1)
    // A slider that is let go where it began fires no change, but the server may have heard of other values.
    const release = () => { if (range.held) { range.held = false; drag.end(); edit(chosen()) } }
    const lift = () => { range.pressed = false; release() }
    const range = input(field, {
      id, type: "range", step: stops ? 1 : field.step,
      onpointerdown: () => { range.pressed = true },
      oninput: () => { number.value = chosen(); range.held = true; if (range.pressed) drag.move(chosen()) },
      onchange: lift, onpointerup: lift, onblur: lift,
    })
    return [[labelled(field, id), number, range], (value, {low, reach}) => {
      if (range.held) return
      if (stops) Object.assign(range, {min: 0, max: stops.length - 1, value: stopFor(value), ariaValueText: value})
      else Object.assign(range, {min: low, max: Math.max(reach, Number(value)), value})
      number.show(value)
    }]
  },

  number(field, edit, id) {
    const number = box(field, edit, {id, type: "number", step: "any"})
    return [[labelled(field, id), number], number.show]
  },

  stepper(field, edit, id) {
    const number = box(field, edit, {id, type: "number"})
    let last = 1
    const button = (sign, by, word) => element("button", {
      "aria-label": `${word} ${field.label.toLowerCase()}`,
      onclick: () => edit(number.value = (Number(number.value) + by + last - 1) % last + 1),
    }, sign)
    const steps = element("div", {class: "steps"}, button("‹", -1, "Previous"), number, button("›", 1, "Next"))
    return [[labelled(field, id), steps], (value, {reach}) => { last = reach; number.show(value) }]
  },

  text(field, edit, id) {
    const text = box(field, edit, {id, type: "text", spellcheck: false, autocapitalize: "off", placeholder: field.placeholder})
    return [[labelled(field, id), text], text.show]
  },

  area(field, edit, id) {
    const area = box(field, edit, {id, rows: 7, wrap: field.wraps ? "soft" : "off", spellcheck: false, placeholder: field.placeholder}, "textarea")
    return [[labelled(field, id), area], area.show]
  },

  select(field, edit, id) {
    const select = element("select", {id, "aria-description": field.help, onchange: () => edit(select.value)},
      ...field.options.map(([value, label]) => element("option", {value}, label)))
    const picture = "picture" in field ? functionPicture() : null
    return [[labelled(field, id), select, picture?.node], (value, latest) => { select.value = value; picture?.show(latest.picture) }]
  },

  switch(field, edit, id) {
    const [off, on] = field.states ?? ["off", "on"]
    const toggle = input(field, {id, type: "checkbox", role: "switch", onchange: () => edit(toggle.checked ? on : off)})
    return [[labelled(field, id), toggle], (value) => { toggle.checked = value === on }]
  },

  button(field, edit) {
    const button = element("button", {title: field.help, class: field.primary ? "primary" : null, onclick: () => edit("")})
    return [[button], (_, {label, disabled, name}) => Object.assign(button, {textContent: label, disabled: !!disabled, ariaLabel: name ?? null})]
  },

  file(field, edit, id) {
    const picker = input(field, {id, type: "file", onchange: () => {
      const [file] = picker.files
      if (file) readFile(file, field.limit, (value) => { edit(value); picker.value = "" })
    }})
    return [[picker, element("label", {for: id, title: field.help}, field.label)], () => {}]
  },
}

export function render({model, el}) {
  const root = element("div", {class: `form ${model.look}`})
  const built = new Map(), folds = new Map()
  let sent = 0

  function control(field) {
    const shape = JSON.stringify([field.kind, field.options, field.stops, field.kind === "button" || field.label, "picture" in field])
    if (built.get(field.key)?.shape !== shape) {
      const edit = (value, more) => { sent = send(model, {key: field.key, value, ...more}) }
      const [nodes, show] = BUILDERS[field.kind](field, edit, `field-${field.key}`)
      const note = element("div", {class: "note"})
      const toggle = field.toggle && element("button", {class: "toggle", title: field.toggle.help, onclick: () => {
        sent = send(model, {key: field.toggle.key, value: toggle.ariaPressed === "true" ? "off" : "on"})
      }})
      built.set(field.key, {shape, show, note, toggle, node: element("div", {class: `field ${field.kind}`}, ...nodes, note, toggle)})
    }
    return built.get(field.key).node
  }

  const phone = shell.narrow
  phone.addEventListener("change", arrange)
  app.addEventListener("gradl1-embedded", arrange)

  function arrange() {
    const docks = phone.matches || shell.isEmbedded
    if (docks ? model.look.endsWith(" undocked") : model.look === "dock") return root.replaceChildren()
    const fields = model.fields.filter((field) => !(field.framing && shell.isEmbedded))
    const groups = new Map([["", []]])
    for (const field of fields) groups.set(field.fold ?? "", [...groups.get(field.fold ?? "") ?? [], control(field)])
    const nodes = [...groups].flatMap(([title, members]) => {
      if (!title) return members
      if (!folds.has(title)) folds.set(title, element("details", {}, element("summary", {}, title), element("div")))
      place(folds.get(title).lastChild, members)
      return [folds.get(title)]
    })
    place(root, nodes)
    fill()
  }

  function fill() {
    const {values = {}, notes = {}, seen = 0} = model.answers
    if (seen < sent) return
    for (const field of model.fields) {
      const entry = built.get(field.key)
      if (!entry) continue
      entry.show(values[field.key] ?? "", field)
      entry.note.textContent = notes[field.key] ?? ""
      if (entry.toggle) Object.assign(entry.toggle, {textContent: field.toggle.label, ariaPressed: field.toggle.on})
    }
  }

  model.on("fields", arrange)
  model.on("answers", fill)
  arrange()
  return root
}
