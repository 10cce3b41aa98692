// Making and measuring elements. Text always goes in as text, so that no name can become markup.

export const byId = (id) => document.getElementById(id);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "10px sans-serif";
const widths = new Map();

/** The width of a bar's label, in pixels. */
export function textWidth(text) {
  if (!widths.has(text)) widths.set(text, ruler.measureText(text).width);
  return widths.get(text);
}

function append(parent, node, attributes, text) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

/** Append an SVG element. */
export function add(parent, tag, attributes = {}, text = undefined) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return append(parent, node, attributes, text);
}

/** Append an HTML element. */
export function addHtml(parent, tag, attributes = {}, text = undefined) {
  return append(parent, document.createElement(tag), attributes, text);
}
