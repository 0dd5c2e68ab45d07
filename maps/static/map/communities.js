// Communities as discs whose area shows their demand, with their names where there is room.

const MAX_NAMED_COMMUNITIES = 120;

class Communities {
  // `onChoose(community)` is called when one is clicked, found or linked to. It may return more for the pop-up.
  constructor(map, layers, drawing, { onChoose, largestPx }) {
    Object.assign(this, { map, onChoose, largestPx, spacingM: drawing.spacing_m, list: drawing.communities });
    this.byId = new Map(this.list.map((community) => [community.id, community]));
    const demands = this.list.map((community) => community.kg).sort((a, b) => a - b);
    this.largeKg = demands[Math.floor(demands.length * 0.95)] || 1;

    const renderer = L.canvas({ pane: "communities", tolerance: L.Browser.mobile ? 8 : 2 });
    const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
    for (const community of [...this.list].sort((a, b) => !!a.unserved - !!b.unserved || b.kg - a.kg)) {
      const style = community.unserved ? { color: RED, weight: 3, fillColor: "#fff" } : { color: "#fff", weight: 1 };
      community.disc = L.circleMarker(community.at, { renderer, fillOpacity: 0.9, bubblingMouseEvents: false, ...style })
        .on("click", () => this.show(community.id, { zoom: false }))
        .on("mouseover", () => tooltip.setLatLng(community.at).setContent(label("", community.name)).addTo(map))
        .on("mouseout", () => tooltip.remove())
        .addTo(community.unserved ? layers.unserved : layers.communities);
      if (community.moved) {
        const ring = { renderer, color: INK, weight: 1.5, dashArray: "3 4", fill: false, interactive: false };
        community.ring = L.circleMarker(community.at, ring).addTo(layers.moved);
      }
    }
    this.names = L.layerGroup().addTo(layers.communities);
    keepDrawn(map, "zoomend", () => this.resize());
    map.on("moveend", () => this.name());
    for (const button of all("[data-community]")) button.onclick = () => this.show(button.dataset.community);
  }

  // `colourOf(community)` returns nothing for one that is to stay in the background.
  paint(colourOf) {
    for (const community of this.list.filter(({ unserved }) => !unserved)) {
      const colour = colourOf(community);
      community.faded = !colour;
      community.disc.setStyle({ fillColor: colour || GREY, fillOpacity: colour ? 0.9 : 0.35 });
    }
    this.name();
  }

  show(id, { zoom = true } = {}) {
    const community = this.byId.get(id);
    if (!community) return;
    const { map } = this, more = this.onChoose(community);
    const roomyZoom = map.getZoom() + Math.log2(70 / inPixels(map, this.spacingM));
    if (zoom) map.setView(community.at, Math.max(map.getZoom(), Math.min(roomyZoom, 17)), { animate: false });
    const reason = community.unserved && element("p", { className: "bad" }, community.unserved);
    openPopup(map, community.at, popupCard(community.name, community.facts, reason, more));
  }

  resize() {
    const large = clamp(0.3 * inPixels(this.map, this.spacingM), 2.2, this.largestPx);
    for (const { disc, ring, kg, unserved } of this.list) {
      const radius = large * clamp(Math.sqrt(kg / this.largeKg), 0.3, 1.5);
      disc.setRadius(unserved ? Math.max(radius, 4) : radius);
      if (!unserved) disc.setStyle({ stroke: large > 3.5 });
      if (ring) ring.setRadius(radius + 4);
    }
  }

  name() {
    const { map } = this, view = map.getBounds(), claim = labelSpace();
    this.names.clearLayers();
    if (inPixels(map, this.spacingM) < 60) return;
    const visible = this.list.filter(({ at, faded }) => !faded && view.contains(at));
    for (const { at, name, disc } of visible.sort((a, b) => b.kg - a.kg).slice(0, MAX_NAMED_COMMUNITIES)) {
      const below = map.latLngToContainerPoint(at).add([0, disc.getRadius() + 9]);
      if (!claim(below, Math.min(textWidth(name), 150) + 8, 18)) continue;
      const options = { pane: "placeNames", interactive: false, keyboard: false };
      marker(map.containerPointToLatLng(below), label("place-name", name), options).addTo(this.names);
    }
  }
}
