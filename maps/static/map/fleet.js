// A zone's trucks, of which one may be chosen. The view tells of each choice with the event "truck".

const PIXELS_PER_PIN = 3500; // with less of the map for each, only the chosen truck's stops are numbered

class Fleet {
  constructor(view) {
    Object.assign(this, { view, map: view.map, trucks: [], chosen: undefined, lanes: laneKeeper() });
    this.renderer = L.svg({ pane: "trucks" });
    view.labels.add("stops", (claim) => this.numberStops(claim));
    view.on("community", ({ id }) => {
      if (!this.chosen?.serves.has(id)) this.choose(this.trucks.find(({ serves }) => serves.has(id)));
    });
    this.map.on("keydown", ({ originalEvent }) => originalEvent.key === "Escape" && this.chosen && this.focus(null));
  }

  add(data, layer) {
    const { map, renderer } = this,
      className = `route-${this.trucks.length}`;
    const route = new Route(map, data, this.lanes, { renderer, bubblingMouseEvents: false, className }),
      stops = new Stops(map, data, this.view.communities, renderer);
    const truck = { ...data, layer, route, stops, serves: new Set(data.stops.map(({ community }) => community)) };
    this.trucks.push(truck);
    layer.addLayer(route.layer).addLayer(stops.layer);
    if (data.home) marker(data.home.at, label("home", "", data.colour), { title: data.home.name, keyboard: false }).addTo(layer);
    route.layer.bindTooltip(label("", truck.id), { sticky: true }).on("click", ({ latlng }) => {
      const trip = truck !== this.chosen && route.nearestTrip(latlng);
      this.toggle(truck.id);
      if (trip) openPopup(map, latlng, popupCard(trip.name, trip.facts));
    });
    return this;
  }

  draw() {
    const { map, chosen } = this,
      width = Math.min(map.getSize().x, map.getSize().y) < 500 ? 2.5 : 3.5;
    for (const truck of this.trucks) {
      const faded = chosen && truck !== chosen;
      truck.route.draw({ width: chosen ? width + 1 : width, opacity: faded ? 0.22 : 1, arrowGap: !faded && 110 });
      truck.stops.tie(faded ? 0.15 : 0.9);
    }
  }

  numberStops(claim) {
    const { map, chosen, trucks } = this;
    const groups = trucks.map((truck) => (!chosen || truck === chosen ? truck.stops.groups() : []));
    const hasRoom = groups.flat().length < ((chosen ? 6 : 1) * map.getSize().x * map.getSize().y) / PIXELS_PER_PIN;
    trucks.forEach((truck, i) => truck.stops.pin(hasRoom ? groups[i] : [], claim));
  }

  paint() {
    const shown = this.chosen ? [this.chosen] : this.trucks;
    this.view.communities.paint(({ id }) => shown.find(({ serves }) => serves.has(id))?.colour);
  }

  choose(truck) {
    this.chosen = truck;
    truck?.layer.addTo(this.map);
    truck?.route.layer.bringToFront();
    this.paint();
    this.view.redraw();
    this.view.fire("truck", { id: truck?.id });
  }

  // Chooses the truck with this id and moves the map to it. With no such truck it shows all.
  focus(id) {
    const { map, view } = this,
      truck = this.trucks.find((own) => own.id === id);
    map.closePopup();
    this.choose(truck);
    const places = truck && [view.data.depots[0].depot, ...[...truck.serves].map((own) => view.communities.byId.get(own))];
    fitView(map, truck ? L.latLngBounds(places.map(({ at }) => at)).extend(truck.route.bounds) : view.bounds);
    view.fire("focus", { id: truck?.id });
  }

  toggle(id) {
    this.focus(id === this.chosen?.id ? null : id);
  }
}
