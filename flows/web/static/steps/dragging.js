// Dragging a stop, from the map or from a truck's list, to a stop, a route or a truck. Mouse, pen and finger alike.

import { stage } from "../map/stage.js";
import { h } from "../shell/dom.js";
import { state } from "../shell/state.js";
import { t } from "../shell/words.js";
import { chosen, chosenStop, moveStop, planLayer } from "./edits.js";

const START_PX = 6,
  GRAB_PX = 12,
  DROP_PX = 18,
  SCROLL_EDGE_PX = 48;

// A finger drags only the stop that is chosen, so that it can still pan a map that is full of them.
export function dragFromMap(isAllowed) {
  const grab = (event) => {
    if (!isAllowed() || event.button || event.target.closest(".leaflet-control, .leaflet-marker-draggable")) return;
    const isFinger = event.pointerType === "touch";
    const { community } = planLayer.hit(stage.map.mouseEventToContainerPoint(event), isFinger ? 2 * GRAB_PX : GRAB_PX) || {};
    if (!community || (isFinger && community !== chosen.community)) return;
    stage.map.dragging.disable();
    drag(event, community, community === chosen.community ? chosenStop() : state.draft.stops.get(community)?.[0]);
  };
  stage.map.getContainer().addEventListener("pointerdown", grab, true);
}

export function drag(start, community, from) {
  const ghost = h("div.ghost"),
    ended = new AbortController(),
    { signal } = ended;
  let target = null;
  const move = (event) => {
    if (!ghost.isConnected && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < START_PX) return;
    target?.element?.removeAttribute("data-drop");
    target = targetAt(event, community, from);
    target?.element?.setAttribute("data-drop", target.edge);
    ghost.replaceChildren(h("b", {}, state.draft.communities.get(community).name), h("small", {}, target?.text || t("drop_hint")));
    ghost.style.translate = `${Math.min(event.clientX + 14, innerWidth - 220)}px ${event.clientY - 56}px`;
    document.body.append(ghost);
    document.body.classList.add("dragging");
    scrollNear(event);
  };
  const end = (event) => {
    if (ghost.isConnected) {
      const swallow = (click) => click.stopPropagation(); // letting go is no click
      addEventListener("click", swallow, true);
      setTimeout(() => removeEventListener("click", swallow, true));
    }
    ended.abort();
    ghost.remove();
    document.body.classList.remove("dragging");
    stage.map.dragging.enable();
    target?.element?.removeAttribute("data-drop");
    if (target && event.type === "pointerup") moveStop(community, from, target.to);
  };
  addEventListener("pointermove", move, { signal });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, { signal });
  addEventListener("keydown", (event) => event.key === "Escape" && end(event), { signal });
}

function targetAt(event, community, from) {
  const under = document.elementFromPoint(event.clientX, event.clientY),
    element = under?.closest("[data-truck]");
  if (element) {
    const { truck, trip, position } = element.dataset,
      box = element.getBoundingClientRect();
    if (position === undefined) return { ...onto(truck, Number(trip)), element, edge: "whole" };
    const isAfter = event.clientY > box.top + box.height / 2;
    const stop = { truck, trip: Number(trip), position: Number(position) };
    return { ...beside(stop, isAfter, from), element, edge: isAfter ? "after" : "before" };
  }
  const hit = under?.closest("#map") && planLayer.hit(stage.map.mouseEventToContainerPoint(event), DROP_PX, community);
  const stop = hit?.community && state.draft.stops.get(hit.community)?.[0];
  if (stop) return stop.truck === from?.truck && stop.trip === from.trip ? beside(stop, true, from) : onto(stop.truck, stop.trip);
  return hit?.truck ? onto(hit.truck, hit.trip) : null;
}

const onto = (truck, trip) => ({ to: { target: [truck, trip] }, text: t("drop_on", { truck }) });

function beside({ truck, trip, position }, isAfter, from) {
  const place = position + isAfter,
    leavesGap = from?.truck === truck && from.trip === trip && from.position < place;
  return { to: { target: [truck, trip], position: place - leavesGap }, text: t("drop_at", { truck, number: place - leavesGap + 1 }) };
}

function scrollNear({ clientX, clientY }) {
  const side = document.getElementById("side"),
    { left, right, top, bottom } = side.getBoundingClientRect();
  if (clientX < left || clientX > right || clientY < top) return;
  side.scrollTop += clientY < top + SCROLL_EDGE_PX ? -12 : clientY > bottom - 2 * SCROLL_EDGE_PX ? 12 : 0;
}
