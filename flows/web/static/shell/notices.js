// A line that comes and goes, and a question that must be answered.

import { button, h, iconButton, patch } from "./dom.js";
import { t } from "./words.js";

let timer;

export function toast(text, kind = "bad") {
  const box = document.getElementById("toast");
  clearTimeout(timer);
  patch(box, text && h("div", { class: kind }, h("p", {}, text), iconButton("close", t("dismiss"), () => toast(""))));
  if (text) timer = setTimeout(() => toast(""), kind === "bad" ? 12000 : 4000);
}

// Resolves to the value of the answer that is chosen, or to null. `answers` are pairs of a value and its text.
export function ask(title, text, answers) {
  const dialog = document.getElementById("dialog");
  const choices = [["", t("cancel")], ...answers].map(([value, label]) => button(label, () => dialog.close(value)));
  patch(dialog, h("h2", {}, title), h("p", {}, text), h("div.buttons", {}, choices));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue || null)));
}
