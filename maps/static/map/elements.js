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

function remarkOf(text) {
  return element("p", { className: "bad remark" }, text);
}

function popupCard(title, facts, ...more) {
  const list = element("dl");
  for (const [name, value] of facts) list.append(element("dt", {}, name), element("dd", {}, value));
  return element("div", { className: "popup" }, element("h3", {}, title), list, ...more);
}
