// Before a scenario is open: drop a table, or choose one.

import { h, icon } from "../shell/dom.js";
import { get } from "../shell/server.js";
import { act, changed, state } from "../shell/state.js";
import { addressOf, uploadButton } from "../shell/uploads.js";
import { age, settings, t } from "../shell/words.js";

let known;

export function panel() {
  if (known === undefined) {
    known = null;
    act(async () => ((known = await get("scenarios")), changed()));
  }
  const entry = (name, text) =>
    h("a.choice", { href: addressOf(name) }, h("span.grow", {}, h("b", {}, name), h("small", {}, text)), icon("next"));
  const list = (title, entries) => entries.length > 0 && h("section", {}, h("h2", {}, title), entries);
  return [
    h(
      "section.drop",
      {},
      state.working ? h("i.spinner") : icon("upload"),
      h("h2", {}, state.working || t("drop_title")),
      h("p", {}, t("drop_text")),
      uploadButton(t("choose_file"), "communities", { class: "primary", icon: null }),
      h("small", {}, t("drop_kinds", { limit: settings.limits_mb.communities })),
    ),
    known && [
      h(
        "div.lists",
        {},
        list(t("own_scenarios"), known.own.map((own) => entry(own.name, t("changed_age", { age: age(own.changed) })))),
        list(t("builtin_scenarios"), known.builtin.map(({ name, about }) => entry(name, about))),
      ),
      h("p.muted", {}, t("folder_is", { folder: known.folder })),
    ],
  ];
}
