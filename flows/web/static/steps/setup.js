// Step 2: depots, trucks and the day, with the rest folded away.

import { tablePoints } from "../map/points.js";
import { button, foldable, foot, h, icon, iconButton, labelled, section, select, warning } from "../shell/dom.js";
import { ask } from "../shell/notices.js";
import { post } from "../shell/server.js";
import { act, go, state, takeSetup } from "../shell/state.js";
import { upload, uploadButton } from "../shell/uploads.js";
import { t } from "../shell/words.js";
import { fields, hasRemarks, refusal, remarksOn, setKeys } from "./fields.js";
import { outagesSection } from "./outages.js";
import { question } from "./questions.js";
import { sitesForm, sitesLayer } from "./sites.js";
import { undoButtons } from "./undo.js";

const ROAD_FILE = /\.(osm|osm\.gz|pbf|bz2|graphml)$/i,
  LAYER_FILE = /\.(geojson|json|gpkg|zip|gz)$/i;

export const draw = () => [tablePoints(), sitesLayer()];

// A table that is dropped here could be any of several, so the user is asked.
export async function takeFile(file) {
  const roles = ["communities", "sites", "roster", LAYER_FILE.test(file.name) ? "roads" : "matrix"];
  const role = ROAD_FILE.test(file.name) ? "roads" : await ask(t("what_file", { name: file.name }), "", roles.map((each) => [each, t(`holds.${each}`)]));
  if (role) upload(file, role);
}

export function panel() {
  const { forms, trouble, is_builtin, name } = state.setup;
  const { is_sound: isSound, questions = [] } = state.table;
  revealNew(questions[0]?.text);
  const rest = (key, ...lists) => foldable(key, t(`form.${key}`), fields(lists.flat()), hasRemarks(lists.flat()));
  return [
    trouble && section("trouble", null, warning(trouble.message, "bad")),
    section("depots", t("depots"), remarksOn(["depots"]), depotsForm(), !trouble && sitesForm()),
    section("trucks", t("trucks"), remarksOn(["trucks"]), entries("trucks", 1), addButton("trucks", t("add_truck_type"))),
    section("day", t("form.day"), shortForm(forms.day)),
    !trouble && rosterSection(),
    foldable("traffic", t("form.traffic"), [entries("traffic", 0), addTraffic()], hasRemarks(forms.traffic.flat())),
    !trouble && section("roads", t("source_roads"), roadsForm(), more(forms.roads)),
    !trouble && outagesSection(),
    foldable("goods", t("form.goods"), [fields(forms.communities), entries("goods", 0), addButton("goods", t("add_good"))], hasRemarks([...forms.communities, ...forms.goods.flat()])),
    !trouble && !isSound && [questions.map(question), !questions.length && section("unread", null, toTable())],
    section("language", t("form.sheets"), fields(forms.top)),
    rest("search", forms.search),
    foldable("replan", t("form.replan"), [fields(forms.replan), !trouble && standing()], hasRemarks([...forms.replan, { key: ["pins"] }])),
    rest("horizon", forms.horizon),
    rest("uncertainty", forms.uncertainty),
    foldable("schedule", t("form.mornings"), fields(forms.schedule), hasRemarks(forms.schedule)),
    foot(
      undoButtons(),
      h("small.grow", { class: (refusal() || !isSound) && "bad" }, t(refusal() ? "not_written" : !isSound ? "table_waits" : is_builtin ? "builtin_note" : "written_to", { name })),
      button([t("next_plan"), icon("next")], () => go("plan"), { class: "primary" }),
    ),
  ];
}

let lastAsked;

// A change anywhere in the form may make the table ask something, which must not stay out of sight.
function revealNew(asked) {
  if (asked && asked !== lastAsked) requestAnimationFrame(() => document.querySelector(".question")?.scrollIntoView({ block: "center" }));
  lastAsked = asked;
}

const toTable = () => [warning(t("table_waits"), "bad"), h("div.buttons", {}, button([t("to_table"), icon("next")], () => go("start")))];

// A cost of opening is never folded away, since it decides how many depots there are when no number is given.
function depotsForm() {
  const { forms, is_capacity_guessed: isGuessed } = state.setup,
    valueOf = (key) => forms.depots.find((field) => field.key[1] === key).value;
  const list = forms.depots.map((field) => (field.key[1] === "opening_cost" && field.value ? { ...field, is_folded: false } : field));
  const hints = [isGuessed && "capacity_guessed", !valueOf("count") && valueOf("opening_cost") && "as_needed"];
  return shortForm(list, hints.filter(Boolean).map((hint) => h("p.hint", {}, t(hint))));
}

function shortForm(list, hint) {
  return [fields(list.filter((field) => !field.is_folded)), hint, more(list.filter((field) => field.is_folded))];
}

function more(list) {
  const set = list.filter((field) => field.value != null).length;
  const summary = h("summary", {}, set ? t("more_set", { n: set }) : t("more"));
  return list.length > 0 && h("details.more", { open: hasRemarks(list) }, summary, fields(list));
}

function entries(table, least) {
  const all = state.setup.forms[table];
  const remove = (at) => iconButton("close", t("remove"), () => setKeys([[table, at], null]), { class: "corner" });
  return all.map((list, at) => h("div.card", {}, all.length > least && remove(at), shortForm(list)));
}

// A new type of truck begins as a copy of the last one's size and cost.
function addButton(table, text) {
  const all = state.setup.forms[table],
    valueOf = (list, key) => list.find((field) => field.key[2] === key)?.value;
  let number = all.length + 1;
  while (all.some((list) => valueOf(list, "name") === t(`new.${table}`, { number }))) number++;
  const copied = (key, usual) => valueOf(all.at(-1) || [], key) ?? usual;
  const countsPeople = state.table.columns?.some(({ key }) => ["population", "households"].includes(key)) ?? true;
  const ration = countsPeople && { kg_per_person: 0.4 }; // or else the table asks which column holds the good
  const own = table === "trucks" ? { capacity_kg: copied("capacity_kg", 1000), cost_per_km: copied("cost_per_km", 1) } : ration;
  const add = () => setKeys([[table, all.length], { name: t(`new.${table}`, { number }), ...own }]);
  return h("div.buttons", {}, button(text, add, { icon: "plus" }));
}

function addTraffic() {
  const at = state.setup.forms.traffic.length,
    add = () => setKeys([["traffic", at], { hours: at ? "16:30-18:30" : "07:00-09:00", speed_factor: 0.6 }]);
  return h("div.buttons", {}, button(t("add_traffic"), add, { icon: "plus" }));
}

function rosterSection() {
  const { roster } = state.setup,
    { trouble, notes = [] } = state.table.roster ?? {};
  const remove = iconButton("close", t("remove"), () => setKeys([["roster"], null]));
  const content = [
    roster ? h("div.row.line", {}, h("span.grow", {}, roster), remove) : h("p.hint", {}, t("roster_hint")),
    roster && [notes.map((note) => h("p.hint", {}, note)), trouble && warning(trouble, "bad")],
    h("div.buttons", {}, uploadButton(t("roster_file"), "roster")),
  ];
  return foldable("roster", t("form.roster"), content, Boolean(roster));
}

export function roadsForm() {
  const { roads, matrix, road_files: files } = state.setup,
    own = matrix || (!["osm", "straight"].includes(roads) && roads);
  const others = files.filter((name) => name !== own).map((name) => [`file ${name}`, name]);
  const options = [["osm", t("roads.osm")], ["straight", t("roads.straight")], own && ["own", own], ...others].filter(Boolean);
  const useFile = (name) => act(async () => takeSetup(await post("setup/roads", { revision: state.setup.revision, name })), t("reading"));
  const choose = (source) => (source.startsWith("file ") ? useFile(source.slice(5)) : setKeys([["roads", "source"], source]));
  return [
    labelled(t("roads_from"), select(options, own ? "own" : roads, choose, { name: "roads.source" })),
    remarksOn(["roads", "source"]),
    h("div.buttons", {}, uploadButton(t("road_file"), "roads"), uploadButton(t("matrix_file"), "matrix")),
  ];
}

// What corrections have left in the scenario, for the plans to come.
function standing() {
  const { pins, roadblocks } = state.setup;
  const line = (text, remove) => h("div.row.line", {}, h("span.grow", {}, text), iconButton("close", t("remove"), remove));
  const without = (list, gone) => list.filter((each) => each !== gone);
  return [
    roadblocks.map((block) =>
      line(`${t("closed")}: ${block.name || `${block.lat}, ${block.lon}`}`, () => setKeys([["roads", "roadblocks"], without(roadblocks, block)])),
    ),
    pins.length > 0 && line(t("pins_kept", { n: pins.length }), () => setKeys([["pins"], null])),
    remarksOn(["pins"]),
  ];
}
