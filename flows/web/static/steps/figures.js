// A plan's totals, and what to show in place of a plan.

import { button, foot, h, section } from "../shell/dom.js";
import { go, replaceDraft, send, state } from "../shell/state.js";
import { amount, distanceUnit, number, planTitle, signed, t } from "../shell/words.js";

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

// The plan that one for this date follows: the newest up to it, or else that of the first date.
export const followedOn = (day, { runs } = state.status) => runs.find((run) => run.day <= day || run.day === runs.at(-1).day);

export const openPlan = (plan) => replaceDraft((keys) => send("open", { plan, ...keys }), t("opening"));

export function noDraft() {
  const latest = state.status.runs[0];
  if (latest && latest.now_s !== null)
    return [section("none", planTitle(latest), h("p", {}, t("under_way"))), foot(button(t("next_handout"), () => go("handout"), { class: "primary" }))];
  const open = latest && button(t("open_latest", { plan: planTitle(latest) }), () => openPlan(latest.name), { class: "primary" });
  return [
    section("none", t("no_draft"), h("p", {}, t(latest ? "no_draft_but_saved" : "no_draft_text"))),
    foot(button(t("make_plan"), () => go("plan"), { class: !latest && "primary" }), open),
  ];
}
