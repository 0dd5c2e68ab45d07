// Step 4: correct the draft. Every edit comes back costed, with the rules that the plan now breaks.

import { pointsOf } from "../map/plan.js";
import { layoutLayer, tablePoints } from "../map/points.js";
import { remembered, stage } from "../map/stage.js";
import { button, foldable, foot, h, icon, iconButton, section, warning } from "../shell/dom.js";
import { changed, go, isSearching, state } from "../shell/state.js";
import { kilograms, planTitle, t } from "../shell/words.js";
import { shortage } from "./advice.js";
import { card } from "./cards.js";
import { drag, dragFromMap } from "./dragging.js";
import { choose, chosen, closeRoad, edit, keepChoice, moveDepot, planLayer, redo, roadName, undo } from "./edits.js";
import { figures, followedOn, noDraft, openPlan } from "./figures.js";
import { fleet } from "./fleet.js";
import { news } from "./news.js";
import { improve, lengths, progress } from "./plan.js";

const MOST_LISTED = 200,
  MOST_MATCHES = 8,
  CLICK_PX = 14;
const isEditing = () => location.hash === "#correct" && state.draft && !isSearching();
let query = "",
  improveSeconds = "",
  hasOpenedLatest = false;

export function panel() {
  if (isSearching()) return progress();
  const { draft, status } = state;
  if (!draft) {
    if (status.runs[0]?.now_s === null && !hasOpenedLatest) openPlan(status.runs[0].name);
    hasOpenedLatest ||= status.runs.length > 0;
    return noDraft();
  }
  keepChoice();
  const { warnings } = draft,
    failure = status.job?.is_improving && status.job.revision === draft.revision && status.job.trouble;
  return [
    shortage(draft, { mayMend: true }),
    h("div.top", { key: "top" }, figures(draft), rules(draft)),
    failure && section("failure", t("not_improved"), warning(failure.message, "bad")),
    notices(draft),
    news(""),
    lackingList("waiting", draft.waiting, t("waiting_hint")),
    lackingList("going_short", Object.keys(draft.lacking).filter((id) => !draft.waiting.includes(id)), t("short_hint")),
    lackingList("left_to_collect", draft.uncollected.filter((id) => !draft.lacking[id]), t("waiting_hint")),
    fleet(),
    standing(draft),
    warnings.length > 0 && foldable("warnings", [t("warnings"), h("span.tag.warn", {}, String(warnings.length))], warnings.map((text) => warning(text))),
    foot(
      lengths(improveSeconds, (own) => (improveSeconds = own), { "aria-label": t("improve_for"), title: t("improve_for") }),
      button(t(draft.pinned.size ? "improve_rest" : "improve"), () => improve(improveSeconds), { title: t("improve_hint") }),
      button([t("next_handout"), icon("next")], () => go("handout"), { class: "primary" }),
    ),
  ];
}

function rules({ violations, lacking }) {
  if (!violations.length && Object.keys(lacking).length) return h("p.verdict.short", { role: "status" }, t("no_rule_but_short"));
  if (!violations.length) return h("p.verdict.good", { role: "status" }, icon("check"), t("no_rule_broken"));
  const entry = (own) => h("li", {}, h("button", { type: "button", onclick: () => choose(own, { reveal: true }) }, own.text));
  return h("div.verdict.bad", { role: "status" }, h("b", {}, t("rules_broken", { n: violations.length })), h("ul", {}, violations.map(entry)));
}

function notices(draft) {
  const latest = followedOn(draft.day),
    source = state.status.runs.find(({ name }) => name === draft.stored_as);
  const title = draft.is_saved && source ? planTitle(source) : t("draft_title", { day: draft.day });
  const newer = latest && (latest.name !== draft.follows ? t("overtaken") : source?.is_replaced && t("replaced_by", { plan: planTitle(latest) }));
  return section(
    "notices",
    [title, !draft.is_saved && h("span.tag.warn", {}, t("unsaved"))],
    newer && [warning(newer), latest.now_s === null && h("div.buttons", {}, button(t("open_newer"), () => openPlan(latest.name)))],
    draft.is_held && warning(t("held")),
    draft.new_warnings.map((text) => warning(text)),
  );
}

function lackingList(kind, ids, hint) {
  const { lacking, communities } = state.draft;
  const entry = (community) =>
    h(
      "li.stop",
      { key: community, "aria-current": community === chosen.community ? "true" : null, onpointerdown: (event) => (event.pointerType === "mouse" || event.target.closest(".grip")) && drag(event, community, null) },
      h("button", { type: "button", onclick: () => choose({ community }, { reveal: true }) }, h("span.grow", {}, communities.get(community).name), h("small", {}, kilograms(lacking[community] ?? communities.get(community).pickup_kg))),
      h("span.grip", {}, icon("grip")),
    );
  const title = [t(kind), h("span.tag.bad", {}, String(ids.length))];
  return ids.length > 0 && section(kind, title, h("p.hint", {}, hint), h("ul.stops.short", {}, ids.slice(0, MOST_LISTED).map(entry)));
}

function standing({ roadblocks, trucks_out }) {
  const line = (text, action, own) => h("div.row.line", {}, h("span.grow", {}, text), button(action, () => edit(own)));
  return [
    roadblocks.length > 0 &&
      section("closed", t("closures"), roadblocks.map(({ lon, lat, name }) => line(name || roadName([lat, lon]), t("reopen"), { kind: "open_road", lon, lat }))),
    trucks_out.length > 0 &&
      section("out", t("trucks_out"), trucks_out.map((truck) => line(t("truck_named", { id: truck }), t("bring_back"), { kind: "take_out_truck", truck, is_out: false }))),
  ];
}

export function tools() {
  if (!isEditing()) return null;
  const { can_undo, can_redo } = state.draft;
  const close = () => stage.pick("road", t("close_road_prompt"), closeRoad);
  return [
    h(
      "div.toolbar",
      { key: "toolbar" },
      finder(),
      iconButton("undo", t("undo"), undo, { disabled: !can_undo }),
      iconButton("redo", t("redo"), redo, { disabled: !can_redo }),
      stage.lines.length > 0 && button(t("close_road"), close, { icon: "barred", "aria-pressed": stage.picking?.name === "road" }),
    ),
    !stage.picking && card(),
  ];
}

function finder() {
  const wanted = folded(query),
    keysOf = ({ id, name }) => [id, name].map(folded);
  const found = wanted ? [...state.draft.communities.values()].filter((own) => keysOf(own).some((key) => key.includes(wanted))) : [];
  found.sort((a, b) => keysOf(b).includes(wanted) - keysOf(a).includes(wanted));
  const show = ({ id }) => ((query = ""), document.activeElement.blur(), choose({ community: id }, { reveal: true }));
  const input = h("input", {
    type: "search",
    value: query,
    placeholder: t("search"),
    "aria-label": t("search"),
    oninput: (event) => ((query = event.target.value), changed()),
    onkeydown: (event) => event.key === "Enter" && !event.isComposing && found.length > 0 ? show(found[0]) : undefined,
  });
  const option = (own) => h("li", { role: "option", onclick: () => show(own) }, h("span", {}, own.name), own.id !== own.name && h("small", {}, own.id));
  return h("div.search", {}, input, wanted && h("ul", { role: "listbox" }, found.length ? found.slice(0, MOST_MATCHES).map(option) : h("li.muted", {}, t("no_match"))));
}

const freeSites = remembered((layer, sites) => {
  for (const { at, name } of JSON.parse(sites)) marker(at, label("candidate"), { title: name, bubblingMouseEvents: true, keyboard: false }).addTo(layer);
});

export function draw() {
  const { draft } = state;
  if (!isEditing()) return [tablePoints(), state.layout && layoutLayer(state.layout)];
  stage.frame(pointsOf(draft));
  stage.keepStreets({ ofDraft: true });
  stage.onClick = (event) => choose(planLayer.hit(event.containerPoint, CLICK_PX) || {});
  const marked = new Set(draft.violations.map((own) => own.community));
  const look = { ...chosen, marked, onDepot: (depot) => choose({ depot }), onDepotDrop: moveDepot };
  return [planLayer.show(draft, look), freeSites(JSON.stringify(draft.sites))];
}

dragFromMap(() => isEditing() && !stage.picking);
addEventListener("keydown", (event) => {
  if (!isEditing() || !(event.ctrlKey || event.metaKey) || event.target.matches("input")) return;
  const action = { z: event.shiftKey ? redo : undo, y: redo }[event.key.toLowerCase()];
  if (action) event.preventDefault(), action();
});
