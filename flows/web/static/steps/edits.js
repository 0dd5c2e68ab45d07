// What is chosen in the draft, and the edits that can be made of it, whether by dragging or by buttons.

import { linesOf, PlanLayer } from "../map/plan.js";
import { stage } from "../map/stage.js";
import { toast } from "../shell/notices.js";
import { act, changed, send, state } from "../shell/state.js";
import { readNumber } from "../shell/typed.js";
import { t } from "../shell/words.js";

const MARGIN_PX = 30;

export const planLayer = new PlanLayer(stage.map);

// The zone that is open, the truck in it, and the community. `card` is the one whose card is shown.
export const chosen = { depot: null, truck: null, community: null, trip: null, card: null };

export const edit = (own) => act(() => send("edit", { edit: own }), t("costing"));
export const undo = () => act(() => state.draft.can_undo && send("undo"), t("costing"));
export const redo = () => act(() => state.draft.can_redo && send("redo"), t("costing"));

// A driver has only one truck.
export const isFree = ({ name, is_one }) => !is_one || ![...state.draft.trucks.values()].some(({ type }) => type === name);

// The stop of the chosen community: on the chosen truck, if several serve it.
export function chosenStop() {
  const stops = state.draft.stops.get(chosen.community) || [];
  const own = stops.filter((stop) => stop.truck === chosen.truck);
  return own.find((stop) => stop.trip === chosen.trip) || own[0] || stops[0];
}

// After an edit or an undo, the choice follows its stop, and lets go of what is gone.
export function keepChoice() {
  const { communities, trucks, depots } = state.draft;
  if (!communities.has(chosen.community)) chosen.community = null;
  if (chosen.community) chosen.truck = chosenStop()?.truck ?? null;
  if (!trucks.has(chosen.truck)) chosen.truck = null;
  chosen.depot = trucks.get(chosen.truck)?.depot ?? (depots.has(chosen.depot) ? chosen.depot : null);
  if (!chosen[chosen.card]) chosen.card = null;
}

export function choose({ community = null, truck = null, trip = null, depot = null }, { reveal = false } = {}) {
  Object.assign(chosen, { community, truck, trip, depot, card: community ? "community" : !truck && depot ? "depot" : null });
  changed();
  showInList();
  if (reveal) bringIntoView();
  uncover();
}

function showInList() {
  const entry = document.querySelector(".stop[aria-current]") || document.querySelector(".truck.open");
  entry?.scrollIntoView({ block: "nearest" });
}

// The card must not hide what it is about.
function uncover() {
  const card = document.querySelector(".chosen-card"),
    place = state.draft.communities.get(chosen.community) || state.draft.depots.get(chosen.depot);
  if (!card) return;
  const [map, box] = [stage.map.getContainer(), card].map((node) => node.getBoundingClientRect());
  const { x, y } = stage.map.latLngToContainerPoint(place.at),
    hidden = map.top + y - box.top + MARGIN_PX;
  if (map.left + x > box.left - MARGIN_PX && hidden > 0) stage.map.panBy([0, hidden]);
}

function bringIntoView() {
  const { communities, trucks, depots } = state.draft,
    tours = [...trucks.values()].filter((own) => (chosen.truck ? own.id === chosen.truck : own.depot === chosen.depot));
  const bounds = L.latLngBounds(tours.flatMap(linesOf).flat());
  for (const place of [communities.get(chosen.community), depots.get(chosen.depot)]) if (place) bounds.extend(place.at);
  if (!bounds.isValid()) return;
  const isTiny = stage.map.getBoundsZoom(bounds) - stage.map.getZoom() > 2.5;
  if (isTiny || !stage.map.getBounds().contains(bounds)) stage.fit(bounds.pad(0.25));
}

// `from` is one of the community's stops, or nothing for what it still lacks. `to` has keys of the server's edit.
export function moveStop(community, from, to) {
  return act(async () => {
    await send("edit", { edit: { kind: "move_stop", community, source: from ? [from.truck, from.trip] : null, ...to } });
    Object.assign(chosen, { community, truck: to.target?.[0], trip: to.target?.[1], card: "community" });
  }, t("costing")).then(showInList);
}

export const moveDepot = (depot, { lat, lng }) => edit({ kind: "move_depot", depot, lon: lng, lat });

// A road without a name goes by the nearest community.
export function roadName(at) {
  const metres = (community) => L.latLng(at).distanceTo(community.at);
  const nearest = [...state.draft.communities.values()].reduce((a, b) => (a && metres(a) <= metres(b) ? a : b), null);
  const { lat, lng } = L.latLng(at);
  return t("road_near", { place: nearest?.name ?? `${lat.toFixed(4)}, ${lng.toFixed(4)}` }); // a horizon's day may have no stop
}

// The field shows the plan's demand afterwards, whether or not the typed one was taken.
export function setDemand(community, input) {
  const text = input.value.normalize("NFKC").trim();
  const change = async () => {
    const kg = text ? await readNumber(text, "demand_kg") : -1;
    if (kg === null) return;
    if (kg < 0) return toast(t("demand_needs_number"));
    const locked = state.draft.stops.get(community)?.find(({ truck }) => state.draft.locked_trucks.includes(truck));
    await send("edit", { edit: { kind: "set_demand", community, kg } });
    if (locked) toast(t(kg ? "locked_load_changed" : "locked_stop_gone", { truck: locked.truck }), "good", { label: t("undo"), run: undo });
  };
  return act(change, t("costing")).then(() => (input.value = demandText(state.draft.communities.get(community)?.kg ?? 0)));
}

export const demandText = (kg) => String(Number(kg.toFixed(2)));

export function closeRoad(at) {
  const street = stage.streetNear(at);
  if (street) edit({ kind: "close_road", lon: street.at.lng, lat: street.at.lat, name: street.name || roadName(street.at) });
  else toast(t("no_street_there"));
}
