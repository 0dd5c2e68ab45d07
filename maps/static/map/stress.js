// A stress test: each trip drawn by how often it runs out, and who gets less when a depot is lost.

const LOSS = "#332288";
const RISKS = [
  { over: 0.05, colour: RED, widen: 2 },
  { over: 0.01 - 1e-9, colour: AMBER, widen: 1 },
  { over: -1, colour: GREY, widen: 0 },
];

function drawPage(map, layers, drawing) {
  const labels = new Labels(map);
  frameMap(map, drawing);
  drawStreets(map, layers.streets, drawing.streets, labels);
  drawClosures(map, layers.closures, drawing, labels);
  const communities = new Communities(map, layers, drawing, labels, () => null);
  enableSearch(communities, drawing.words);
  labels.avoid(layers.depots, 30);
  let trips = [],
    lost = null;

  function showCase(key) {
    const lanes = laneKeeper();
    layers.routes.clearLayers();
    trips = drawing.trips.map((trip) => {
      const risk = RISKS.find(({ over }) => trip.risks[key] > over);
      const route = new Route(map, { ...trip, colour: risk.colour }, lanes, { renderer: communities.renderer });
      route.layer.on("click", ({ latlng }) => openPopup(map, latlng, popupCard(trip.name, trip.facts)));
      return { ...trip, route, widen: risk.widen };
    });
    // The riskiest lie above the other trips, and all of them below the communities.
    for (const { route } of [...trips].sort((a, b) => b.widen - a.widen)) {
      route.layer.addTo(layers.routes);
      for (const part of [route.arrows, route.stroke, route.edge]) part.bringToBack();
    }
    for (const button of all("[data-case]")) button.setAttribute("aria-pressed", button.dataset.case === key);
    for (const list of all("[data-only]")) list.hidden = list.dataset.only !== key;
    redraw();
  }

  function showLoss(loss) {
    lost = loss;
    const unserved = new Set(loss?.unserved);
    communities.paint(({ id }) => (unserved.has(id) ? LOSS : !loss && GREY));
    layers.depots.clearLayers();
    for (const depot of drawing.depots) depotMarker(map, depot, depot.id === loss?.depot ? LOSS : INK).addTo(layers.depots);
    for (const button of all("[data-loss]")) button.setAttribute("aria-pressed", drawing.losses[button.dataset.loss] === loss);
    redraw();
  }

  function redraw() {
    const width = clamp(inPixels(map, drawing.spacing_m) / 14, 1, 2.5);
    for (const { route, widen } of trips) route.draw({ width: width + widen * 0.8, opacity: lost ? 0.2 : 1 });
    labels.redraw();
  }

  map.on("moveend", redraw);
  for (const button of all("[data-case]")) button.onclick = () => showCase(button.dataset.case);
  for (const button of all("[data-loss]")) {
    const loss = drawing.losses[button.dataset.loss];
    button.onclick = () => {
      map.closePopup();
      showLoss(loss === lost ? null : loss);
      fitView(map, drawing.bounds);
    };
  }
  for (const button of all("[data-trip]")) {
    button.onclick = () => {
      const { route, name, facts } = trips[button.dataset.trip],
        [line] = route.lines;
      showLoss(null);
      if (!line.length) return;
      fitView(map, route.bounds);
      openPopup(map, line[line.length >> 1], popupCard(name, facts));
    };
  }
  showCase("independent");
  showLoss(null);
}
