// A small picture of a function: a curve from a list of heights, or a surface from rows of them.

const PICTURE = {width: 96, height: 66}

function drawCurve(pen, heights) {
  heights.forEach((z, i) => pen.lineTo(4 + (PICTURE.width - 8) * i / (heights.length - 1), 6 + (PICTURE.height - 12) * (1 - z)))
  Object.assign(pen, {strokeStyle: "#858c96", lineWidth: 2}).stroke()
}

// From the back to the front, so that near tiles cover far ones.
function drawSurface(pen, rows) {
  const last = rows.length - 1
  const corner = ([i, j]) => [PICTURE.width * (0.56 + (0.42 * i - 0.54 * j) / last), PICTURE.height * (0.54 + (0.24 * i + 0.2 * j) / last - 0.52 * rows[i][j])]
  for (let i = 0; i < last; i++) {
    for (let j = 0; j < last; j++) {
      pen.beginPath()
      for (const at of [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]]) pen.lineTo(...corner(at))
      pen.closePath()
      Object.assign(pen, {fillStyle: `hsl(212 28% ${48 + 44 * rows[i][j]}%)`, strokeStyle: "#17324f99", lineWidth: 0.5})
      pen.fill()
      pen.stroke()
    }
  }
}

export function functionPicture() {
  const node = element("canvas", {class: "picture", role: "img", "aria-label": "What is fitted", width: 2 * PICTURE.width, height: 2 * PICTURE.height})
  let drawn = null
  function show(heights) {
    if (drawn === (drawn = JSON.stringify(heights))) return
    const pen = node.getContext("2d")
    pen.reset()
    if (!heights) return
    const low = Math.min(...heights.flat()), range = Math.max(...heights.flat()) - low
    const scaled = (z) => Array.isArray(z) ? z.map(scaled) : range ? (z - low) / range : 0.5
    pen.scale(2, 2)
    if (Array.isArray(heights[0])) drawSurface(pen, scaled(heights))
    else drawCurve(pen, scaled(heights))
  }
  return {node, show}
}
