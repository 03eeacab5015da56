// Shared by all components.

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value)
    else if (value != null) node.setAttribute(name, value)
  }
  node.append(...children.filter((child) => child != null))
  return node
}

// Edits are numbered, so that an answer to an older one is never taken for the current state.
function send(model, message) {
  window.gradl1Edits = (window.gradl1Edits ?? 0) + 1
  model.send_msg({...message, serial: window.gradl1Edits})
  window.dispatchEvent(new Event("gradl1-edit"))
  return window.gradl1Edits
}

