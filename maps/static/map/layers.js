// How each kind of layer is filled. A function may return a part with `draw`, which is called when the map has moved.

const MAX_BADGES = 800;

const LAYERS = {
  streets: ({ map, labels }, layer, streets) => drawStreets(map, layer, streets, labels),
  closures: ({ map, labels, words }, layer, closures) => drawClosures(map, layer, { closures, words }, labels),
  hard_walks: ({ map, labels, communities }, layer, walks) => drawWalks(map, layer, walks, communities, labels),
  unserved: ({ communities }, layer, list) => communities.add(list, layer),
  moved: ({ communities }, layer, ids) => communities.ring(ids, layer),
  late_stops: ({ communities, labels }, layer, stops) => (labels.avoid(layer), communities.flag(stops, layer)),
  truck: (view, layer, truck) => (view.fleet ??= new Fleet(view)).add(truck, layer),

  communities(view, layer, { list, groups }) {
    const { communities, fleet, words } = view,
      groupOf = new Map(groups.flatMap((group) => group.communities.map((id) => [id, group])));
    communities.add(list, layer);
    communities.names.addTo(layer);
    communities.more = ({ id }) => {
      const page = groupOf.get(id)?.page;
      return pageLink(page && `${page}#${new URLSearchParams({ community: id })}`, words.open_zone);
    };
    if (fleet) fleet.paint();
    else communities.paint(({ id }) => groupOf.get(id)?.colour);
  },

  zones({ map }, layer, zones) {
    const style = { renderer: frameOf(map).canvas("areas"), interactive: false, weight: 1, opacity: 0.45 };
    const areas = zones.map(({ area, colour, tint = 0.11 }) =>
      L.polygon(area.map(decodeLine), { ...style, color: colour, fillOpacity: tint }).addTo(layer),
    );
    const strong = { weight: 2.5, opacity: 1, fillOpacity: 0.3 };
    return { highlight: (i, on) => areas[i].setStyle(on ? strong : { ...style, fillOpacity: zones[i].tint ?? 0.11 }) };
  },

  // The denser the picture, the finer its lines.
  routes({ map, spacingM }, layer, groups) {
    const style = { renderer: frameOf(map).canvas("routes"), interactive: false },
      lanes = laneKeeper();
    const ties = groups.map(({ ties = [], colour }) =>
      L.polyline(ties.map(decodeLine), { ...style, color: colour, weight: 0.8 }).addTo(layer),
    );
    const routes = groups.map((group) => new Route(map, group, lanes, style));
    for (const route of routes) route.layer.addTo(layer);
    const draw = () => {
      const spacing = inPixels(map, spacingM);
      groups.forEach(({ widen = 0, opacity, arrows = true }, i) =>
        routes[i].draw({ width: clamp(spacing / 12, 1, 3) + widen, opacity, arrowGap: arrows && spacing > 45 && 140 }),
      );
      for (const tie of ties) tie.setStyle({ stroke: spacing > 15 });
    };
    return { routes, draw };
  },

  // Of very many depots only those in view get a badge, and none while there are too many to tell apart.
  depots({ map, words, depotSpacingM }, layer, depots) {
    const badges = depots.map(({ depot, colour, page }) => depotMarker(map, depot, colour, pageLink(page, words.open_zone)));
    const draw = () => {
      const view = map.getBounds().pad(0.2);
      const near = badges.length <= MAX_BADGES ? badges : badges.filter((badge) => view.contains(badge.getLatLng()));
      const wanted = new Set(near.length <= MAX_BADGES ? near : []);
      for (const badge of badges) layer[wanted.has(badge) ? "addLayer" : "removeLayer"](badge);
      if (!depotSpacingM) return;
      map.getContainer().classList.toggle("crowded", inPixels(map, depotSpacingM) < 90);
      map.getContainer().classList.toggle("packed", inPixels(map, depotSpacingM) < 36);
    };
    return { draw };
  },

  // Rules that are broken at one place share a sign.
  broken_rules({ map }, layer, rules) {
    const places = new Map();
    for (const { at, text } of rules) places.set(String(at), { at, texts: [...(places.get(String(at))?.texts ?? []), text] });
    const explain = ({ at, texts }) => openPopup(map, at, element("div", { className: "popup" }, ...texts.map(remarkOf)));
    for (const place of places.values()) {
      marker(place.at, label("flag broken", "!"), { title: place.texts.join("\n"), zIndexOffset: 3000 }).on("click", () => explain(place)).addTo(layer);
    }
    const show = (index) => {
      map.setView(rules[index].at, Math.max(map.getZoom(), 15), { animate: false });
      explain(places.get(String(rules[index].at)));
    };
    return { show };
  },

  // The hubs, whose trips share one lane.
  supply({ map, words }, layer, hubs) {
    const style = { renderer: frameOf(map).canvas("supply"), interactive: false, lineCap: "butt" };
    const routes = hubs.map(({ depot, page, lines, trips }) => {
      depotMarker(map, depot, INK, pageLink(page, words.open_hub)).addTo(layer);
      return new Route(map, { lines, trips, colour: INK, dashes: "6 6" }, (_, line) => line.map(() => 0), style);
    });
    for (const route of routes) route.layer.addTo(layer);
    return { routes, draw: () => routes.forEach((route) => route.draw({ width: 2.5, arrowGap: 160 })) };
  },
};

function pageLink(href, text) {
  return href && element("a", { className: "button", href }, text);
}
