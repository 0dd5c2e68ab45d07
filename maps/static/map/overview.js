// The overview: every zone of the plan, or of another method's layout.

// Only a plan in plans/<scenario>/<time>/ has a history beside it.
const RUN_PAGE = /\/\d{4}-\d\d-\d\dT\d{6}(\+|%2B|-)\d{4}\/[^/]*$/;
const MAX_BADGES = 800;

function drawPage(map, layers, drawing) {
  const { words, layouts } = drawing;
  const labels = new Labels(map);
  frameMap(map, drawing);
  drawStreets(map, layers.streets, drawing.streets, labels);
  drawClosures(map, layers.closures, drawing, labels);
  const areaStyle = {
    renderer: L.canvas({ pane: "areas" }),
    interactive: false,
    weight: 1,
    opacity: 0.45,
    fillOpacity: layouts[0][0]?.listed ? 0.35 : 0.11, // a large plan shows nothing but its areas
  };
  const routeStyle = { renderer: L.canvas({ pane: "routes" }), interactive: false };
  const supplyStyle = { renderer: L.canvas({ pane: "supply" }), interactive: false, lineCap: "butt" };
  const zoneLink = (href) => element("a", { className: "button", href }, words.open_zone);
  const zonesOf = (layout) => new Map(layout.flatMap((zone) => zone.communities.map((id) => [id, zone])));
  const plannedZone = zonesOf(layouts[0]);
  let shown,
    routes = [],
    areas = [],
    badges = [],
    ties = [];

  const communities = new Communities(map, layers, drawing, labels, ({ id }) => {
    showLayout(0); // the pop-up tells of the plan
    return plannedZone.has(id) && zoneLink(`${plannedZone.get(id).page}#${new URLSearchParams({ community: id })}`);
  });
  drawWalks(map, layers.hard_walks, drawing.walks, communities, labels);
  labels.avoid(layers.depots, 30);
  const listed = layouts[0].flatMap(({ listed = [], page }) => listed.map(([id, name]) => ({ id, name: name || id, page })));
  communities.showElsewhere = (wanted) => {
    const found = listed.find(({ id }) => id === wanted);
    if (found) location.href = `${found.page}#${new URLSearchParams({ community: wanted })}`;
  };
  enableSearch(communities, words, listed.length ? listed : communities.list);

  // The supply belongs to the plan's own layout. Its trips share one lane.
  const supply = L.layerGroup();
  const supplyRoutes = drawing.hubs.map(({ depot, page, lines }) => {
    depotMarker(map, depot, INK, element("a", { className: "button", href: page }, words.open_hub)).addTo(supply);
    const route = new Route(map, { lines, colour: INK, dashes: "6 6" }, (_, line) => line.map(() => 0), supplyStyle);
    route.layer.addTo(supply);
    return route;
  });
  labels.avoid(supply, 30);

  function showLayout(index) {
    if (index === shown) return;
    shown = index;
    const zones = layouts[index],
      zoneOf = zonesOf(zones),
      lanes = laneKeeper();
    map.closePopup();
    for (const layer of [layers.zones, layers.routes, layers.depots]) layer.clearLayers();
    areas = zones.map(({ area, colour }) =>
      L.polygon(area.map(decodeLine), { ...areaStyle, color: colour }).addTo(layers.zones),
    );
    routes = zones.filter(({ lines }) => lines.length).map((zone) => new Route(map, zone, lanes, routeStyle));
    ties = zones.filter((zone) => zone.ties).map((zone) =>
      L.polyline(zone.ties.map(decodeLine), { ...routeStyle, color: zone.colour, weight: 0.8 }),
    );
    for (const layer of [...ties, ...routes.map((route) => route.layer)]) layer.addTo(layers.routes);
    badges = zones.map(({ depot, colour, page }) => depotMarker(map, depot, colour, page && zoneLink(page)));
    layers.supply?.[index ? "removeLayer" : "addLayer"](supply);
    communities.paint(({ id }) => zoneOf.get(id)?.colour);
    for (const button of all("[data-layout]")) button.setAttribute("aria-pressed", +button.dataset.layout === index);
    for (const banner of all("[data-banner]")) banner.hidden = +banner.dataset.banner !== index;
    redraw();
  }

  // The denser the picture, the finer its lines and depots.
  function redraw() {
    const spacing = inPixels(map, drawing.spacing_m);
    const zoneWidth = layouts[0].length > 1 ? inPixels(map, drawing.depot_spacing_m) : Infinity;
    map.getContainer().classList.toggle("crowded", zoneWidth < 90);
    map.getContainer().classList.toggle("packed", zoneWidth < 36);
    for (const route of routes) route.draw({ width: clamp(spacing / 12, 1, 3), arrowGap: spacing > 45 && 140 });
    for (const route of supplyRoutes) route.draw({ width: 2.5, arrowGap: 160 });
    for (const tie of ties) tie.setStyle({ stroke: spacing > 15 });
    placeBadges();
    labels.redraw();
  }

  // Of very many depots only those in view get a badge, and none while there are too many to tell apart.
  function placeBadges() {
    const view = map.getBounds().pad(0.2);
    const near = badges.length <= MAX_BADGES ? badges : badges.filter((badge) => view.contains(badge.getLatLng()));
    const wanted = new Set(near.length <= MAX_BADGES ? near : []);
    for (const badge of layers.depots.getLayers()) if (!wanted.has(badge)) layers.depots.removeLayer(badge);
    for (const badge of wanted) if (!layers.depots.hasLayer(badge)) layers.depots.addLayer(badge);
  }

  map.on("moveend", redraw);
  document.getElementById("history").hidden = !RUN_PAGE.test(location.pathname);
  for (const button of all("[data-layout]")) button.onclick = () => showLayout(+button.dataset.layout);
  for (const row of all("[data-zone]")) {
    const restyle = (style) => () => shown === 0 && areas[row.dataset.zone].setStyle(style);
    row.onmouseenter = row.onfocus = restyle({ weight: 2.5, opacity: 1, fillOpacity: 0.3 });
    row.onmouseleave = row.onblur = restyle(areaStyle);
  }
  showLayout(0);
}
