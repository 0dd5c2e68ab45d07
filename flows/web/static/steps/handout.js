// Step 5: save the draft, print and download, and mark the deliveries that failed.

import { colouring, pointsOf } from "../map/plan.js";
import { tablePoints } from "../map/points.js";
import { stage } from "../map/stage.js";
import { badge, button, checkbox, foldable, h, icon, labelled, section, select, warning } from "../shell/dom.js";
import { ask, toast } from "../shell/notices.js";
import { get, post, request, scenarioName } from "../shell/server.js";
import { act, changed, go, indexed, isSearching, on, refresh, send, state } from "../shell/state.js";
import { age, amount, counted, kilograms, moment, planTitle, settings, t } from "../shell/words.js";
import { shortage } from "./advice.js";
import { afternoon, calls } from "./afternoon.js";
import { compare, planName } from "./compare.js";
import { planLayer } from "./edits.js";
import { figures, followedOn, noDraft, openPlan } from "./figures.js";
import { news, newsOf } from "./news.js";
import { planAgain, progress } from "./plan.js";

const FEW_ZONES = 8;
const LANGUAGES = [["en", "English"], ["zh", "中文"]];
const view = { language: settings.language, wanted: null, asked: null, handout: null, keepsLocks: true, truck: "", undoable: null, ticks: new Map() };
const unsaved = () => (state.draft && !state.draft.is_saved ? state.draft : null);
const link = (href, text, name) => h("a.button", { href, target: name === "download" ? null : "_blank" }, name && icon(name), text);

function placeName({ communities }, id) {
  const { name } = communities.get(id);
  return name === id ? id : `${name} (${id})`;
}

on("searchEnd", ({ is_within_day, day }) => {
  if (is_within_day) view.wanted = day === state.status.runs[0].day ? null : followedOn(day).name;
});

export function panel() {
  const { runs } = state.status,
    draft = unsaved();
  if (!draft && !runs.length) return noDraft();
  if (isSearching() && state.status.job.is_within_day) return progress();
  const run = runs.find(({ name }) => name === view.wanted) || runs[0];
  if (run && run.name !== view.asked) load(run.name);
  const handout = run && view.handout?.name === run.name && view.handout;
  const next = run && runs.findLast((own) => own.day > run.day && !own.is_replaced); // which its failures concern
  return [
    draft ? saving(draft) : handout && [shortage(handout.plan), figures(handout.plan), !run.is_replaced && news(run.name)],
    run && saved(run, handout, draft),
    next && next.day !== draft?.day && news(next.name, { all: false }),
  ];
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
    latest = followedOn(draft.day),
    keep = (value) => ((view.keepsLocks = value), changed());
  const revision = latest?.day === draft.day ? latest.revision + 1 : 1,
    isOld = state.status.runs[0]?.day > draft.day;
  return [
    shortage(draft),
    figures(draft),
    news(""),
    section(
      "saving",
      [t("draft_title", { day: draft.day }), h("span.tag.warn", {}, t("unsaved"))],
      broken ? warning(t("cannot_save", { n: broken }), "bad") : h("p", {}, t(isOld ? "save_old_text" : "save_text", { day: draft.day, revision })),
      draft.new_warnings.map((text) => warning(text)),
      !broken && draft.new_locks > 0 && checkbox(t("keep_locks", { n: draft.new_locks }), view.keepsLocks, keep),
      !broken && draft.roadblocks.length + draft.trucks_out.length > 0 && h("p.hint", {}, t("lasting_hint")),
      h(
        "div.buttons",
        {},
        button(t(isOld ? "save_revision" : "save"), () => save({}), { class: "primary", disabled: broken > 0 || isSearching() || Boolean(state.working) }),
        broken > 0 && button(t("back_to_correct"), () => go("correct")),
        latest && button(t("compare_with_latest"), () => compare(latest.name, "")),
      ),
    ),
  ];
}

// The server refuses if another plan has become the latest, or failures were reported, meanwhile. Then the user decides.
async function save(answers) {
  const refusal = await act(async () => {
    if (!unsaved()) return; // the second of two clicks
    try {
      await send("save", { keep_locks: view.keepsLocks, despite_failures: false, ...answers });
    } catch (error) {
      if (!(error.trouble?.is_overtaken || error.trouble?.has_late_failures)) throw error;
      return refresh().then(() => error.trouble);
    }
    view.wanted = state.draft.stored_as;
    await refresh();
    toast(view.wanted === state.status.runs[0].name ? t("saved") : t("saved_revision", { day: state.draft.day }), "good");
    view.wanted = view.wanted === state.status.runs[0].name ? null : view.wanted;
  }, t("saving_plan"));
  const { day } = state.draft;
  if (refusal?.has_late_failures) {
    const answer = await ask(t("late_title"), refusal.message, [["save", t("save_without")], ["plan", t("plan_again", { day })]]);
    if (answer === "plan") planAgain(day);
    if (answer === "save") save({ ...answers, despite_failures: true });
  } else if (refusal) {
    const { name, created, cost } = followedOn(day);
    const text = t("overtaken_text", { plan: planTitle(followedOn(day)), time: moment(created), cost: amount(cost) });
    const answer = await ask(t("overtaken_title"), text, [["compare", t("compare")], ["save", t("save_anyway")]]);
    if (answer === "compare") compare(name, "");
    if (answer === "save") save({ ...answers, replaces: name });
  }
}

function saved(run, handout, draft) {
  const { runs } = state.status,
    isLatest = run === runs[0],
    other = runs[runs.indexOf(run) + 1] || runs[0];
  const [standing, kind] = run.is_replaced ? [t("replaced_tag"), "bad"] : isLatest ? [t("latest_plan"), run.day < state.status.today ? "warn" : "good"] : [t("earlier_plan"), "warn"];
  const pick = (name) => ((view.wanted = name), changed());
  const sections = [
    section(
      "saved",
      [planTitle(run), h("span.tag", { class: kind }, standing)],
      run.is_replaced && warning(t("replaced_by", { plan: planTitle(followedOn(run.day)) }), "bad"),
      runs.length > 1 && select(runs.map((own) => [own.name, planName(own)]), run.name, pick, { "aria-label": t("runs") }),
      handout && [
        h("p.hint", {}, `${age(run.created)} · ${handout.path}`),
        h(
          "div.buttons",
          {},
          link(handout.overview, t("open_maps")),
          link(handout.history, t("open_history")),
          runs.length > 1 && button(t("compare"), () => compare(other.name, run.name)),
          !handout.now && (draft || state.draft?.stored_as !== run.name) && button(t("correct_this"), () => openPlan(run.name).then((isOpen) => isOpen && go("correct"))),
        ),
      ],
    ),
    handout && [calls(handout), downloads(handout), sheets(handout, run), shortfalls(handout), failures(handout), !run.is_replaced && afternoon(handout)],
  ];
  // While there is an unsaved plan, the sheets of the one before it must not be taken for its own.
  return draft ? foldable("before", t("saved_before"), sections) : sections;
}

function downloads(handout) {
  const files = [[handout.workbook, t("workbook")], [handout.csv, "CSV"], [handout.supply_csv, `${t("supply")} · CSV`], [handout.unserved_csv, `${t("going_short")} · CSV`], [handout.geojson, "GeoJSON"]];
  return section("downloads", t("downloads"), h("div.buttons", {}, handout.calendar && h("a.button", { href: handout.calendar, target: "_blank" }, t("calendar")), files.map(([href, text]) => href && link(href, text, "download"))));
}

function shortfalls({ shortfalls: all, plan }) {
  const line = ([id, kg, share]) => h("li.row", {}, h("span.grow", {}, placeName(plan, id)), h("small", {}, share ? t("lacks", { kg: kilograms(kg) }) : `${t("unserved")} · ${kilograms(kg)}`));
  const title = [t("going_short"), h("span.tag.bad", {}, String(all.length))];
  return all.length > 0 && foldable("shortfalls", title, h("ul.stops.short", {}, all.toSorted((a, b) => a[2] - b[2]).map(line)), true);
}

// Sheets in another language than the plan's are drawn when they are opened. A replaced plan has only its own, which say so.
function sheets(handout, run) {
  const { plan, zones, hubs } = handout,
    language = run.is_replaced ? handout.language : view.language;
  const address = (href) => {
    const name = decodeURIComponent(href).split(`/${handout.name}/`)[1];
    return language === handout.language ? href : `sheet?${new URLSearchParams({ scenario: scenarioName(), plan: handout.name, name, language })}`;
  };
  const colours = colouring(plan, plan.trucks.get(view.truck)?.depot);
  const isCalled = ({ id }) => handout.calls.some(({ truck }) => truck === id);
  const pair = (truck) => h("span.pair", {}, h("a", { href: address(truck.sheet), target: "_blank" }, [truck.id, truck.driver].filter(Boolean).join(" · ")), h("a", { href: truck.gpx }, h("small", {}, "GPX")), isCalled(truck) && h("b", { style: { "align-self": "center" } }, h("span.tag.warn", {}, t("changed"))));
  const group = ({ id, sheets: all, trucks }, title, sign) =>
    h("div.sheets", {}, h("div.row", {}, sign, h("b.grow", {}, title || id), link(address(all), t("print_sheets", { trucks: counted(trucks.length, "truck") }), "print")), h("div.tags", {}, trucks.map(pair)));
  const choose = (own) => ((view.language = own), changed());
  const content = [
    !run.is_replaced && labelled(t("sheets_language"), select(LANGUAGES, language, choose)),
    hubs.map((hub) => group(hub, hub.name, badge(t("hub"), INK))),
    zones.map((zone) => group(zone, zone.name || t("depot_named", { id: zone.id }), badge(zone.id, colours.depot(zone.id)))),
  ];
  return foldable("sheets", t("driver_sheets"), content, zones.length <= FEW_ZONES);
}

const failedIn = ({ name, failed }) => newsOf(name)?.failed ?? failed;

// Undo unticks only what this click has ticked. That is known once the clicks before it are done.
function mark(communities, has_failed, canUndo = false) {
  const { handout } = view,
    plan = handout.name;
  // Until the server has answered, a redraw must not take the click back.
  for (const id of communities) view.ticks.set(id, has_failed);
  const settle = () => (communities.forEach((id) => view.ticks.get(id) === has_failed && view.ticks.delete(id)), changed());
  act(async () => {
    const undoable = canUndo ? communities.filter((id) => !failedIn(handout).includes(id)) : [];
    (newsOf(plan) ?? handout).failed = await post("failed", { plan, communities, has_failed });
    view.undoable = undoable.length > 0 && { plan, communities: undoable };
    await refresh();
  }, t("saving")).finally(settle);
}

// Puts tables of reports into the journal, each on its own. One that does not name its plan is about the one that is shown.
// If that has yet to be driven, the tables are likelier to be about the one before, and the user decides.
export async function record(...files) {
  const { runs, today } = state.status,
    limit = settings.limits_mb.communities;
  const shown = runs.find(({ name }) => name === view.handout?.name),
    driven = runs.find(({ day }) => day <= today);
  if (!shown) return toast(t("no_saved_plan"));
  const choices = shown.day > today && driven && [shown, driven].map((run) => [run.name, run.day]);
  const plan = choices ? await ask(t("reports_file"), t("reports_for", { name: files.map(({ name }) => name).join(", ") }), choices) : shown.name;
  if (!plan) return;
  act(async () => {
    const [told, faults] = [[], []];
    for (const file of files.toSorted((a, b) => a.lastModified - b.lastModified)) {
      if (file.size > limit * 2 ** 20) faults.push(t("too_large", { name: file.name, limit }));
      else await request("PUT", "reports", { plan, name: file.name }, file).then(({ message }) => told.push(message), ({ message }) => faults.push(message));
    }
    if (told.length) toast(told.length > 3 ? t("files_recorded", { n: told.length }) : told.join("\n"), "good");
    if (faults.length) toast([...faults, ...(told.length ? [t("files_recorded", { n: told.length })] : [])].join("\n"));
    if (choices && told.length) view.wanted = plan;
    await refresh();
  }, t("reading"));
}

function chooseReports() {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => input.files.length && record(...input.files);
  input.click();
}

function failures(handout) {
  const { plan, name } = handout,
    failed = failedIn(handout);
  const truck = plan.trucks.get(view.truck),
    stops = truck ? truck.trips.flatMap((trip) => trip.stops.map(([id]) => id)) : [];
  const unticked = [...new Set(stops)].filter((id) => !failed.includes(id));
  const numbers = (id) => stops.flatMap((own, at) => (own === id ? at + 1 : [])).join(", "); // as on the truck's sheet
  const box = (id) => h("div", { key: id }, checkbox([numbers(id), placeName(plan, id)].filter(Boolean).join(". "), view.ticks.get(id) ?? failed.includes(id), (is) => mark([id], is)));
  const options = [["", t("choose_truck")], ...[...plan.trucks.keys()].map((id) => [id, t("truck_named", { id })])];
  return section(
    "failed",
    [t("failed"), failed.length > 0 && h("span.tag.bad", {}, String(failed.length))],
    h("p.hint", {}, t("failed_hint")),
    handout.day > state.status.today && warning(t("not_driven_yet", { day: handout.day })),
    failed.filter((id) => !stops.includes(id)).map(box),
    labelled(t("stops_of"), select(options, truck ? truck.id : "", (id) => ((view.truck = id), changed()))),
    [...new Set(stops)].map(box),
    h(
      "div.buttons",
      {},
      unticked.length > 0 && button(t("all_failed"), () => mark(unticked, true, true), { key: "all" }),
      view.undoable?.plan === name && button(t("undo"), () => mark(view.undoable.communities, false), { icon: "undo", key: "undo" }),
      button(t("reports_file"), chooseReports, { icon: "upload", key: "file", title: t("reports_hint") }),
    ),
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
  return [planLayer.show(plan, { truck: truck?.id, depot: truck?.depot, marked: new Set(failedIn(view.handout)) })];
}
