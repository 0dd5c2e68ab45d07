// Communities as discs whose area shows their demand, with their names where there is room.

const LARGE_DISC_PX = 10;
const PIXELS_PER_NAME = 12000; // with less of the map for each community in view, none is named

class Communities {
  // The view tells of each one that is clicked, found or linked to with the event "community".
  constructor(view) {
    Object.assign(this, { view, map: view.map, spacingM: view.spacingM, list: [], byId: new Map() });
    this.renderer = frameOf(this.map).canvas("communities");
    this.names = L.layerGroup();
    this.map.on("zoomend", () => this.resize());
    view.labels.add("communities", (claim) => this.name(claim));
  }

  add(list, layer) {
    const { map, renderer } = this;
    this.list = this.list.concat(list);
    const demands = this.list.map((community) => community.kg).sort((a, b) => a - b);
    this.largeKg = demands[Math.floor(demands.length * 0.95)] || 1;
    const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
    for (const community of [...list].sort((a, b) => b.kg - a.kg)) {
      this.byId.set(community.id, community);
      const served = community.short ? { color: AMBER, weight: 2 } : { color: "#fff", weight: 1 };
      const style = community.unserved ? { color: RED, weight: 3, fillColor: "#fff" } : served;
      community.disc = L.circleMarker(community.at, {
        renderer,
        fillOpacity: 0.9,
        bubblingMouseEvents: false,
        ...style,
      })
        .on("click", () => this.show(community.id, { zoom: false }))
        .on("mouseover", () => tooltip.setLatLng(community.at).setContent(label("", community.name)).addTo(map))
        .on("mouseout", () => tooltip.remove())
        .addTo(layer);
    }
    this.resize();
  }

  // Rings those that a re-plan has moved.
  ring(ids, layer) {
    const style = { renderer: this.renderer, color: INK, weight: 1.5, dashArray: "3 4", fill: false, interactive: false };
    for (const community of ids.map((id) => this.byId.get(id)).filter(Boolean)) {
      community.ring = L.circleMarker(community.at, style).addTo(layer);
    }
    this.resize();
  }

  // Puts a red flag with a short text on each of these communities.
  flag(flags, layer) {
    for (const { id, text } of flags.filter((flag) => this.byId.has(flag.id))) {
      marker(this.byId.get(id).at, label("flag", text), { keyboard: false })
        .on("click", () => this.show(id, { zoom: false }))
        .addTo(layer);
    }
  }

  // The community whose disc is shown at a point of the map's layers.
  find(point) {
    const { map } = this;
    return this.list.find(({ at, disc }) => map.hasLayer(disc) && map.latLngToLayerPoint(at).distanceTo(point) <= disc.getRadius());
  }

  // `colourOf(community)` returns nothing for one that is to stay in the background.
  paint(colourOf) {
    for (const community of this.list.filter(({ unserved }) => !unserved)) {
      const colour = colourOf(community);
      community.faded = !colour;
      community.ring?.setStyle({ opacity: colour ? 1 : 0.2 });
      community.disc.setStyle({ fillColor: colour || GREY, fillOpacity: colour ? 0.9 : 0.35 });
    }
  }

  show(id, { zoom = true } = {}) {
    const community = this.byId.get(id);
    if (!community) return;
    const { map } = this;
    this.view.fire("community", { id });
    const roomyZoom = map.getZoom() + Math.log2(70 / inPixels(map, this.spacingM));
    if (zoom) map.setView(community.at, Math.max(map.getZoom(), Math.min(roomyZoom, 17)), { animate: false });
    const remarks = (community.remarks || []).map(remarkOf);
    openPopup(map, community.at, popupCard(community.name, community.facts, ...remarks, this.more?.(community)));
  }

  resize() {
    const large = clamp(0.3 * inPixels(this.map, this.spacingM), 2.2, LARGE_DISC_PX);
    for (const { disc, ring, kg, unserved } of this.list) {
      const radius = large * clamp(Math.sqrt(kg / this.largeKg), 0.3, 1.5);
      disc.setRadius(unserved ? Math.max(radius, 4) : radius);
      if (!unserved) disc.setStyle({ stroke: large > 3.5 });
      if (ring) ring.setRadius(radius + 4);
    }
  }

  name(claim) {
    const { map } = this,
      view = map.getBounds(),
      screen = L.bounds([0, 0], map.getSize());
    const visible = this.list.filter(({ at, faded }) => !faded && view.contains(at)).sort((a, b) => b.kg - a.kg);
    this.names.clearLayers();
    const pixelsEach = (screen.max.x * screen.max.y) / visible.length;
    if (pixelsEach < PIXELS_PER_NAME / 10) return;
    const discs = visible.map(({ at, name, disc }) => ({
      name,
      centre: map.latLngToContainerPoint(at),
      radius: disc.getRadius(),
    }));
    for (const { centre, radius } of discs) claim(centre, 2 * radius, 2 * radius, true);
    if (pixelsEach < PIXELS_PER_NAME || inPixels(map, this.spacingM) < 40) return;
    for (const { name, centre, radius } of discs) {
      const width = Math.min(textWidth(name), 150) + 4,
        aside = radius + 2 + width / 2;
      const spots = [
        [aside, 0],
        [-aside, 0],
        [0, -radius - 9],
        [0, radius + 9],
      ].map((step) => centre.add(step));
      const fits = (at) => screen.contains(at.add([width / 2, 0])) && screen.contains(at.subtract([width / 2, 0]));
      const spot = spots.find((at) => fits(at) && claim(at, width, 15));
      if (spot) nameAt(map, spot, label("place-name", name)).addTo(this.names);
    }
  }
}
