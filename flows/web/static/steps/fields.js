// The fields of the forms. A value is written to the scenario's file as soon as it is valid.

import { checkbox, h, labelled, select } from "../shell/dom.js";
import { toast } from "../shell/notices.js";
import { post, Refusal, scenarioName } from "../shell/server.js";
import { act, state, takeSetup } from "../shell/state.js";
import { t } from "../shell/words.js";

// Values that were refused wait here, also over a reload: one key may be valid only together with the next.
const shelf = () => `refused ${scenarioName()}`;
let refused = JSON.parse(sessionStorage.getItem(shelf())) || { changes: [], trouble: null };

export const refusal = () => refused.trouble;
const isSame = (a, b) => a.length === b.length && a.every((part, at) => part === b[at] || part === "*");
const isAbout = (trouble, key) => trouble.fields.some((each) => each.key.every((part, at) => part === key[at]));

export function setKeys(...fresh) {
  return act(async () => {
    const waiting = refused.changes.filter(([key]) => !fresh.some(([own]) => own.every((part, at) => part === key[at])));
    let changes = [...waiting, ...fresh],
      trouble = await tryKeys(changes);
    if (trouble && waiting.length && !fresh.some(([key]) => isAbout(trouble, key)) && !(await tryKeys(fresh))) changes = waiting;
    if (trouble && !trouble.fields.length) toast(trouble.message);
    sessionStorage.removeItem(shelf());
    refused = trouble?.fields.length ? { changes: changes.filter(([key]) => typeof key.at(-1) === "string"), trouble } : { changes: [], trouble: null };
    sessionStorage.setItem(shelf(), JSON.stringify(refused));
  }, t("saving"));
}

async function tryKeys(changes) {
  try {
    const setup = await post("setup", { revision: state.setup.revision, changes });
    const isSameTable = !changes.some(([key]) => ["communities", "goods"].includes(key[0]) || ["candidates", "skills"].includes(key.at(-1)));
    await takeSetup(setup, { isSameTable });
  } catch (error) {
    if (error instanceof Refusal && error.status === 422) return error.trouble;
    throw error;
  }
}

// What to say beside a key: why its value is wrong, or why changing it would make a plan possible.
export function remarksOn(key) {
  const about = (trouble) => (trouble?.fields || []).filter((each) => isSame(each.key, key)).map((each) => each.text);
  const wrong = [...about(refused.trouble), ...about(state.setup.trouble)];
  return [
    ...wrong.map((text) => h("p.remark.bad", { role: "alert", "data-reveal": true }, text)),
    ...about(state.status.job?.trouble).map((text) => h("p.remark.helps", { "data-reveal": true }, text)),
  ];
}

export function fields(list) {
  return h("div.fields", {}, list.map(field));
}

export const hasRemarks = (list) => list.some(({ key }) => remarksOn(key).length > 0);

export function field(own) {
  const { key, kind, label, choices } = own,
    waiting = refused.changes.find(([each]) => isSame(each, key));
  const value = waiting ? waiting[1] : own.value,
    remarks = remarksOn(key),
    name = key.join(".");
  const set = (given) => setKeys(emptiesTable(key, given) ? [key.slice(0, 1), null] : [key, given]);
  let control;
  if (kind === "flag") control = checkbox(label, value ?? own.default, set, { name });
  else if (kind === "choice") control = labelled(label, select(choices, value ?? own.default, set, { name }));
  else {
    const properties = {
      name,
      value: [value ?? []].flat().join(", "),
      placeholder: own.blank ?? [own.default ?? []].flat().join(", "),
      inputmode: kind === "number" ? "decimal" : null,
      autocomplete: "off",
      onchange: (event) => set(parsed(event.target.value.normalize("NFKC").trim(), kind)),
    };
    control = labelled(label, h("input", properties));
  }
  const isWide = kind === "flag" || kind === "choice" || remarks.length > 0;
  return h("div", { key: name, class: [isWide && "wide", remarks.length > 0 && "remarked"] }, control, remarks);
}

const emptiesTable = (key, value) => value === null && key.join(".") === "schedule.cron";

// What is no plain number goes as text, so that the scenario's own rules judge "1,000".
function parsed(text, kind) {
  if (text === "") return null;
  if (kind === "words") return text.split(/\s*[,;、]\s*/).filter(Boolean);
  return kind === "number" && /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}
