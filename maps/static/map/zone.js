// A zone's page. The address can end in #truck=<id> or #community=<id>.

const PIXELS_PER_PIN = 3500; // with less of the map for each, only the chosen truck's stops are numbered

function drawPage(map, layers, drawing) {
  const labels = new Labels(map);
  frameMap(map, drawing);
  drawStreets(map, layers.streets, drawing.streets, labels);
  drawClosures(map, layers.closures, drawing, labels);
  labels.avoid(L.layerGroup([depotMarker(map, drawing.depot, INK)]).addTo(map), 28);
  const renderer = L.svg({ pane: "trucks" }),
    lanes = laneKeeper(),
    cards = all(".truck");
  const communities = new Communities(map, layers, drawing, labels, findStop);
  drawWalks(map, layers.hard_walks, drawing.walks, communities, labels);
  enableSearch(communities, drawing.words);
  let chosen = null;

  const trucks = drawing.trucks.map((truck, i) => ({
    ...truck,
    card: cards[i],
    serves: new Set(truck.stops.map(({ community }) => community)),
    route: new Route(map, truck, lanes, { renderer, bubblingMouseEvents: false, className: `route-${i}` }),
    stops: new Stops(map, truck, communities, renderer),
  }));

  function redraw() {
    const width = Math.min(map.getSize().x, map.getSize().y) < 500 ? 2.5 : 3.5;
    for (const truck of trucks) {
      const faded = chosen && truck !== chosen;
      truck.route.draw({ width: chosen ? width + 1 : width, opacity: faded ? 0.22 : 1, arrowGap: !faded && 110 });
      truck.stops.ties.setStyle({ opacity: faded ? 0.15 : 0.9 });
    }
    labels.redraw();
  }

  function numberStops(claim) {
    const groups = trucks.map((truck) => (!chosen || truck === chosen ? truck.stops.groups() : []));
    const hasRoom = groups.flat().length < ((chosen ? 6 : 1) * map.getSize().x * map.getSize().y) / PIXELS_PER_PIN;
    trucks.forEach((truck, i) => truck.stops.pin(hasRoom ? groups[i] : [], claim));
  }

  function choose(truck) {
    chosen = truck;
    for (const other of trucks) other.card.open = other === truck;
    if (truck) {
      map.addLayer(layers[truck.layer]);
      truck.route.layer.bringToFront();
    }
    const shown = truck ? [truck] : trucks;
    communities.paint(({ id }) => shown.find(({ serves }) => serves.has(id))?.colour);
    redraw();
  }

  function focus(truck) {
    map.closePopup();
    choose(truck);
    const served = truck && [...truck.serves].map((id) => communities.byId.get(id).at);
    fitView(map, truck ? L.latLngBounds(served).extend(truck.route.bounds).extend(drawing.depot.at) : drawing.bounds);
    truck?.card.scrollIntoView({
      block: truck.card.offsetHeight > truck.card.closest(".panel").offsetHeight ? "start" : "nearest",
    });
  }

  function findStop({ id }) {
    if (!chosen?.serves.has(id)) choose(trucks.find(({ serves }) => serves.has(id)) || null);
    for (const row of all("button.halt")) {
      if (row.dataset.community === id) row.setAttribute("aria-current", "true");
      else row.removeAttribute("aria-current");
    }
    chosen?.card.querySelector("[aria-current]").scrollIntoView({ block: "nearest" });
  }

  function followAddress() {
    const wanted = new URLSearchParams(location.hash.slice(1));
    const truck = trucks.find(({ id }) => id === wanted.get("truck"));
    if (truck) focus(truck);
    communities.show(wanted.get("community"));
  }

  for (const truck of trucks) {
    layers[truck.layer].addLayer(truck.route.layer).addLayer(truck.stops.layer);
    const toggle = () => focus(truck === chosen ? null : truck);
    truck.route.layer.on("click", toggle).bindTooltip(label("", truck.id), { sticky: true });
    truck.card.querySelector("summary").onclick = (event) => {
      event.preventDefault();
      toggle();
    };
  }
  labels.add("stops", numberStops);
  map.on("moveend", redraw);
  addEventListener("keydown", ({ key, target }) => key === "Escape" && chosen && target.id !== "search" && focus(null));
  addEventListener("hashchange", followAddress);
  choose(null);
  followAddress();
}
