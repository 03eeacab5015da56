// The page's frame. On a small screen the sidebar is a drawer, which lies over the plots and starts closed.
// An embedded view has neither the header nor the sidebar.

export function render({model}) {
  const small = shell.narrow, slot = (name) => element("slot", {name})
  const menu = element("button", {"aria-label": "Settings", "aria-controls": "settings", onclick: () => open(sidebar.hidden)}, "☰")
  const shade = () => send(model, {key: "theme", value: shell.root.dataset.shade === "dark" ? "light" : "dark"})
  const sidebar = element("div", {id: "settings", class: "settings", "aria-label": "Settings"}, slot("sidebar"))
  const main = element("main", {}, slot("main"))
  const header = element("header", {}, menu, element("h1", {}, "gradl1"), element("nav", {}, slot("tabs")),
    element("button", {"aria-label": "Toggle theme", onclick: shade}, "◐"))

  function open(on) {
    on &&= !shell.isEmbedded
    sidebar.hidden = !on
    menu.ariaExpanded = on
    main.hidden = on && small.matches
    sidebar.role = main.hidden ? "main" : "complementary"
  }

  model.on("children", () => ["tabs", "sidebar", "main"].forEach((name, i) => { model.host.children[i].slot = name }))
  let current = null
  model.on("shown", () => {
    if (current !== model.shown.place) {
      current = model.shown.place
      main.scrollTop = 0
      app.dispatchEvent(new Event("gradl1-turned"))
    }
    if (shell.isEmbedded === model.shown.embed) return
    shell.isEmbedded = model.shown.embed
    header.hidden = shell.isEmbedded
    app.dispatchEvent(new Event("gradl1-embedded"))
    open(!small.matches)
  })
  small.addEventListener("change", () => open(!small.matches))
  shell.surface.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !main.hidden) return
    open(false)
    menu.focus()
  })
  open(!small.matches)
  return element("div", {class: "page"}, header, element("div", {class: "body"}, sidebar, main))
}
