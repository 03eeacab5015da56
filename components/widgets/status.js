async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // Over plain HTTP, as in a classroom, there is no clipboard API.
    const area = element("textarea", {}, text)
    document.body.append(area)
    area.select()
    document.execCommand("copy")
    area.remove()
  }
}

// One sentence for a first visit, until it is dismissed.
function welcome(model) {
  const go = (view, label) => element("button", {class: "link", onclick: () => send(model, {key: "view", value: view})}, label)
  const dismiss = () => { line.hidden = true; remembered("localStorage", "gradl1-welcomed", "yes") }
  const line = element("p", {class: "welcome"},
    element("span", {}, "gradl1 shows how derivatives help to fit a polynomial to few simulator runs: play in ",
      go("sandbox", "the sandbox"), ", or take ", go("learn", "the lessons"), "."),
    element("button", {class: "link", "aria-label": "Dismiss the welcome", onclick: dismiss}, "✕"))
  const show = () => { line.hidden = shell.isRecording || shell.isEmbedded || !!remembered("localStorage", "gradl1-welcomed") }
  app.addEventListener("gradl1-embedded", show)
  show()
  return line
}

// Bokeh's own reconnection ends with the session, which lasts seconds. A reload works after any time: the link
// holds the settings, and the server keeps uploads under this tab's key.
async function reloadOncePossible(report) {
  // The server has this wherever its scripts come from, and starts no session for it. It may redirect to a log-in.
  const probe = location.origin + location.pathname.replace(/\/?$/, "/metadata")
  const isBack = (answer) => answer.ok || answer.type === "opaqueredirect"
  report("The connection was lost. Reconnecting…")
  for (let pause = 500; ; pause = Math.min(2 * pause, 3000)) {
    await new Promise((resolve) => setTimeout(resolve, pause))
    if (await fetch(probe, {cache: "no-store", redirect: "manual"}).then(isBack, () => false)) return location.reload()
    report("The server is gone. The page will come back when it does.")
  }
}

// A change of view or of lesson is a step in the browser's history. Any other change rewrites the present step.
// Gives false if the browser has refused. Safari throws after 100 changes in 10 or 30 s, and Chromium ignores them.
function showInAddress(query) {
  const view = (text) => ["view", "lesson"].map((key) => new URLSearchParams(text).get(key)).join()
  const isShown = () => `${new URLSearchParams(location.search)}` === `${new URLSearchParams(query)}`
  if (query == null || location.search.slice(1) === query || app.gradl1Dragging) return true
  const step = app.gradl1Addressed && view(query) !== view(location.search)
  try {
    history[step ? "pushState" : "replaceState"](null, "", `?${query}`)
  } catch {
    // A file that another site previews may have no address of its own.
  }
  return isShown()
}

export function render({model}) {
  const line = element("span", {role: "status"}), bar = element("div", {class: "bar"})
  const message = element("span", {role: "alert"}), remark = element("span", {class: "remark", "aria-live": "polite"})
  const chips = element("slot")
  const notice = element("div", {class: "notice"}, message,
    element("button", {"aria-label": "Dismiss the message", onclick: () => { notice.hidden = true }}, "✕"))
  const link = element("button", {title: "The link holds every setting.", onclick: async () => {
    await copy(shell.query ? `${location.href.split(/[?#]/)[0]}?${shell.query}` : location.href)  // the address may lag
    link.textContent = "Copied"
    setTimeout(() => { link.textContent = "Copy link" }, 1500)
  }}, "Copy link")
  const action = element("button", {onclick: () => send(model, {key: "stop"})})
  const reset = element("button", {title: "Put every setting back to its default.", onclick: () => send(model, {key: "reset"})}, "Reset")

  let noticed = null, lost = "", retry = null
  function show() {
    const {text = "Starting…", progress = 0, notice: words = "", query, seen = 0} = model.shown
    if (shell.root.dataset.shade !== model.shown.theme) shell.root.dataset.shade = model.shown.theme
    const current = seen >= (app.gradl1Edits ?? 0)
    const state = !current ? "Computing…" : progress >= 1 && app.gradl1Drawing ? "Drawing…" : text
    if (line.textContent !== (lost || state)) line.textContent = lost || state
    remark.textContent = model.shown.remark ?? ""
    action.textContent = model.shown.action || "Stop"
    action.hidden = !!lost || !model.shown.action
    bar.style.width = `${current ? 100 * progress : 0}%`
    bar.style.opacity = current && progress >= 1 ? 0 : 1
    if (noticed !== `${seen} ${words}`) {
      noticed = `${seen} ${words}`
      message.textContent = words
      notice.hidden = !words
    }
    if (current) {
      shell.query = query
      clearTimeout(retry)
      if (shell.isWholePage && !showInAddress(query)) retry = setTimeout(show, 500)
      app.dispatchEvent(new Event("gradl1-current"))
    }
    app.gradl1Addressed ||= query != null
  }

  model.on("file", ({name, content}) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
    element("a", {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  model.on("shown", show)
  app.addEventListener("gradl1-edit", show)
  app.addEventListener("gradl1-drawn", show)
  app.addEventListener("popstate", () => send(model, {key: "link", value: location.search.slice(1)}))
  const frame = () => {
    link.hidden = !shell.isWholePage || shell.isEmbedded
    chips.hidden = shell.isEmbedded
  }
  app.addEventListener("gradl1-embedded", frame)
  frame()
  if (!shell.isRecording) onConnectionLost(shell.document, () => {
    const report = (words) => { lost = words; show() }
    if (!shell.isWholePage) report("The connection was lost. Reload the page.")
    else if (!lost) reloadOncePossible(report)
  })
  return element("div", {class: "status"}, element("div", {class: "settings"}, chips, remark), line, action, reset, link, element("div", {class: "track"}, bar), welcome(model), notice)
}
