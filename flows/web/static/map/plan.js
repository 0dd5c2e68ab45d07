// A plan on a map. Only what differs from the last drawing is touched, so that an edit shows at once in a whole city.

import { t } from "../shell/words.js";
import { dotRadius } from "./points.js";

const TRUCK_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#332288", "#e69f00", "#56b4e9", "#882255"];
const FAR_GREY = "#a3b0bd";
const CROWDED_DEPOTS = 15;

// In a small plan, and in the zone that is open, each truck has its own colour. Other zones are then grey.
// With no zone open, each truck has its depot's colour. A depot has a colour only then, when no other's truck can have it.
export function colouring(plan, openDepot) {
  const isSmall = plan.trucks.size <= TRUCK_COLOURS.length;
  const near = [...plan.trucks.values()].filter((truck) => isSmall || truck.depot === openDepot);
  const own = new Map(near.map((truck, at) => [truck.id, TRUCK_COLOURS[at % TRUCK_COLOURS.length]]));
  return {
    isNear: (id) => own.has(id),
    hasFar: own.size > 0,
    truck: (id) => own.get(id) || (own.size ? GREY : plan.depots.get(plan.trucks.get(id).depot).colour),
    depot: (id) => (own.size ? INK : plan.depots.get(id).colour),
  };
}

export class PlanLayer {
  constructor(map) {
    this.map = map;
    this.renderers = {
      routes: L.canvas({ pane: "routes" }),
      trucks: L.svg({ pane: "trucks" }), // few lines, which change with each edit
      communities: L.canvas({ pane: "communities" }),
    };
    this.layer = L.layerGroup();
    this.drawn = new Map();
    this.routes = [];
    map.on("moveend", () => map.hasLayer(this.layer) && this.drawNear());
  }

  // `look` has the open `depot`, the chosen `truck` and `community`, the ids that are `marked`, and what to call
  // `onDepot` for a click and `onDepotDrop` after a drag.
  show(plan, look = {}) {
    Object.assign(this, { plan, look, colours: look.byDepot ? byDepot(plan) : colouring(plan, look.depot) });
    const stale = new Set(this.drawn.keys());
    // Keeps the layer under `key` for as long as it was made from the same `parts`.
    const keep = (key, parts, make) => {
      const old = this.drawn.get(key);
      stale.delete(key);
      if (old && parts.every((part, at) => part === old.parts[at])) return;
      if (old) this.layer.removeLayer(old.layer);
      this.drawn.set(key, { parts, layer: make().addTo(this.layer) });
    };
    this.keepTrucks(keep);
    this.keepCommunities(keep);
    this.keepLandmarks(keep);
    for (const key of stale) this.layer.removeLayer(this.drawn.get(key).layer) && this.drawn.delete(key);
    this.map.getContainer().classList.toggle("crowded", plan.depots.size > CROWDED_DEPOTS);
    this.layer.addTo(this.map);
    this.drawNear();
    return this.layer;
  }

  keepTrucks(keep) {
    const { plan, colours, look } = this,
      trucks = [...plan.trucks.values()],
      near = trucks.filter((truck) => colours.isNear(truck.id));
    const far = { renderer: this.renderers.routes, interactive: false, weight: 2, opacity: colours.hasFar ? 0.45 : 0.9 };
    for (const truck of trucks.filter((truck) => !colours.isNear(truck.id))) {
      const color = colours.truck(truck.id);
      keep(`truck ${truck.id}`, [truck, color, far.opacity], () => L.polyline(linesOf(truck), { ...far, color }));
    }
    keep("near", [near.length, look.truck, ...near], () => {
      const lanes = laneKeeper(),
        options = { renderer: this.renderers.trucks, interactive: false };
      near.sort((a, b) => (a.id === look.truck) - (b.id === look.truck));
      const route = ({ id, lines }) => new Route(this.map, { lines, colour: colours.truck(id) }, lanes, options);
      this.routes = near.map((truck) => [truck.id, route(truck)]);
      return L.layerGroup(this.routes.map(([, route]) => route.layer));
    });
    const chosen = plan.trucks.get(look.truck);
    if (chosen) keep("pins", [chosen, look.community, colours.truck(chosen.id)], () => this.pins(chosen));
  }

  drawNear() {
    const { truck } = this.look;
    for (const [id, route] of this.routes) {
      route.draw(id === truck ? { width: 4, arrowGap: 110 } : { width: 2.5, opacity: truck ? 0.55 : 1 });
    }
  }

  pins(truck) {
    const stops = truck.trips.flatMap((trip) => trip.stops);
    const pins = stops.map(([id], at) => {
      const pin = label(id === this.look.community ? "pin chosen" : "pin", String(at + 1), this.colours.truck(truck.id));
      return marker(this.plan.communities.get(id).at, pin, { interactive: false, keyboard: false });
    });
    const home = truck.home && marker(truck.home, label("home", "", this.colours.truck(truck.id)), { interactive: false, keyboard: false });
    return L.layerGroup([...pins, home].filter(Boolean));
  }

  keepCommunities(keep) {
    const { plan, colours, look } = this,
      count = plan.communities.size;
    const meanKg = [...plan.communities.values()].reduce((sum, community) => sum + community.kg, 0) / count;
    for (const community of plan.communities.values()) {
      const { id, at, kg } = community,
        truck = plan.stops.get(id)?.[0].truck;
      const isLate = plan.stops.get(id)?.some(({ late_min }) => late_min > 0);
      const color = look.marked?.has(id) ? look.markColour || RED : plan.lacking?.[id] || ((kg || community.pickup_kg) && !truck) ? RED : isLate ? AMBER : "#fff";
      const fillColor = !truck ? "#fff" : colours.hasFar && !colours.isNear(truck) ? FAR_GREY : colours.truck(truck);
      const least = colours.isNear(truck) ? 4.5 : colours.hasFar ? 3.5 : 0;
      keep(`community ${id}`, [community, color, fillColor, least], () => {
        const [radius, weight] = color === "#fff" ? [Math.max(dotRadius(kg, meanKg, count), least), 1.2] : [7, 3];
        const style = { radius, weight, color, fillColor, fillOpacity: 1 };
        return L.circleMarker(at, { renderer: this.renderers.communities, interactive: false, ...style });
      });
    }
    const chosen = plan.communities.get(look.community);
    if (chosen) keep("halo", [chosen], () => marker(chosen.at, label("halo"), { interactive: false, keyboard: false }));
  }

  keepLandmarks(keep) {
    const { plan, look, colours } = this;
    for (const { id, at, name } of plan.depots.values()) {
      const draggable = Boolean(look.onDepotDrop);
      keep(`depot ${id}`, [String(at), colours.depot(id), draggable], () =>
        marker(at, label("badge", id, colours.depot(id)), { zIndexOffset: 1000, draggable, title: name || t("depot_named", { id }) })
          .on("click", () => this.look.onDepot?.(id))
          .on("dragend", async ({ target }) => {
            await this.look.onDepotDrop(id, target.getLatLng().wrap());
            target.setLatLng(at); // unless the depot has moved, and has a new marker
          }),
      );
    }
    keep("surroundings", [JSON.stringify([plan.closures, plan.hubs, plan.supply])], () => {
      const layer = L.layerGroup(),
        style = { renderer: this.renderers.routes, interactive: false, color: INK, weight: 2, dashArray: "6 6" };
      L.polyline(plan.supply.map(decodeLine), style).addTo(layer);
      for (const { at, name } of plan.hubs) marker(at, label("badge hub", name, INK), { keyboard: false }).addTo(layer);
      drawClosures(this.map, layer, { closures: plan.closures, words: { closed: t("closed") } }, new Labels(this.map));
      return layer;
    });
  }

  // The community, or else the trip of a truck, within so many pixels of a point of the map's container.
  hit(point, reach, except = null) {
    const here = point.add(this.map.getPixelBounds().min);
    let best = null;
    const offer = (distance, found) => distance < reach && ([best, reach] = [found, distance]);
    for (const { id, at } of this.plan.communities.values()) {
      if (id !== except) offer(this.map.project(at).distanceTo(here), { community: id });
    }
    for (const truck of best ? [] : this.plan.trucks.values()) {
      linesOf(truck).forEach((line, index) => {
        const points = line.map((at) => this.map.project(at));
        for (let i = 1; i < points.length; i++) {
          offer(L.LineUtil.pointToSegmentDistance(here, points[i - 1], points[i]), { truck: truck.id, trip: index + 1 });
        }
      });
    }
    return best;
  }
}

export const linesOf = (truck) => (truck.decoded ??= truck.lines.map(decodeLine));
export const pointsOf = (plan) => [...(plan.communities.size ? plan.communities : plan.depots).values()].map(({ at }) => at);

function byDepot(plan) {
  const depot = (id) => plan.depots.get(id).colour;
  return { isNear: () => false, hasFar: false, depot, truck: (id) => depot(plan.trucks.get(id).depot) };
}
