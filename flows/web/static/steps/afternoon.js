// A day that is under way: re-plan its rest, and see whom to call.

import { button, foldable, h, labelled, section, select, warning } from "../shell/dom.js";
import { post, scenarioName } from "../shell/server.js";
import { act, changed, isSearching, keepRefreshed, state } from "../shell/state.js";
import { t } from "../shell/words.js";
import { lengths } from "./plan.js";

const wish = { now: "", truck: "", seconds: "" }; // no time stands for the present one
const set = (key) => (value) => ((wish[key] = value), changed());

function replan(plan) {
  act(async () => {
    if (isSearching()) return; // the second of two clicks
    const status = await post("now", { plan, now: wish.now || "now", broken_truck: wish.truck || null, seconds: Number(wish.seconds) || null });
    state.status = { ...status, job: { ...status.job, is_running: true } };
    Object.assign(wish, { now: "", truck: "" });
  }, t("starting")).then(keepRefreshed);
}

export function calls({ now, calls: all }) {
  const line = ({ truck, driver, phone, orders }) =>
    h("div.card", { key: truck }, h("b", {}, [t("truck_named", { id: truck }), driver, phone].filter(Boolean).join(" · ")), orders.map((order) => h("p", {}, order)));
  return now && section("calls", [t("whom_to_call"), h("span.tag", {}, now)], all.length ? all.map(line) : h("p", {}, t("nobody_to_call")));
}

export function afternoon({ name, plan, day, now }) {
  const { job, today } = state.status;
  if (day > today) return null;
  const time = h("input", { type: "time", name: "now", value: wish.now, onchange: ({ target }) => set("now")(target.value) });
  const trucks = [["", t("no_breakdown")], ...[...plan.trucks.keys()].map((id) => [id, id])];
  const error = job?.is_within_day && job.day === day && job.error;
  const content = [
    h("p.hint", {}, t("rest_of_day_hint")),
    error && warning(error, "bad"),
    h(
      "div.fields",
      {},
      labelled(t("go_on_from"), time),
      labelled(t("has_broken_down"), select(trucks, wish.truck, set("truck"), { name: "broken" })),
      labelled(t("search_for"), lengths(wish.seconds, set("seconds"))),
    ),
    h(
      "div.buttons",
      {},
      button(t("replan_now"), () => replan(name), { class: "primary", disabled: isSearching() }),
      h("a.button", { href: `day?${new URLSearchParams({ scenario: scenarioName(), plan: name })}`, target: "_blank" }, t("day_page")),
    ),
  ];
  return foldable("afternoon", t("rest_of_day"), content, Boolean(now || error));
}
