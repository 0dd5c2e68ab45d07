// Everything that shows a name is built here, from text nodes: no name is ever parsed as HTML.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

function all(selector, root = document) {
  return [...root.querySelectorAll(selector)];
}

function label(className, text, colour) {
  const node = element("span", { className }, text);
  if (colour) node.style.setProperty("--colour", colour);
  return node;
}

function marker(at, content, options = {}) {
  return L.marker(at, { icon: L.divIcon({ html: content, className: "marker", iconSize: [0, 0] }), ...options });
}

function popupCard(title, facts, ...more) {
  const list = element("dl");
  for (const [name, value] of facts) list.append(element("dt", {}, name), element("dd", {}, value));
  return element("div", { className: "popup" }, element("h3", {}, title), list, ...more);
}

// Keeps labels apart: the function that it returns claims a box around a point, unless part of it is taken.
function labelSpace() {
  const taken = [];
  return (centre, width, height) => {
    const box = L.bounds(centre.subtract([width / 2, height / 2]), centre.add([width / 2, height / 2]));
    return !taken.some((other) => other.overlaps(box)) && taken.push(box) > 0;
  };
}

// In pixels, at the size of a label. A Chinese character is about twice as wide as a letter.
function textWidth(text) {
  return [...text].reduce((width, character) => width + (character > "\u2e7f" ? 11.5 : 6.2), 0);
}
