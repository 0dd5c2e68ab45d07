// A plan's totals, and what to show in place of a plan.

import { button, foot, h, section } from "../shell/dom.js";
import { act, go, send, state } from "../shell/state.js";
import { amount, distanceUnit, moment, number, signed, t } from "../shell/words.js";

export function figures({ figures: own, first_cost = own.cost, violations = [] }) {
  const figure = (name, value, lead) => h("div", { class: lead }, h("dt", {}, name), h("dd", {}, value));
  const change = own.cost - first_cost;
  return h(
    "dl.figures.totals",
    { key: "figures" },
    figure(t("cost"), [h("output", {}, amount(own.cost)), " ", signed(change) !== "±0" && h("small", { class: ["change", change > 0 ? "bad" : !violations.length && "good"], title: t("since_opened") }, signed(change))], "lead"),
    figure(t("distance"), [number(own.km), " ", h("small", {}, distanceUnit(own))]),
    figure(t("trucks"), String(own.trucks)),
  );
}

export const openPlan = (plan) => act(() => send("open", { plan }), t("opening"));

export function noDraft() {
  const latest = state.status.runs[0];
  const open = latest && button(t("open_latest", { time: moment(latest.created) }), () => openPlan(latest.name), { class: "primary" });
  return [
    section("none", t("no_draft"), h("p", {}, t(latest ? "no_draft_but_saved" : "no_draft_text"))),
    foot(button(t("make_plan"), () => go("plan"), { class: !latest && "primary" }), open),
  ];
}
