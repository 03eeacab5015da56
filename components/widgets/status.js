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

export function render({model}) {
  const line = element("span", {role: "status"}), bar = element("div", {class: "bar"})
  const message = element("span", {role: "alert"})
  const notice = element("div", {class: "notice"}, message,
    element("button", {"aria-label": "Dismiss the message", onclick: () => { notice.hidden = true }}, "✕"))
  const link = element("button", {title: "The link holds every setting.", onclick: async () => {
    await copy(location.href)
    link.textContent = "Copied"
    setTimeout(() => { link.textContent = "Copy link" }, 1500)
  }}, "Copy link")

  const action = element("button", {onclick: () => send(model, {key: "stop"})})

  let noticed = null, lost = false
  function show() {
    const {text = "Starting…", progress = 0, notice: words = "", query, seen = 0} = model.shown
    document.documentElement.dataset.shade = model.shown.theme
    const current = seen >= (window.gradl1Edits ?? 0)
    line.textContent = lost ? "The server is gone. Reload the page: its link holds your settings." : current ? text : "Computing…"
    action.textContent = model.shown.action || "Stop"
    action.hidden = lost || !model.shown.action
    bar.style.width = `${current ? 100 * progress : 0}%`
    bar.style.opacity = current && progress >= 1 ? 0 : 1
    if (noticed !== `${seen} ${words}`) {
      noticed = `${seen} ${words}`
      message.textContent = words
      notice.hidden = !words
    }
    if (query != null && location.search.slice(1) !== query) history.replaceState(null, "", query ? `?${query}` : location.pathname)
  }

  model.on("msg:custom", ({name, content}) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
    element("a", {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  model.on("shown", show)
  window.addEventListener("gradl1-edit", show)
  window.Bokeh.documents[0]?.on_event("connection_lost", () => { lost = true; show() })
  // On a small screen the sidebar lies over the plots, so it starts closed.
  const layout = window.Bokeh.documents[0]?.roots().find((root) => root.data?.sidebar_open)
  if (layout && window.innerWidth < 600) layout.data.sidebar_open = false
  show()
  return element("div", {class: "status"}, line, action, link, element("div", {class: "track"}, bar), notice)
}
