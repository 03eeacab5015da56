function table([head, ...rows]) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)))
  return element("div", {class: "table", tabindex: 0},
    element("table", {}, element("thead", {}, row("th", head)), element("tbody", {}, ...rows.map((cells) => row("td", cells)))))
}

export function render({model}) {
  const root = element("div", {class: "prose"})
  const show = () => root.replaceChildren(...model.blocks.map(([kind, content]) =>
    kind === "table" ? table(content) : element(kind === "heading" ? "h2" : "p", {class: kind}, content)))
  model.on("blocks", show)
  show()
  return root
}
