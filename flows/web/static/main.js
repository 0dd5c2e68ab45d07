// The frame: the five steps, and which of them fills the panel and the map.

import { stage } from "./map/stage.js";
import { h, patch, warning } from "./shell/dom.js";
import { guardControls } from "./shell/guards.js";
import { showFaults } from "./shell/notices.js";
import { scenarioName } from "./shell/server.js";
import { changed, go, keepRefreshed, on, state } from "./shell/state.js";
import { acceptDrops, addressOf } from "./shell/uploads.js";
import { age, planTitle, settings, t } from "./shell/words.js";
import * as correct from "./steps/correct.js";
import * as handout from "./steps/handout.js";
import * as home from "./steps/home.js";
import * as plan from "./steps/plan.js";
import * as setup from "./steps/setup.js";
import * as start from "./steps/start.js";

// Each has `panel()` and `draw()`, and perhaps `tools()` over the map and `sheet()` under it.
const STEPS = { start, setup, plan, correct, handout };
const part = (id) => document.getElementById(id);
const current = () => (Object.hasOwn(STEPS, location.hash.slice(1)) ? location.hash.slice(1) : "start");

function render() {
  const isReady = state.status && (state.setup || ["correct", "handout"].includes(current())); // which need no file
  const step = !scenarioName() ? home : isReady ? STEPS[current()] : null,
    sheet = step?.sheet?.();
  document.title = [state.setup?.name, "lrp"].filter(Boolean).join(" · ");
  document.body.classList.toggle("home", step === home);
  document.body.classList.toggle("with-sheet", Boolean(sheet));
  patch(part("masthead"), masthead());
  patch(part("morning"), banners());
  patch(part("side"), h("div.step", { key: current() }, step ? step.panel() : !state.broken && waiting(t("reading"))));
  patch(part("sheet"), sheet);
  const working = state.working && h("div.working", { key: "working" }, waiting(state.working));
  patch(part("tools"), step?.tools?.(), stage.prompt(), step !== home && working);
  if (step?.draw) stage.draw(step.draw);
}

const waiting = (text) => h("p.waiting", {}, h("i.spinner"), text);

function masthead() {
  const other = settings.language === "en" ? "zh" : "en",
    latest = state.status?.runs[0];
  const link = (name, index) =>
    h(
      "a",
      { href: `#${name}`, "aria-current": name === current() ? "step" : null },
      h("i", {}, String(index + 1)),
      t(`step.${name}`),
      name === "handout" && state.draft && !state.draft.is_saved && h("b.dot", { title: t("unsaved") }),
    );
  const subtitle = !scenarioName() ? t("tagline") : latest ? t("latest_age", { plan: planTitle(latest), age: age(latest.created) }) : t("no_saved_plan");
  return [
    h("a.logo", { href: addressOf(null), title: t("all_scenarios") }, h("img", { src: "maps/icon.svg", alt: t("all_scenarios") })),
    h("div.heading", {}, h("h1", {}, scenarioName()?.replace(/\.toml$/, "") || "lrp"), h("p", {}, subtitle)),
    scenarioName() && h("nav", {}, Object.keys(STEPS).map(link)),
    h("a.language", { href: addressOf(scenarioName(), other) + location.hash, lang: other }, other === "zh" ? "中文" : "English"),
  ];
}

// What no step may hide: a lost server, a draft that is not on disk, a scheduled run that failed, and a plan that is no longer today's.
function banners() {
  const { morning, unkept, today, runs = [] } = state.status || {},
    latest = runs[0];
  const about = latest && t("latest_is", { plan: planTitle(latest), age: age(latest.created) });
  if (state.broken) return warning(state.broken, "bad");
  if (unkept) return warning(unkept, "bad");
  if (morning) {
    const text = [h("b", {}, morning.heading), " · ", about || t("no_saved_plan"), morning.reason && `\n${morning.reason}`];
    return warning(text, morning.has_failed && "bad");
  }
  return latest && latest.day < today && warning(about);
}

showFaults();
guardControls();
on("change", render);
on("searchEnd", (job) => !job.has_failed && !job.is_what_if && current() === "plan" && go(job.is_within_day ? "handout" : "correct"));
addEventListener("hashchange", () => {
  stage.cancelPick();
  changed();
  if (!part("side").querySelector("[data-reveal]")) part("side").scrollTop = 0;
  part("side").querySelector("[data-reveal]")?.scrollIntoView({ block: "center" });
});
acceptDrops(() => (scenarioName() ? { start: "communities", setup: setup.takeFile, handout: handout.record }[current()] : "communities"));
changed();
keepRefreshed();
