// Step 3: start the search, watch it, and stop it.

import { layoutLayer, tablePoints } from "../map/points.js";
import { button, checkbox, foot, h, icon, labelled, section, select, warning } from "../shell/dom.js";
import { post } from "../shell/server.js";
import { act, changed, go, isSearching, keepRefreshed, on, replaceDraft, state } from "../shell/state.js";
import { age, amount, number, planTitle, t } from "../shell/words.js";
import { remedies } from "./advice.js";
import { isSame, refusal } from "./fields.js";
import { followedOn } from "./figures.js";
import { roadsForm } from "./setup.js";
import { sitesLayer } from "./sites.js";
import { whatIfs } from "./studies.js";

const SECONDS = [10, 30, 60, 300, 900];
const wish = { seconds: "", follow: true, day: "" }; // no day stands for today, also after midnight
const lengthText = (s) => (s < 60 || s % 60 ? t("seconds", { n: s }) : `${s / 60} ${t("minutes")}`);

// The list of a search's lengths. Its first entry is the set-up's.
export function lengths(seconds, choose, properties) {
  const own = state.setup?.forms.search.find(({ key }) => key[1] === "time_limit_s").value;
  const usual = typeof own === "number" ? t("as_set_up", { length: lengthText(own) }) : t("automatic");
  return select([["", usual], ...SECONDS.map((s) => [String(s), lengthText(s)])], seconds, choose, properties);
}

export const draw = () => [tablePoints(), state.layout ? layoutLayer(state.layout) : sitesLayer()];

// The tab holds the search to be running even if it is over already, so that the next refresh sees its end.
async function search(path, seconds, keys) {
  const status = await post(path, { seconds: Number(seconds) || null, ...keys });
  state.status = { ...status, job: { ...status.job, is_running: true } };
}

const makePlan = (day, follow) => replaceDraft((keys) => search("plan", wish.seconds, { day, follow, ...keys }), t("starting")).finally(keepRefreshed);

export const improve = (seconds) => act(() => search("improve", seconds, { revision: state.draft.revision }), t("starting")).then(keepRefreshed);

export async function planAgain(day, follow = true) {
  if (!(await makePlan(day, follow))) return;
  Object.assign(wish, { day, follow: follow || !followedOn(day) });
  go("plan");
}

on("searchEnd", () => (wish.isChanged = false)); // a failure is about the wish that it came from

export function panel() {
  if (isSearching()) return progress();
  const { job, today, tomorrow } = state.status,
    day = wish.day || today,
    latest = followedOn(day);
  const set = (key) => (value) => (Object.assign(wish, { [key]: value, isChanged: true }), changed());
  const date = h("input", { type: "date", value: day, onchange: ({ target }) => set("day")(target.value) });
  const quick = (text, own) => button(text, () => set("day")(own === today ? "" : own), { "aria-pressed": day === own });
  return [
    job?.trouble && !job.is_improving && !job.is_within_day && !wish.isChanged && trouble(job.trouble),
    section(
      "wish",
      t("step.plan"),
      h("p", {}, t("plan_text")),
      h("div.fields", {}, labelled(t("delivery_date"), date), labelled(t("search_for"), lengths(wish.seconds, set("seconds")))),
      h("div.buttons", {}, quick(t("today"), today), quick(t("tomorrow"), tomorrow)),
      latest?.day === day && h("p.hint", {}, t("next_revision", { day, revision: latest.revision + 1 })),
      latest && [
        checkbox(t("follow", { plan: planTitle(latest), age: age(latest.created) }), wish.follow, set("follow")),
        h("p.hint", {}, t(wish.follow ? "follow_hint" : "afresh_hint")),
      ],
      refusal() && warning(t("not_written")),
      state.draft && !state.draft.is_saved && warning(t("replaces_draft")),
    ),
    whatIfs(Number(wish.seconds) || null),
    foot(button(t("make_plan"), () => makePlan(day, Boolean(latest) && wish.follow), { class: "primary" })),
  ];
}

// Why there is no plan, with the very fields that would help.
function trouble({ message, is_of_table, fields }) {
  return section(
    "trouble",
    t("no_plan_title"),
    warning(message, "bad"),
    remedies(),
    state.setup && fields.some(({ key }) => isSame(key, ["roads", "source"])) && roadsForm(),
    h("div.buttons", {}, button([t(is_of_table ? "to_table" : "to_setup"), icon("next")], () => go(is_of_table ? "start" : "setup"))),
  );
}

export function progress() {
  const { is_searching, is_stopping, is_improving, is_what_if, is_trying_remedies, share, seconds, limit_s, costs } = state.status.job;
  const phase = is_stopping ? "stopping" : is_trying_remedies ? "trying_remedies" : is_searching ? "searching" : "preparing";
  const [first, best] = [costs[0]?.[1], costs.at(-1)?.[1]];
  const figure = (name, value, lead) => h("div", { class: lead }, h("dt", {}, name), h("dd", {}, value));
  const stop = () => act(async () => (state.status = await post("stop", {})), t("stopping"));
  return [
    h(
      "dl.figures",
      {},
      figure(t("best_cost"), costs.length ? amount(best) : "–", "lead"),
      figure(t("below_first"), first ? `${number(Math.max(0, 100 - (100 * best) / first))}%` : "–"),
      figure(t("elapsed"), [t("seconds", { n: Math.round(seconds) }), limit_s && h("small", {}, ` / ${lengthText(limit_s)}`)]),
    ),
    section(
      "progress",
      [h("i.spinner"), t(phase)],
      h("progress", { max: 1, ...(share > 0 && { value: share }), key: share > 0 }),
      costs.length > 0 ? chart(costs) : !is_trying_remedies && h("p.hint", {}, t(is_what_if ? "what_if_running" : is_searching ? "no_layout_yet" : "preparing_hint")),
      costs.length > 0 && h("p.hint", {}, t(is_improving ? "improving_hint" : "layout_hint")),
    ),
    foot(button(t(is_searching ? "stop_and_keep" : "stop_search"), stop, { class: "primary", disabled: is_stopping, key: "stop" })),
  ];
}

// The cost as a staircase over time.
function chart(costs) {
  const values = costs.map(([, cost]) => cost),
    [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (seconds) => 6 + (320 * seconds) / (costs.at(-1)[0] || 1),
    y = (cost) => 112 - (104 * (cost - low)) / (high - low || 1);
  const line = costs.map(([seconds, cost], at) => (at ? `H${x(seconds)}V${y(cost)}` : `M${x(seconds)} ${y(cost)}`)).join("") + "H354";
  return h(
    "figure.falling",
    {},
    h("small", {}, amount(high)),
    h("svg", { viewBox: "0 0 360 124", role: "img", "aria-label": t("best_cost") }, h("path.area", { d: `${line}V124H6Z` }), h("path", { d: line }), h("circle", { cx: 354, cy: y(values.at(-1)), r: 4 })),
  );
}
