// The base map: the plan's own roads, with their names.

const STREET_WIDTHS_M = [26, 18, 12];
const THINNEST_STREETS_PX = [2.4, 1.7, 1.2];
const FERRY = 3; // in place of a rank
const PIXELS_PER_STREET_NAME = 30000;

function drawStreets(map, layer, encoded, labels) {
  const streets = encoded.map(([rank, name, line]) => ({ rank, name, line: decodeLine(line) }));
  const style = { renderer: L.canvas({ pane: "streets", padding: 0.2 }), interactive: false, lineJoin: "bevel" };
  const strokes = (color) =>
    [2, 1, 0].map((rank) => {
      const lines = streets.filter((street) => street.rank === rank).map((street) => street.line);
      return { rank, stroke: L.polyline(lines, { ...style, color }).addTo(layer) };
    });
  const edges = strokes("#cad2db"),
    surfaces = strokes("#fff");
  const ferries = streets.filter(({ rank }) => rank === FERRY).map(({ line }) => line);
  L.polyline(ferries, { ...style, color: "#56a0d3", weight: 2, dashArray: "6 6" }).addTo(layer);
  keepDrawn(map, "zoomend", () => {
    const width = (rank) => clamp(inPixels(map, STREET_WIDTHS_M[rank]), THINNEST_STREETS_PX[rank], 16 - 3 * rank);
    // From afar all but the main streets are hairlines, which are calmer to look at and faster to draw.
    const isHairline = (rank) => rank > 0 && inPixels(map, STREET_WIDTHS_M[rank]) < 1;
    for (const { rank, stroke } of surfaces) stroke.setStyle({ weight: width(rank), stroke: !isHairline(rank) });
    for (const { rank, stroke } of edges) stroke.setStyle({ weight: isHairline(rank) ? 1 : width(rank) + 1.4 });
  });

  const named = streets
    .filter((street) => street.name)
    .map((street) => ({ ...street, box: L.latLngBounds(street.line) }));
  const names = L.layerGroup().addTo(layer);
  labels.add("streets", (claim) => nameStreets(map, names.clearLayers(), named, claim));
}

// Streets come most important first. Each name is written once, beside a straight stretch that is long enough.
function nameStreets(map, layer, streets, claim) {
  const view = map.getBounds(),
    screen = L.bounds([20, 60], map.getSize().subtract([20, 30]));
  const written = new Set(),
    limit = (map.getSize().x * map.getSize().y) / PIXELS_PER_STREET_NAME;
  for (const { name, line, box } of streets) {
    if (written.size >= limit) break;
    if (written.has(name) || !view.intersects(box)) continue;
    const width = textWidth(name);
    const points = L.LineUtil.simplify(
      line.map((point) => map.latLngToContainerPoint(point)),
      4,
    );
    for (let i = 1; i < points.length; i++) {
      const [from, to] = L.LineUtil.clipSegment(points[i - 1], points[i], screen) || [];
      if (!from || from.distanceTo(to) < width + 10) continue;
      const angle = Math.atan((to.y - from.y) / (to.x - from.x)),
        cos = Math.cos(angle),
        sin = Math.sin(angle);
      const middle = from
        .add(to)
        .divideBy(2)
        .add([11 * sin, -11 * cos]);
      if (!claim(middle, width * cos + 18, width * Math.abs(sin) + 18)) continue;
      const text = label("street-name", name);
      text.style.transform = `translate(-50%, -50%) rotate(${angle}rad)`;
      nameAt(map, middle, text).addTo(layer);
      written.add(name);
      break;
    }
  }
}
