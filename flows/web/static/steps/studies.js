// What-ifs: cost today's own routes, study the number of depots, and adopt an option.

import { button, checkbox, foldable, h, labelled, warning } from "../shell/dom.js";
import { toast } from "../shell/notices.js";
import { get, post, request } from "../shell/server.js";
import { act, changed, isSearching, keepRefreshed, on, replaceDraft, state } from "../shell/state.js";
import { amount, settings, t } from "../shell/words.js";

const wish = { depots: "", growth: "", withRoutes: true };
const set = (key) => (value) => ((wish[key] = value), changed());
let made = null,
  isAsked = false; // only once the section is opened

function fetchMade() {
  isAsked = true;
  act(async () => ((made = await get("what-ifs")), changed()));
}

on("searchEnd", (job) => job.is_what_if && fetchMade());

// The tab holds the work to be running even if it is over already, so that the next refresh sees its end.
const begin = (status) => (state.status = { ...status, job: { ...status.job, is_running: true } });
const start = (ask) => act(async () => isSearching() || begin(await ask()), t("starting")).then(keepRefreshed);

function costRoutes(file, seconds) {
  const limit = settings.limits_mb.communities;
  if (file.size > limit * 2 ** 20) return toast(t("too_large", { name: file.name, limit }));
  start(() => request("PUT", "routes", { name: file.name, ...(seconds && { seconds }) }, file));
}

export function whatIfs(seconds) {
  const { job } = state.status,
    routes = made?.routes[0];
  const count = state.draft?.figures.depots || state.setup?.forms.depots?.find(({ key }) => key[1] === "count")?.value || 3;
  const depots = wish.depots || `${Math.max(count - 1, 1)}-${count + 2}`;
  const input = (name, value, placeholder) => h("input", { name, value, placeholder, onchange: ({ target }) => set(name)(target.value) });
  const choose = () => {
    const picker = Object.assign(document.createElement("input"), { type: "file" });
    picker.onchange = () => picker.files.length && costRoutes(picker.files[0], seconds);
    picker.click();
  };
  const study = () => {
    const growth = ["0", ...wish.growth.split(/[,，;\s]+/).filter(Boolean)].map((share) => `${share.replace("%", "")}%`).join(",");
    start(() => post("study", { depots, growth, routes: (wish.withRoutes && routes?.name) || null, seconds }));
  };
  const content = [
    job?.is_what_if && job.error && warning(job.error, "bad"),
    h("p.hint", {}, t("own_routes_hint")),
    h("div.buttons", {}, button(t("cost_own_routes"), choose, { icon: "upload" })),
    h("p.hint", {}, t("study_hint")),
    h("div.fields", {}, labelled(t("study_depots"), input("depots", depots)), labelled(t("study_growth"), input("growth", wish.growth, "30"))),
    routes && checkbox(t("beside_routes", { name: routes.title }), wish.withRoutes, set("withRoutes")),
    h("div.buttons", {}, button(t("make_study"), study)),
    made && [...made.studies, ...made.routes].toSorted((a, b) => b.made.localeCompare(a.made)).map((entry) => card(entry, seconds)),
  ];
  if (job?.is_what_if && !isAsked) fetchMade();
  const box = foldable("what-ifs", t("what_ifs"), content, Boolean(job?.is_what_if));
  return h("div", { key: "what-ifs", onclick: ({ target }) => target.closest("summary") && fetchMade() }, box);
}

function card({ name, title, made: when, page, options }, seconds) {
  const adopt = (option) => replaceDraft(async (keys) => begin(await post("adopt", { option, seconds, ...keys })), t("starting")).finally(keepRefreshed);
  const line = (option) =>
    h(
      "li.row",
      { key: option.name },
      h(
        "span.grow",
        {},
        h("a", { href: option.page, target: "_blank" }, option.title),
        option.is_recommended && [" ", h("span.tag.good", {}, t("study_recommended"))],
        option.broken > 0 && [" ", h("span.tag.bad", {}, t("study_breaks", { n: option.broken }))],
        option.is_short && [" ", h("span.tag.bad", {}, t("going_short"))],
        option.demand && h("div", {}, h("small", {}, option.demand)),
      ),
      h("b", {}, amount(option.cost)),
      button(t("adopt"), () => adopt(option.name), { title: t("adopt_hint") }),
    );
  return h("div.card.what-if", { key: name }, h("p", {}, h("a", { href: page, target: "_blank" }, h("b", {}, title)), " ", h("small", {}, when)), h("ul", {}, options.map(line)));
}
