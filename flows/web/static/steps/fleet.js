// The draft's zones, their trucks and their stops, as lists.

import { colouring } from "../map/plan.js";
import { badge, button, h, icon, section, select } from "../shell/dom.js";
import { state } from "../shell/state.js";
import { amount, clock, counted, distanceUnit, kilograms, number, t } from "../shell/words.js";
import { drag } from "./dragging.js";
import { choose, chosen, edit, isFree } from "./edits.js";

const ALL_LISTED = 24; // of more trucks, only those of the open zone are

export function fleet() {
  const { draft } = state,
    colours = colouring(draft, chosen.depot);
  const zones = [...draft.depots.values()].map((depot) => {
    const trucks = [...draft.trucks.values()].filter((truck) => truck.depot === depot.id);
    const isOpen = depot.id === chosen.depot || draft.trucks.size <= ALL_LISTED;
    const isFaulty = draft.violations.some((own) => own.depot === depot.id || trucks.some((truck) => truck.id === own.truck));
    const onclick = () => choose(chosen.depot === depot.id && !chosen.truck ? {} : { depot: depot.id }, { reveal: true });
    const about = [counted(trucks.length, "truck"), kilograms(depot.kg)].join(" · ");
    const heading = h(
      "button.zone",
      { type: "button", "aria-expanded": isOpen, onclick },
      badge(depot.id, colours.depot(depot.id)),
      h("span.grow", {}, h("b", {}, depot.name || t("depot_named", { id: depot.id })), h("small", {}, about)),
      isFaulty && h("span.tag.bad", {}, "!"),
      h("b", {}, amount(trucks.reduce((sum, truck) => sum + truck.cost, 0))),
    );
    return h("div", { key: depot.id }, heading, isOpen && trucks.map((truck) => truckCard(truck, colours.truck(truck.id))));
  });
  return section("fleet", [t("fleet"), h("small", {}, t("fleet_help"))], zones);
}

function truckCard(truck, colour) {
  const { draft } = state,
    { id, trips } = truck;
  const isOpen = id === chosen.truck,
    isLocked = draft.locked_trucks.includes(id),
    { capacity_kg } = draft.types.find((type) => type.name === truck.type);
  const load = ({ kg }) => {
    const bar = h("span.meter", { style: kg > capacity_kg + 0.01 ? { "--colour": RED } : {} }, h("i", { style: { width: `${Math.min(100, (100 * kg) / capacity_kg)}%` } }));
    return h("span.row", {}, bar, h("small", {}, `${amount(kg)} / ${kilograms(capacity_kg)}`));
  };
  const heading = h(
    "button.heading",
    { type: "button", "aria-expanded": isOpen, "data-truck": id, "data-trip": trips.length, onclick: () => choose(isOpen ? { depot: truck.depot } : { truck: id }, { reveal: !isOpen }) },
    h(
      "span.row",
      {},
      badge(id, colour),
      h("small.grow", {}, `${truck.type} · ${number(truck.km)} ${distanceUnit(draft.figures)} · ${clock(trips[0].start_s)}–${clock(trips.at(-1).return_s)}`),
      isLocked && icon("lock"),
      draft.violations.some((own) => own.truck === id) && h("span.tag.bad", {}, "!"),
      h("b", {}, amount(truck.cost)),
    ),
    trips.map(load),
  );
  return h("div.truck", { key: id, class: isOpen && "open", style: { "--colour": colour } }, heading, isOpen && [itinerary(truck, isLocked), actions(truck, isLocked)]);
}

function itinerary({ id: truck, trips }, isLocked) {
  const { communities, pinned, violations } = state.draft;
  let count = 0;
  const row = (trip) => ([community, kg, arrival_s, pickup_kg, late_min], position) =>
    h(
      "li.stop",
      {
        key: `${trip} ${community}${kg ? "" : ` ${position}`}`,
        class: violations.some((own) => own.community === community) && "faulty",
        "aria-current": community === chosen.community ? "true" : null,
        "data-truck": truck,
        "data-trip": trip,
        "data-position": position,
        onpointerdown: (event) => {
          const isGrabbed = event.pointerType === "mouse" || event.target.closest(".grip");
          if (!isLocked && !event.button && isGrabbed) drag(event, community, { truck, trip, position });
        },
      },
      h(
        "button",
        { type: "button", onclick: () => choose({ community, truck, trip }, { reveal: true }) },
        h("time", {}, clock(arrival_s)),
        h("span.pin", {}, String(++count)),
        h("span.grow", {}, communities.get(community).name),
        pinned.has(community) && icon("lock"),
        late_min > 0 && h("span.tag.bad", {}, t("late_by", { minutes: late_min })),
        h("small", {}, [kg && kilograms(kg), pickup_kg && t("collects", { load: kilograms(pickup_kg) })].filter(Boolean).join(" · ")),
      ),
      !isLocked && h("span.grip", {}, icon("grip")),
    );
  const heading = (number) => h("li.trip", { "data-truck": truck, "data-trip": number }, t("trip_numbered", { number }));
  return h("ol.stops", {}, trips.map((trip, at) => [trips.length > 1 && heading(at + 1), trip.stops.map(row(at + 1))]));
}

function actions({ id: truck, type }, isLocked) {
  const showWaiting = () => (document.getElementById("side").scrollTop = 0);
  const takeOut = (for_the_day) => () => edit({ kind: "take_out_truck", truck, for_the_day }).then(showWaiting);
  const types = state.draft.types.filter((own) => own.name === type || isFree(own)).map(({ name }) => [name, name]);
  return h(
    "div.buttons",
    {},
    button(t(isLocked ? "truck_locked" : "lock_truck"), () => edit({ kind: "lock_truck", truck, locked: !isLocked }), { icon: "lock", "aria-pressed": isLocked, title: t("lock_truck_hint") }),
    button(t("take_out_for_day"), takeOut(true), { disabled: isLocked, title: state.draft.day }),
    button(t("take_out"), takeOut(false), { disabled: isLocked, title: t("take_out_hint") }),
    types.length > 1 && select(types, type, (own) => edit({ kind: "retype_truck", truck, type: own }), { "aria-label": t("truck_type"), disabled: isLocked }),
  );
}
