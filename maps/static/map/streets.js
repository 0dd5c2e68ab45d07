// The base map: the plan's own roads, with their names.

const STREET_WIDTHS_M = [26, 18, 12];
const THINNEST_STREETS_PX = [2.4, 1.7, 1];
const MAX_STREET_NAMES = 45;

function drawStreets(map, layer, encoded) {
  const streets = encoded.map(([rank, name, line]) => ({ rank, name, line: decodeLine(line) }));
  const style = { renderer: L.canvas({ pane: "streets", padding: 0.3 }), interactive: false };
  const strokes = (color) =>
    [2, 1, 0].map((rank) => {
      const lines = streets.filter((street) => street.rank === rank).map((street) => street.line);
      return { rank, stroke: L.polyline(lines, { ...style, color }).addTo(layer) };
    });
  const edges = strokes("#d2d9e0"), surfaces = strokes("#fff");
  keepDrawn(map, "zoomend", () => {
    const width = (rank) => clamp(inPixels(map, STREET_WIDTHS_M[rank]), THINNEST_STREETS_PX[rank], 16 - 3 * rank);
    for (const { rank, stroke } of surfaces) stroke.setStyle({ weight: width(rank) });
    for (const { rank, stroke } of edges) stroke.setStyle({ weight: width(rank) + 1.4 });
  });

  const named = streets.filter((street) => street.name).map((street) => ({ ...street, box: L.latLngBounds(street.line) }));
  const names = L.layerGroup().addTo(layer);
  keepDrawn(map, "moveend", () => nameStreets(map, names.clearLayers(), named));
}

// Streets come most important first. Each name is written once, along a straight stretch that is long enough.
function nameStreets(map, layer, streets) {
  const view = map.getBounds(), claim = labelSpace(), written = new Set();
  const screen = L.bounds([30, 60], map.getSize().subtract([30, 30]));
  for (const { name, line, box } of streets) {
    if (written.size === MAX_STREET_NAMES) break;
    if (written.has(name) || !view.intersects(box)) continue;
    const width = textWidth(name);
    const points = L.LineUtil.simplify(line.map((point) => map.latLngToContainerPoint(point)), 4);
    for (let i = 1; i < points.length; i++) {
      const [from, to] = L.LineUtil.clipSegment(points[i - 1], points[i], screen) || [];
      if (!from || from.distanceTo(to) < width + 10) continue;
      const middle = from.add(to).divideBy(2), angle = Math.atan((to.y - from.y) / (to.x - from.x));
      if (!claim(middle, width * Math.cos(angle) + 30, width * Math.abs(Math.sin(angle)) + 30)) continue;
      const text = label("street-name", name);
      text.style.transform = `translate(-50%, -50%) rotate(${angle}rad)`;
      marker(map.containerPointToLatLng(middle), text, { pane: "streetNames", interactive: false, keyboard: false }).addTo(layer);
      written.add(name);
      break;
    }
  }
}
