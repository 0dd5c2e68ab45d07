// The card of the chosen stop or depot: all that dragging does, by lists and buttons.

import { stage } from "../map/stage.js";
import { button, h, iconButton, labelled, select } from "../shell/dom.js";
import { changed, state } from "../shell/state.js";
import { clock, kilograms, t } from "../shell/words.js";
import { chosen, chosenStop, demandText, edit, isFree, moveDepot, moveStop, setDemand } from "./edits.js";

const NEAREST_TRIPS = 40,
  NEAREST_DEPOTS = 4;

export const card = () => (chosen.card === "community" ? communityCard() : chosen.card === "depot" && depotCard());

function frame(key, title, subtitle, ...content) {
  const close = () => (Object.assign(chosen, { card: null, community: null }), changed());
  const heading = h("div.row", {}, h("div.grow", {}, h("h2", {}, title), h("small", {}, subtitle)), iconButton("close", t("dismiss"), close));
  return h("section.chosen-card", { key, "aria-label": title }, heading, content);
}

function communityCard() {
  const { draft } = state,
    { id, name, kg, windows, pickup_kg } = draft.communities.get(chosen.community);
  const stop = chosenStop(),
    lacking = draft.lacking[id],
    isPinned = draft.pinned.has(id);
  const hours = windows.map((ends) => ends.map((seconds) => (seconds === null ? "…" : clock(seconds))).join("–")).join(", ");
  const facts = [id !== name && id, stop && `${t("truck_named", { id: stop.truck })} · ${clock(stop.arrival_s)}`, hours && `${t("window")} ${hours}`, pickup_kg && t("collects", { load: kilograms(pickup_kg) })];
  const last = stop && draft.trucks.get(stop.truck).trips[stop.trip - 1].stops.length - 1;
  const shift = (by) => () => moveStop(id, stop, { target: [stop.truck, stop.trip], position: stop.position + by });
  return frame(
    `community ${id}`,
    name,
    facts.filter(Boolean).join(" · "),
    lacking && h("p.remark.bad", {}, [t("lacks", { kg: kilograms(lacking) }), draft.reasons[id]].filter(Boolean).join(": ")),
    h(
      "div.fields.uneven",
      {},
      stop && labelled(t("move_to"), targets(id, stop)),
      (lacking || draft.uncollected.includes(id)) && labelled(t("put_on"), targets(id, null)),
      labelled(t("demand_kg"), h("input", { autocomplete: "off", value: demandText(kg), onchange: ({ target }) => setDemand(id, target) })),
    ),
    h("p.hint", {}, t("demand_hint")),
    stop &&
      h(
        "div.buttons",
        {},
        iconButton("up", t("earlier"), shift(-1), { disabled: stop.position === 0 }),
        iconButton("down", t("later"), shift(1), { disabled: stop.position === last }),
        button(t(isPinned ? "locked" : "lock"), () => edit({ kind: "lock_stop", community: id, locked: !isPinned }), { icon: "lock", "aria-pressed": isPinned, title: t("lock_stop_hint") }),
        button(t("take_off"), () => moveStop(id, stop, {})),
      ),
  );
}

// The trips that pass nearest come first, each with the room that it has left. Then new trips and new trucks.
function targets(id, stop) {
  const { communities, trucks, depots, types, locked_trucks } = state.draft,
    here = L.latLng(communities.get(id).at);
  const nearest = (list, metres, most) => list.map((each) => [metres(each), each]).sort((a, b) => a[0] - b[0]).slice(0, most).map(([, each]) => each);
  const typeOf = (truck) => types.find((type) => type.name === truck.type);
  const trips = [...trucks.values()]
    .filter((truck) => !locked_trucks.includes(truck.id))
    .flatMap((truck) => truck.trips.map((trip, at) => ({ truck, trip, number: at + 1 })));
  const near = nearest(trips, ({ trip }) => Math.min(...trip.stops.map(([own]) => here.distanceTo(communities.get(own).at))), NEAREST_TRIPS);
  const options = near.flatMap(({ truck, trip, number }) => {
    const room = typeOf(truck).capacity_kg - trip.kg,
      name = truck.trips.length > 1 ? `${truck.id} · ${t("trip_numbered", { number })}` : truck.id;
    const own = [{ target: [truck.id, number] }, `${name} · ${room > 0 ? t("room", { kg: kilograms(room) }) : t("full")}`];
    const further = [{ target: [truck.id, number + 1] }, `${truck.id} · ${t("new_trip")}`];
    const mayGoAgain = number === truck.trips.length && number < typeOf(truck).max_trips;
    return [!(truck.id === stop?.truck && number === stop.trip) && own, mayGoAgain && further].filter(Boolean);
  });
  for (const depot of nearest([...depots.values()], ({ at }) => here.distanceTo(at), NEAREST_DEPOTS)) {
    for (const { name } of types.filter(isFree)) options.push([{ new_truck: [depot.id, name] }, t("new_truck", { type: name, depot: depot.id })]);
  }
  const entries = [["", t("choose_truck")], ...options.map(([to, text]) => [JSON.stringify(to), text])];
  return select(entries, "", (to) => to && moveStop(id, stop, JSON.parse(to)));
}

function depotCard() {
  const { depots, sites } = state.draft,
    { id, name, kg, capacity_kg } = depots.get(chosen.depot);
  const free = sites.filter((site) => !depots.has(site.id));
  const toSite = (own) => own && moveDepot(id, L.latLng(free.find((site) => site.id === own).at));
  const pick = () => stage.pick("depot", t("move_depot_prompt", { id }), (at) => moveDepot(id, at));
  return frame(
    `depot ${id}`,
    name || t("depot_named", { id }),
    capacity_kg ? t("load_of", { load: kilograms(kg), capacity: kilograms(capacity_kg) }) : kilograms(kg),
    free.length > 0 && labelled(t("move_to"), select([["", t("choose_site")], ...free.map((site) => [site.id, site.name])], "", toSite)),
    h("div.buttons", {}, button(t("move_depot"), pick, { icon: "place", "aria-pressed": stage.picking?.name === "depot" })),
  );
}
