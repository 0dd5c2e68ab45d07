// Sends a file that is dropped on the page, or chosen.

import { button } from "./dom.js";
import { ask, toast } from "./notices.js";
import { request, scenarioName } from "./server.js";
import { act, refresh, state } from "./state.js";
import { settings, t } from "./words.js";

export function upload(file, role) {
  const limit = settings.limits_mb[role];
  if (file.size > limit * 2 ** 20) return toast(t("too_large", { name: file.name, limit }));
  return act(async () => {
    const query = { name: file.name, role, revision: state.setup?.revision ?? "" };
    if (!scenarioName()) return open(file, query);
    const { said } = await request("PUT", "upload", query, file);
    state.setup = { ...state.setup, revision: "" }; // a file of the same name changes no key
    await refresh();
    toast(said, "good");
  }, t("reading"));
}

// A table that is dropped on the home page may be the next day's of a scenario that is set up already.
async function open(file, query) {
  let { scenario, fits } = await request("PUT", "upload", { ...query, offer: true }, file);
  if (fits) {
    const answers = [["new", t("start_new")], ...fits.map(({ name }) => [name, t("update_scenario", { name })])];
    const answer = await ask(t("next_table"), t("next_table_text", { file: file.name }), answers);
    if (!answer) return;
    const fit = fits.find(({ name }) => name === answer);
    ({ scenario } = await request("PUT", "upload", { ...query, ...(fit && { scenario: fit.name, revision: fit.revision }) }, file));
  }
  location.assign(addressOf(scenario));
}

export function addressOf(scenario, language = settings.language) {
  return `?${new URLSearchParams({ ...(scenario && { scenario }), language })}`;
}

export function uploadButton(text, role, properties = {}) {
  const choose = () => {
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.onchange = () => input.files.length && upload(input.files[0], role);
    input.click();
  };
  return button(text, choose, { icon: "upload", ...properties });
}

// `roleNow` says what a file that is dropped now would be, if anything, or gives a function that takes it.
export function acceptDrops(roleNow) {
  const mark = (isOver) => document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => (event.preventDefault(), mark(Boolean(roleNow()))));
  addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
  addEventListener("drop", (event) => {
    event.preventDefault(); // or the browser would leave the app to show the file
    mark(false);
    const [file] = event.dataTransfer.files,
      role = roleNow();
    if (file && role) typeof role === "function" ? role(...event.dataTransfer.files) : upload(file, role);
  });
}
