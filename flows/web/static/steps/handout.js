// Step 5: save the draft, print and download, and mark the deliveries that failed.

import { pointsOf } from "../map/plan.js";
import { tablePoints } from "../map/points.js";
import { stage } from "../map/stage.js";
import { badge, button, checkbox, foldable, h, icon, labelled, section, select, warning } from "../shell/dom.js";
import { ask, toast } from "../shell/notices.js";
import { get, post } from "../shell/server.js";
import { act, changed, go, indexed, isSearching, refresh, send, state } from "../shell/state.js";
import { age, amount, counted, moment, t } from "../shell/words.js";
import { compare, planName } from "./compare.js";
import { planLayer } from "./edits.js";
import { figures, noDraft, openPlan } from "./figures.js";

const FEW_ZONES = 8;
const view = { wanted: null, asked: null, handout: null, keepsLocks: true, truck: "" };
const unsaved = () => (state.draft && !state.draft.is_saved ? state.draft : null);

export function panel() {
  const { runs } = state.status,
    draft = unsaved();
  if (!draft && !runs.length) return noDraft();
  const run = runs.find(({ name }) => name === view.wanted) || runs[0];
  if (run && run.name !== view.asked) load(run.name);
  const handout = run && view.handout?.name === run.name && view.handout;
  return [draft ? saving(draft) : handout && figures(handout.plan), run && saved(run, handout, draft)];
}

function load(plan) {
  view.asked = plan;
  act(async () => {
    const handout = await get("handout", { plan });
    view.handout = { ...handout, plan: indexed(handout.plan) };
  }, t("opening"));
}

function saving(draft) {
  const broken = draft.violations.length,
    keep = (value) => ((view.keepsLocks = value), changed());
  return [
    figures(draft),
    section(
      "saving",
      [t("this_plan"), h("span.tag.warn", {}, t("unsaved"))],
      broken ? warning(t("cannot_save", { n: broken }), "bad") : h("p", {}, t("save_text")),
      !broken && draft.new_locks > 0 && checkbox(t("keep_locks", { n: draft.new_locks }), view.keepsLocks, keep),
      !broken && draft.roadblocks.length + draft.trucks_out.length > 0 && h("p.hint", {}, t("lasting_hint")),
      h(
        "div.buttons",
        {},
        button(t("save"), () => save(null), { class: "primary", disabled: broken > 0 || isSearching() || Boolean(state.working) }),
        broken > 0 && button(t("back_to_correct"), () => go("correct")),
        state.status.runs.length > 0 && button(t("compare_with_latest"), () => compare(state.status.runs[0].name, "")),
      ),
    ),
  ];
}

// If another plan has become the latest meanwhile, the server refuses, and the user decides.
async function save(replaces) {
  const outcome = await act(async () => {
    try {
      await send("save", { keep_locks: view.keepsLocks, replaces });
    } catch (error) {
      if (!error.trouble?.is_overtaken) throw error;
      return refresh().then(() => "overtaken");
    }
    view.wanted = null;
    await refresh();
    toast(t("saved"), "good");
  }, t("saving_plan"));
  if (outcome !== "overtaken") return;
  const { name, created, cost } = state.status.runs[0];
  const text = t("overtaken_text", { time: moment(created), cost: amount(cost) });
  const answer = await ask(t("overtaken_title"), text, [["compare", t("compare")], ["save", t("save_anyway")]]);
  if (answer === "compare") compare(name, "");
  if (answer === "save") save(name);
}

function saved(run, handout, draft) {
  const { runs } = state.status,
    isLatest = run === runs[0],
    other = runs[runs.indexOf(run) + 1] || runs[0];
  const link = (href, text, name) => h("a.button", { href, target: name === "download" ? null : "_blank" }, name && icon(name), text);
  const isOld = Date.now() > Date.parse(run.old_from);
  const pick = (name) => ((view.wanted = name), changed());
  const sections = [
    section(
      "saved",
      [t(isLatest ? "latest_plan" : "earlier_plan"), h("span.tag", { class: isLatest && !isOld ? "good" : "warn" }, age(run.created))],
      runs.length > 1 && select(runs.map((own) => [own.name, planName(own)]), run.name, pick, { "aria-label": t("runs") }),
      handout && [
        h("p.hint", {}, handout.path),
        h(
          "div.buttons",
          {},
          link(handout.overview, t("open_maps")),
          link(handout.history, t("open_history")),
          runs.length > 1 && button(t("compare"), () => compare(other.name, run.name)),
          (draft || state.draft?.stored_as !== run.name) && button(t("correct_this"), () => openPlan(run.name).then(() => go("correct"))),
        ),
      ],
    ),
    handout && [
      section("downloads", t("downloads"), h("div.buttons", {}, link(handout.workbook, t("workbook"), "download"), link(handout.csv, "CSV", "download"), link(handout.geojson, "GeoJSON", "download"))),
      foldable("sheets", t("driver_sheets"), handout.zones.map((zone) => sheets(zone, handout.plan, link)), handout.zones.length <= FEW_ZONES),
      isLatest && failures(handout),
    ],
  ];
  // While there is an unsaved plan, the sheets of the one before it must not be taken for its own.
  return draft ? foldable("before", t("saved_before"), sections) : sections;
}

function sheets({ id, sheets: all, trucks }, plan, link) {
  const own = (truck) => h("span.pair", {}, h("a", { href: truck.sheet, target: "_blank" }, truck.id), h("a", { href: truck.gpx }, h("small", {}, "GPX")));
  return h(
    "div.sheets",
    { key: id },
    h("div.row", {}, badge(id, plan.depots.get(id).colour), h("b.grow", {}, plan.depots.get(id).name || t("depot_named", { id })), link(all, t("print_sheets", { trucks: counted(trucks.length, "truck") }), "print")),
    h("div.tags", {}, trucks.map(own)),
  );
}

function mark(communities, has_failed) {
  const { handout } = view;
  act(async () => (handout.failed = await post("failed", { plan: handout.name, communities, has_failed })), t("saving"));
}

function failures({ plan, failed }) {
  const truck = plan.trucks.get(view.truck),
    stops = truck ? truck.trips.flatMap((trip) => trip.stops.map(([id]) => id)) : [];
  const box = (id) => h("div", { key: id }, checkbox(plan.communities.get(id).name, failed.includes(id), (is) => mark([id], is)));
  const options = [["", t("choose_truck")], ...[...plan.trucks.keys()].map((id) => [id, t("truck_named", { id })])];
  return section(
    "failed",
    [t("failed"), failed.length > 0 && h("span.tag.bad", {}, String(failed.length))],
    h("p.hint", {}, t("failed_hint")),
    failed.filter((id) => !stops.includes(id)).map(box),
    labelled(t("stops_of"), select(options, truck ? truck.id : "", (id) => ((view.truck = id), changed()))),
    [...new Set(stops)].map(box),
    truck && h("div.buttons", {}, button(t("all_failed"), () => mark(stops, true))),
  );
}

export function draw() {
  const draft = unsaved(),
    plan = draft || view.handout?.plan;
  if (!plan) return [tablePoints()];
  stage.frame(pointsOf(plan));
  stage.keepStreets({ ofDraft: Boolean(state.draft) });
  if (draft) return [planLayer.show(plan)];
  stage.onClick = (event) => {
    const hit = planLayer.hit(event.containerPoint, 14);
    view.truck = hit?.truck || plan.stops.get(hit?.community)?.[0].truck || "";
    changed();
  };
  const truck = plan.trucks.get(view.truck);
  return [planLayer.show(plan, { truck: truck?.id, depot: truck?.depot, marked: new Set(view.handout.failed) })];
}
