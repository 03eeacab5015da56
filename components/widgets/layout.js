// The page's frame. On a small screen the sidebar is a drawer, which lies over the plots and starts closed.

export function render({model}) {
  const small = shell.narrow, slot = (name) => element("slot", {name})
  const menu = element("button", {"aria-label": "Settings", "aria-controls": "settings", onclick: () => open(sidebar.hidden)}, "☰")
  const shade = () => send(model, {key: "theme", value: shell.root.dataset.shade === "dark" ? "light" : "dark"})
  const sidebar = element("div", {id: "settings", class: "settings", "aria-label": "Settings"}, slot("sidebar"))
  const main = element("main", {}, slot("main"))
  const header = element("header", {}, menu, element("h1", {}, "gradl1"), element("nav", {}, slot("tabs")),
    element("button", {"aria-label": "Toggle theme", onclick: shade}, "◐"))

  function open(on) {
    sidebar.hidden = !on
    menu.ariaExpanded = on
    main.hidden = on && small.matches
    sidebar.role = main.hidden ? "main" : "complementary"
  }

  model.on("children", () => ["tabs", "sidebar", "main"].forEach((name, i) => { model.host.children[i].slot = name }))
  small.addEventListener("change", () => open(!small.matches))
  shell.surface.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !main.hidden) return
    open(false)
    menu.focus()
  })
  open(!small.matches)
  return element("div", {class: "page"}, header, element("div", {class: "body"}, sidebar, main))
}
