// The first rows of a table, with each column's role above them.

function column({key, name, value, options, reason, doubtful}, model) {
  const select = element("select", {"aria-label": name, onchange: () => send(model, {key, value: select.value})},
    ...options.map(([code, label]) => element("option", {value: code}, label)))
  select.value = value
  return element("th", {scope: "col", class: doubtful ? "doubtful" : value === "ignore" ? "ignored" : null},
    element("div", {class: "name"}, name), select, element("div", {class: "reason"}, doubtful ? `Doubtful: ${reason}` : reason))
}

function listenForDrops(model) {
  const over = (event) => { if (event.dataTransfer.types.includes("Files")) event.preventDefault() }
  const drop = (event) => {
    const files = [...event.dataTransfer.files].slice(0, 10)
    if (!files.length || !shell.isOpen("data")) return
    event.preventDefault()
    const next = ([file, ...rest]) => file && readFile(file, model.limit, (value) => {
      send(model, {key: /\.json$/i.test(file.name) ? "model" : "table", value: {...value, follows: file !== files[0]}})
      next(rest)
    })
    next(files)
  }
  shell.surface.addEventListener("dragover", over)
  shell.surface.addEventListener("drop", drop)
}

// The server keeps this tab's uploads under a secret that survives a reload.
function claimUploads(model) {
  const fresh = [...crypto.getRandomValues(new Uint32Array(5))].map((part) => part.toString(36)).join("-")
  const value = remembered("sessionStorage", "gradl1-tab") ?? remembered("sessionStorage", "gradl1-tab", fresh)
  send(model, {key: "tab", value})
}

export function render({model}) {
  const root = element("div", {class: "preview", tabindex: 0, role: "group", "aria-label": "The table's first rows"})
  function show() {
    const {columns = [], rows = []} = model.shown, focused = root.getRootNode().activeElement?.ariaLabel
    root.hidden = !columns.length
    root.replaceChildren(element("table", {},
      element("thead", {}, element("tr", {}, ...columns.map((each) => column(each, model)))),
      element("tbody", {}, ...rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)))))))
    for (const select of root.querySelectorAll("select")) if (select.ariaLabel === focused) select.focus({preventScroll: true})
  }
  model.on("shown", show)
  show()
  listenForDrops(model)
  claimUploads(model)
  return root
}
