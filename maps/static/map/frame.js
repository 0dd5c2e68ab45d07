// The map's view, controls and panes.

const INK = "#14283c",
  RED = "#b3261e",
  AMBER = "#e69f00",
  GREY = "#8796a5";

function frameMap(map, { bounds, credit, words }) {
  const panes = ["streets", "areas", "routes", "supply", "walks", "communities", "trucks", "closures", "names"];
  panes.forEach((name, i) => Object.assign(map.createPane(name).style, { zIndex: 300 + i }));
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  if (credit) map.attributionControl.addAttribution(`<a href="https://www.openstreetmap.org/copyright">${credit}</a>`);

  const zoom = L.control.zoom({ position: "topright", zoomInTitle: words.zoom_in, zoomOutTitle: words.zoom_out });
  const showAll = element("a", { className: "show-all", href: "#", title: words.show_all });
  zoom.addTo(map).getContainer().append(showAll);
  L.DomEvent.on(showAll, "click", (event) => {
    L.DomEvent.stop(event);
    fitView(map, bounds);
  });
  document.querySelector(".leaflet-control-layers-toggle").title = words.layers;
  fitView(map, bounds);
}

// Leaves room for the search box above, and for the legend or the switch below.
function fitView(map, bounds) {
  const margin = Math.min(map.getSize().x, map.getSize().y) * 0.05;
  const legend = document.querySelector(".legend").offsetHeight;
  const below = Math.max(document.querySelector(".switch") ? 54 : margin + 8, legend && legend + 16);
  const padding = { paddingTopLeft: [margin, 48 + margin / 2], paddingBottomRight: [margin, below + margin / 2] };
  map.fitBounds(bounds, { ...padding, maxZoom: 18, animate: false });
}

function openPopup(map, at, content) {
  const { x, y } = map.getSize();
  const size = { minWidth: 190, maxWidth: Math.min(320, x - 110), maxHeight: y - 130 };
  L.popup({ ...size, autoPanPaddingTopLeft: [10, 56] })
    .setLatLng(at)
    .setContent(content)
    .openOn(map);
}

// Calls `draw` now, and again after each of the map's `events`.
function keepDrawn(map, events, draw) {
  map.on(events, draw);
  draw();
}

function inPixels(map, metres) {
  return (metres * 2 ** map.getZoom()) / (156543 * Math.cos((map.getCenter().lat * Math.PI) / 180));
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
