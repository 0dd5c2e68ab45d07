// Step 3: start the search, watch it, and stop it.

import { layoutLayer, tablePoints } from "../map/points.js";
import { button, checkbox, foot, h, icon, labelled, section, select, warning } from "../shell/dom.js";
import { post } from "../shell/server.js";
import { act, changed, go, isSearching, keepRefreshed, state } from "../shell/state.js";
import { age, amount, moment, number, t } from "../shell/words.js";
import { field, refusal } from "./fields.js";
import { sitesLayer } from "./sites.js";

const SECONDS = [10, 30, 60, 300, 900];
const wish = { seconds: "", follow: true };

export const draw = () => [tablePoints(), state.layout ? layoutLayer(state.layout) : sitesLayer()];

export function search(path, options = {}) {
  act(async () => {
    state.status = await post(path, { revision: state.draft?.revision ?? "", seconds: Number(wish.seconds) || null, ...options });
  }, t("starting")).then(keepRefreshed);
}

export function panel() {
  if (isSearching()) return progress();
  const { runs, job } = state.status,
    latest = runs[0];
  const lengths = [["", t("automatic")], ...SECONDS.map((s) => [String(s), s < 60 ? t("seconds", { n: s }) : `${s / 60} ${t("minutes")}`])];
  const set = (key) => (value) => ((wish[key] = value), changed());
  return [
    job?.trouble && !job.is_improving && trouble(job.trouble),
    section(
      "wish",
      t("step.plan"),
      h("p", {}, t("plan_text")),
      h("div.fields", {}, labelled(t("search_for"), select(lengths, wish.seconds, set("seconds")))),
      latest && [
        checkbox(t("follow", { time: moment(latest.created), age: age(latest.created) }), wish.follow, set("follow")),
        h("p.hint", {}, t(wish.follow ? "follow_hint" : "afresh_hint")),
      ],
      refusal() && warning(t("not_written")),
      state.draft && !state.draft.is_saved && warning(t("replaces_draft")),
    ),
    foot(button(t("make_plan"), () => search("plan", { follow: Boolean(latest) && wish.follow }), { class: "primary" })),
  ];
}

// Why there is no plan, with the very fields that would help.
function trouble({ message, fields, is_of_table }) {
  const isHelpful = ({ key }) => fields.some((each) => each.key.length === key.length && each.key.every((part, at) => part === "*" || part === key[at]));
  const helpful = Object.values(state.setup.forms).flat(2).filter(isHelpful);
  const named = (own) => {
    const name = own.key[0] === "trucks" && state.setup.forms.trucks[own.key[1]][0].value;
    return { ...own, label: name ? `${name} · ${own.label}` : own.label };
  };
  return section(
    "trouble",
    t("no_plan_title"),
    helpful.length ? h("details.more", {}, h("summary", {}, t("whole_message")), warning(message, "bad")) : warning(message, "bad"),
    h("div.fields", {}, helpful.map(named).map(field)),
    h("div.buttons", {}, button([t(is_of_table ? "to_table" : "to_setup"), icon("next")], () => go(is_of_table ? "start" : "setup"))),
  );
}

export function progress() {
  const { is_searching, is_stopping, is_improving, share, seconds, costs } = state.status.job;
  const phase = is_stopping ? "stopping" : is_searching ? "searching" : "preparing";
  const [first, best] = [costs[0]?.[1], costs.at(-1)?.[1]];
  const figure = (name, value, lead) => h("div", { class: lead }, h("dt", {}, name), h("dd", {}, value));
  const stop = () => act(async () => (state.status = await post("stop", {})), t("stopping"));
  return [
    h(
      "dl.figures",
      {},
      figure(t("best_cost"), costs.length ? amount(best) : "–", "lead"),
      figure(t("below_first"), first ? `${number(Math.max(0, 100 - (100 * best) / first))}%` : "–"),
      figure(t("elapsed"), t("seconds", { n: Math.round(seconds) })),
    ),
    section(
      "progress",
      [h("i.spinner"), t(phase)],
      h("progress", { max: 1, ...(share > 0 && { value: share }), key: share > 0 }),
      costs.length > 0 ? chart(costs) : h("p.hint", {}, t(is_searching ? "no_layout_yet" : "preparing_hint")),
      costs.length > 0 && h("p.hint", {}, t(is_improving ? "improving_hint" : "layout_hint")),
    ),
    foot(button(t(is_searching ? "stop_and_keep" : "stop_search"), stop, { class: "primary", disabled: is_stopping })),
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
